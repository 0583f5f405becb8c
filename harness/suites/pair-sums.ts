import type { PointBlock } from "../../src/data/points.js";
import type { Binning } from "../../src/kernels/binning.js";
import { PAIR_TERMS } from "../../src/kernels/lags.js";
import { expectClose, expectEqual } from "../check.js";
import { randomFrom } from "../fields.js";
import { againstOracle, type KernelCase } from "../kernel-case.js";

/** The absolute error of a bin's mean term, and the relative error of its mean distance. */
const TOLERANCE = { gpu: 1e-6, cpu: 1e-12 };

function points(count: number, seed: number, place: (share: number) => number): PointBlock {
  const random = randomFrom(seed);
  const coordinates = (origin: number): Float64Array =>
    Float64Array.from({ length: count }, () => origin + place(random()));
  const x = coordinates(500_000);
  const y = coordinates(9_000_000);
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

export const PAIR_SUM_CASES: readonly KernelCase[] = PAIR_TERMS.flatMap((term, t) =>
  Object.entries(BINNINGS).map(([shape, binning], b) => {
    const [layout, place] = Object.entries(PLACES)[(t + b) % 3];
    const block = (count: number, seed: number): PointBlock => {
      const { x, y, values } = points(count, seed, place);
      return { x, y, values: values.slice(0, term === "root" ? 1 : 2) };
    };
    return againstOracle({
      name: `pair sums: ${term}, ${shape}, ${layout}`,
      task: () => [null, block(333, 2)].map((tail) => ({ term, head: block(700, 1), tail, binning })),
      solve: (backend, tasks) => Promise.all(tasks.map((task) => backend.pairSums(task))),
      check({ actual, expected, kind }) {
        expected.forEach(({ counts, distances, sums }, k) => {
          expectEqual("counts", actual[k].counts, counts);
          expectClose("distances", actual[k].distances, distances, (i) => TOLERANCE[kind] * distances[i]);
          expectClose("sums", actual[k].sums, sums, (i) => TOLERANCE[kind] * counts[i]);
          if (layout === "scattered" && actual[k].redone > 100)
            throw new Error(`${actual[k].redone} pairs were left to the CPU`);
        });
      },
    });
  }),
);
