import type { PointBlock } from "../../src/data/points.js";
import type { Binning, PairSums, PairSumsTask } from "../../src/kernels/binning.js";
import { PAIR_TERMS } from "../../src/kernels/lags.js";
import { splitIntoBlocks } from "../../src/methods/variography/point-blocks.js";
import { expectClose, expectEqual } from "../check.js";
import { randomFrom } from "../fields.js";
import { againstOracle, inLittleMemory, type KernelCase } from "../kernel-case.js";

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

function pairCase(
  name: string,
  task: () => PairSumsTask[],
  checkRedone?: (redone: number) => boolean,
): KernelCase {
  return againstOracle<PairSumsTask[], PairSums[]>({
    name: `pair sums: ${name}`,
    task,
    solve: (backend, tasks) => Promise.all(tasks.map((one) => backend.pairSums(one))),
    check({ actual, expected, kind }) {
      expected.forEach(({ counts, distances, sums }, k) => {
        expectEqual("counts", actual[k].counts, counts);
        expectClose("distances", actual[k].distances, distances, (i) => TOLERANCE[kind] * distances[i]);
        expectClose("sums", actual[k].sums, sums, (i) => TOLERANCE[kind] * counts[i]);
        if (kind === "gpu" && checkRedone?.(actual[k].redone) === false)
          throw new Error(`${actual[k].redone} pairs were left to the CPU`);
      });
    },
  });
}

/** The points in compact runs, as a variogram orders them. */
function ordered(block: PointBlock): PointBlock {
  return splitIntoBlocks(block, Infinity)[0];
}

const LAYOUT_CASES = PAIR_TERMS.flatMap((term, t) =>
  Object.entries(BINNINGS).map(([shape, binning], b) => {
    const [layout, place] = Object.entries(PLACES)[(t + b) % 3];
    const block = (count: number, seed: number, where = place): PointBlock => {
      const { x, y, values } = points(count, seed, where);
      return { x, y, values: values.slice(0, term === "root" ? 1 : 2) };
    };
    // The closer a tail's points lie, the fewer edges a run of them crosses.
    const tasks = (): PairSumsTask[] => [
      { term, head: ordered(block(700, 1)), tail: null, binning },
      { term, head: block(200, 1), tail: block(333, 2), binning },
      { term, head: block(200, 1), tail: ordered(block(333, 3, (share) => 170 * share)), binning },
      { term, head: block(200, 1), tail: ordered(block(333, 4, (share) => 50 * share)), binning },
    ];
    return pairCase(
      `${term}, ${shape}, ${layout}`,
      tasks,
      (redone) => layout !== "scattered" || redone <= 100,
    );
  }),
);

/** Nine places on a line, so that nearly every run has a pair at distance zero. */
const REPEATS = pairCase(
  "more unsure pairs than their list first has room for",
  () => {
    const head = points(900, 5, (share) => 50 * Math.floor(9 * share));
    head.y.fill(0);
    return [{ term: "difference", head, tail: null, binning: { ...BINNINGS.rings } }];
  },
  (redone) => redone > 40_000,
);

const MANY_BINS = pairCase("400 rings", () => {
  const head = ordered(points(300, 6, PLACES.scattered));
  const binning = { kind: "rings", width: 2, maxLag: 800, direction: null } as const;
  return [{ term: "difference", head, tail: null, binning }];
});

export const PAIR_SUM_CASES: readonly KernelCase[] = [
  ...LAYOUT_CASES,
  REPEATS,
  MANY_BINS,
  inLittleMemory(2 ** 20, MANY_BINS),
];
