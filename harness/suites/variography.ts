import type { PointBlock } from "../../src/core/backend.js";
import type { LagSumsTask, PixelPairs } from "../../src/core/scene-kernels.js";
import type { Binning } from "../../src/core/binning.js";
import type { Window } from "../../src/core/grid.js";
import { PAIR_TERMS, type PairTerm } from "../../src/core/lags.js";
import { expectClose, expectEqual, type KernelCase, largestOf } from "../check.js";
import { isCloudy, patchOf, pixelsOf, randomFrom, smoothSlope } from "../fields.js";

type Surface = (x: number, y: number) => number;

const rough: Surface = (x, y) => 3 * Math.sin(x * 0.9 + y * y) + Math.cos(x * y) + 0.02 * x;
const second: Surface = (x, y) => 2 * rough(x, y) + Math.sin(7 * x + 3 * y);
const clouded =
  (surface: Surface): Surface =>
  (x, y) =>
    isCloudy(x, y) ? NaN : surface(x, y);

function lagTask(term: PairTerm, surfaces: readonly Surface[], head: Window, reach: number): LagSumsTask {
  const lags = { column: -reach, row: 0, width: 2 * reach + 1, height: reach + 1 };
  // The tail is short of the lags' reach on the right, as it is at the edge of a scene.
  const tail = {
    column: head.column - reach,
    row: head.row,
    width: head.width + reach + 3,
    height: head.height + reach,
  };
  const wanted = new Uint8Array(lags.width * lags.height).map((_, i) => Number(i > reach && i % 11 !== 0));
  const patches = (window: Window): PixelPairs["head"] =>
    surfaces.map((surface) => pixelsOf(patchOf(window, surface)));
  return {
    term,
    tiles: [{ head: patches(head), tail: patches(tail) }],
    lags,
    wanted,
    centres: surfaces.map(() => 0),
  };
}

const HEAD = { column: 30, row: 5, width: 301, height: 77 };
const VARIANTS = PAIR_TERMS.flatMap((term) =>
  [
    [rough],
    [clouded(rough)],
    ...(term === "root" ? [] : [[rough, second].map(clouded), [rough, second]]),
  ].map((surfaces, i) => ({
    term,
    surfaces,
    label: `${term}, ${["whole", "with nodata", "two variables", "two whole variables"][i]}`,
  })),
);

const direct = VARIANTS.map(({ term, surfaces, label }): KernelCase => ({
  name: `direct lag sums: ${label}`,
  async run({ gpu, cpu }) {
    const task = lagTask(term, surfaces, HEAD, 13);
    const [actual, expected] = [await gpu.directLagSums(task), await cpu.directLagSums(task)];
    expectEqual("counts", actual.counts, expected.counts);
    const largest = largestOf(expected.sums);
    expectClose("sums", actual.sums, expected.sums, () => 2e-6 * largest);
  },
}));

/** The FFT route must stay within the error that it claims, since the claim decides what is redone directly. */
function fftCase(label: string, makeTask: () => LagSumsTask, claimLimit: number): KernelCase {
  return {
    name: `FFT lag sums: ${label}`,
    async run({ gpu, cpu }) {
      const task = makeTask();
      const [actual, expected] = [await gpu.fftLagSums(task), await cpu.fftLagSums(task)];
      expectEqual("counts", actual.counts, expected.counts);
      expectClose("sums", actual.sums, expected.sums, (i) => actual.errors[i] + expected.errors[i]);
      const claim = largestOf(actual.errors) / largestOf(expected.sums);
      if (!(claim < claimLimit))
        throw new Error(`the claimed error, ${claim} of the largest sum, is too wide to test`);
    },
  };
}

const fft = [
  ...VARIANTS.filter(({ term }) => term !== "root").map(({ term, surfaces, label }) =>
    fftCase(label, () => lagTask(term, surfaces, HEAD, 13), 2e-5),
  ),
  fftCase(
    "the largest tile, smooth and clouded",
    () => lagTask("difference", [clouded(smoothSlope)], { ...HEAD, width: 1024, height: 512 }, 64),
    1e-4,
  ),
];

function points(count: number, seed: number, place: (share: number) => number): PointBlock {
  const random = randomFrom(seed);
  const [x, y] = [500_000, 9_000_000].map((origin) =>
    Float64Array.from({ length: count }, () => origin + place(random())),
  );
  const values = Float64Array.from({ length: count }, () => random() - 0.3);
  return { x, y, values: [values, values.map((value) => value + random())] };
}

const BINNINGS: Readonly<Record<string, Binning>> = {
  rings: { kind: "rings", width: 50, maxLag: 620, direction: null },
  "one direction": { kind: "rings", width: 50, maxLag: 600, direction: { azimuth: 45, tolerance: 45 } },
  cells: { kind: "cells", width: 100, maxLag: 600, reach: 6 },
};
const PLACES: Readonly<Record<string, (share: number) => number>> = {
  scattered: (share) => 1000 * share,
  "on a grid": (share) => 25 * Math.floor(40 * share),
  "on a grid of thirds": (share) => (50 / 3) * Math.floor(60 * share),
};

const pairs = PAIR_TERMS.flatMap((term, t) =>
  Object.entries(BINNINGS).map(([shape, binning], b): KernelCase => {
    const [layout, place] = Object.entries(PLACES)[(t + b) % 3];
    return {
      name: `pair sums: ${term}, ${shape}, ${layout}`,
      async run({ gpu, cpu }) {
        const take = ({ x, y, values }: PointBlock): PointBlock => ({
          x,
          y,
          values: values.slice(0, term === "root" ? 1 : 2),
        });
        for (const tail of [null, take(points(333, 2, place))]) {
          const task = { term, head: take(points(700, 1, place)), tail, binning };
          const [actual, expected] = [await gpu.pairSums(task), await cpu.pairSums(task)];
          expectEqual("counts", actual.counts, expected.counts);
          expectClose("distances", actual.distances, expected.distances, (i) => 1e-6 * expected.distances[i]);
          expectClose("sums", actual.sums, expected.sums, (i) => 1e-6 * expected.counts[i]);
          if (layout === "scattered" && actual.redone > 100)
            throw new Error(`${actual.redone} pairs were left to the CPU`);
        }
      },
    };
  }),
);

export const VARIOGRAPHY_CASES: readonly KernelCase[] = [...direct, ...fft, ...pairs];
