import type { Window } from "../../src/data/grid.js";
import { type RefineTask, RESAMPLINGS, type Trend, type WarpTask } from "../../src/kernels/regridding.js";
import { expectClose } from "../check.js";
import { clouded, patchOf, pixelsOf, randomFrom, smoothSlope, type Surface } from "../fields.js";
import { againstOracle, type Answers, type KernelCase } from "../kernel-case.js";

/** The values are near 4,000. */
const TOLERANCE = { gpu: 1e-5, cpu: 1e-10 };

const ground: Surface = (x, y) => smoothSlope(x, y) + Math.sin(x * y);

function check({ actual, expected, kind }: Answers<WarpTask | RefineTask, Float64Array>): void {
  expectClose("values", actual, expected, () => TOLERANCE[kind]);
}

/** Steps that f32 holds exactly, so that every back end chooses the same nearest pixel. */
const warps = RESAMPLINGS.map((method) =>
  againstOracle<WarpTask, Float64Array>({
    name: `warp: ${method}`,
    task: () => ({
      source: patchOf({ column: 5, row: 9, width: 130, height: 90 }, clouded(ground)),
      size: { width: 170, height: 111 },
      origin: [-3.5, 20.25],
      across: [0.765625, -0.171875],
      down: [0.140625, 0.703125],
      method,
    }),
    solve: (backend, task) => backend.warp(task),
    check,
  }),
);

/** Two bands of a guide, in chunks that cut across the window. One has clouds. */
function trendOver({ column, row, width, height }: Window, factor: number): Trend {
  const fine = { column: column * factor, row: row * factor, width: width * factor, height: height * factor };
  const chunk = { width: 50, height: 30 };
  const bands = [
    pixelsOf(patchOf(fine, clouded(ground)), { type: "uint16", nodata: 0, scale: 0.125, chunk }),
    pixelsOf(
      patchOf(fine, (x, y) => Math.cos(x - 3 * y)),
      { type: "float32", chunk },
    ),
  ];
  return { bands, level: -7, slopes: [0.3, -1.5], centres: [4001, 0.1] };
}

function refineTask(factor: number, reach: number, guided: boolean): RefineTask {
  const random = randomFrom(factor);
  const count = (2 * reach + 1) ** 2;
  const kinds = 7;
  const window = { column: 4, row: 6, width: 37, height: 23 };
  const wide = { ...window, width: window.width + 2 * reach, height: window.height + 2 * reach };
  const weights = new Float64Array(kinds * factor * factor * count).map(() => 0.2 * random() - 0.1);
  // The middle weight of each set takes up what the set lacks of a sum of 1.
  for (let first = 0; first < weights.length; first += count)
    weights[first + (count >> 1)] += weights.subarray(first, first + count).reduce((a, b) => a - b, 1);
  const patterns = new Uint32Array(window.width * window.height).map(() => Math.floor(kinds * random()));
  const trend = guided ? trendOver(window, factor) : null;
  return { source: patchOf(wide, ground), patterns, window, reach, factor, weights, trend };
}

const refinements = [
  { factor: 2, reach: 2, guided: false },
  { factor: 5, reach: 3, guided: false },
  { factor: 3, reach: 3, guided: true },
].map(({ factor, reach, guided }) =>
  againstOracle<RefineTask, Float64Array>({
    name: `refine: by ${factor}, from ${reach} pixels around${guided ? ", with a trend" : ""}`,
    task: () => refineTask(factor, reach, guided),
    solve: (backend, task) => backend.refine(task),
    check,
  }),
);

export const REGRIDDING_CASES: readonly KernelCase[] = [...warps, ...refinements];
