import { RESAMPLINGS } from "../../src/core/regridding.js";
import { expectClose, type KernelCase } from "../check.js";
import { isCloudy, patchOf, randomFrom, smoothSlope } from "../fields.js";

const ground = (x: number, y: number): number => (isCloudy(x, y) ? NaN : smoothSlope(x, y) + Math.sin(x * y));

/** Steps that f32 holds exactly, so that both back ends choose the same nearest pixel. */
const warps = RESAMPLINGS.map((method): KernelCase => ({
  name: `warp: ${method}`,
  async run({ gpu, cpu }) {
    const task = {
      source: patchOf({ column: 5, row: 9, width: 130, height: 90 }, ground),
      size: { width: 170, height: 111 },
      origin: [-3.5, 20.25],
      across: [0.765625, -0.171875],
      down: [0.140625, 0.703125],
      method,
    } as const;
    expectClose("values", await gpu.warp(task), await cpu.warp(task), () => 1e-5);
  },
}));

const refinements = [
  { factor: 2, reach: 2 },
  { factor: 5, reach: 3 },
].map(({ factor, reach }): KernelCase => ({
  name: `refine: by ${factor}, from ${reach} pixels around`,
  async run({ gpu, cpu }) {
    const [random, count, kinds] = [randomFrom(factor), (2 * reach + 1) ** 2, 7];
    const window = { column: 4, row: 6, width: 37, height: 23 };
    const wide = { ...window, width: window.width + 2 * reach, height: window.height + 2 * reach };
    const weights = new Float64Array(kinds * factor * factor * count).map(() => 0.2 * random() - 0.1);
    for (let first = 0; first < weights.length; first += count)
      weights[first + (count >> 1)] += weights.subarray(first, first + count).reduce((a, b) => a - b, 1);
    const task = {
      source: patchOf(wide, (x, y) => smoothSlope(x, y) + Math.sin(x * y)),
      patterns: new Uint32Array(window.width * window.height).map(() => Math.floor(kinds * random())),
      ...{ window, reach, factor, weights },
    };
    expectClose("values", await gpu.refine(task), await cpu.refine(task), () => 1e-5);
  },
}));

export const REGRIDDING_CASES: readonly KernelCase[] = [...warps, ...refinements];
