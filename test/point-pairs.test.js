import fc from "fast-check";
import { expect, test } from "vitest";
import { randomFrom } from "../harness/fields.js";
import { pairSums } from "../src/cpu/pair-sums.js";
import { classifierOf, EDGE_TOLERANCE, emptyBinSums, RUN_POINTS } from "../src/kernels/binning.js";
import { splitIntoBlocks } from "../src/methods/variography/point-blocks.js";
import { expectNear } from "./support/engines.js";

/** Matheron's totals, with each pair put to the classifier. */
function pairByPair({ head, tail, binning }) {
  const { counts, sums } = emptyBinSums(binning);
  const binOf = classifierOf(binning);
  const other = tail ?? head;
  for (let i = 0; i < head.x.length; i++) {
    for (let j = tail ? 0 : i + 1; j < other.x.length; j++) {
      const bin = binOf(other.x[j] - head.x[i], other.y[j] - head.y[i]);
      if (bin < 0) continue;
      counts[bin]++;
      sums[bin] += (other.values[0][j] - head.values[0][i]) ** 2;
    }
  }
  return { counts, sums };
}

async function expectAsClassified(blocks, binning) {
  const task = { term: "difference", tail: null, ...blocks, binning };
  const { counts, sums } = await pairSums(task);
  const expected = pairByPair(task);
  expect(counts).toEqual(expected.counts);
  expectNear(sums, expected.sums, 1e-12);
}

function pointsAt(count, place, value = Math.sin) {
  const places = Array.from({ length: count }, (_, i) => place(i));
  const [x, y] = [0, 1].map((axis) => Float64Array.from(places, (one) => one[axis]));
  return { x, y, values: [x.map((_, i) => value(i))] };
}

test("runs that are skipped or summed at once give the totals of single pairs", async () => {
  const direction = fc.record({
    azimuth: fc.constantFrom(0, 30, 45, 90, 135, 200, 315),
    tolerance: fc.constantFrom(0.5, 22.5, 45, 89, 90),
  });
  const cases = fc.record({
    seed: fc.integer({ min: 1, max: 1000 }),
    count: fc.integer({ min: 1, max: 400 }),
    clusterSize: fc.constantFrom(0, 0.3, 2, 20),
    isTransect: fc.boolean(),
    width: fc.constantFrom(0.3, 1, 5),
    maxLag: fc.constantFrom(3, 10.5, 40),
    bins: fc.oneof(
      fc.record({ kind: fc.constant("rings"), direction: fc.option(direction, { freq: 2 }) }),
      fc.constant({ kind: "cells", reach: 8 }),
    ),
  });
  const property = fc.asyncProperty(cases, ({ seed, count, clusterSize, isTransect, bins, ...lags }) => {
    const random = randomFrom(seed);
    // Tenths put many pairs on the edges of bins and of directions.
    const near = (centre) => Math.round(10 * (centre + clusterSize * random())) / 10;
    const points = pointsAt(count, (i) => [near(3 * (i % 3)), isTransect ? 0 : near(-3 * (i % 2))]);
    return expectAsClassified({ head: splitIntoBlocks(points, count)[0] }, { ...bins, ...lags });
  });
  await fc.assert(property, { seed: 1, numRuns: 200 });
});

test.each([0.1, 28.5, 1000 / 3])(
  "with bins of %d, the last bit of a lag decides as it does alone",
  async (width) => {
    const step = width * (1 + EDGE_TOLERANCE);
    const tail = pointsAt(40 * RUN_POINTS, (i) => {
      const edge = step * (1 + Math.floor(i / RUN_POINTS));
      return [edge * (1 + (((i % RUN_POINTS) - 16) * Number.EPSILON) / 4), 0];
    });
    const head = pointsAt(1, () => [0, 0]);
    await expectAsClassified({ head, tail }, { kind: "rings", width, maxLag: 40 * width, direction: null });
  },
);

test("a huge value past an edge leaves the bin before it untouched", async () => {
  const tail = pointsAt(
    RUN_POINTS,
    (i) => [i === 7 ? 1.5 : 0.5, 0],
    (i) => (i === 7 ? 1e12 : 0.1),
  );
  const head = pointsAt(1, () => [0, 0]);
  await expectAsClassified({ head, tail }, { kind: "rings", width: 1, maxLag: 2, direction: null });
});

test.each([1, 20, 100, 5000])("blocks of at most %i hold every point once, in compact runs", (size) => {
  const random = randomFrom(1);
  const points = pointsAt(1000, () => [random(), random()], Number);
  const blocks = splitIntoBlocks(points, size);
  const rows = blocks.flatMap(({ values }) => [...values[0]]);
  expect(rows.toSorted((a, b) => a - b)).toEqual([...points.values[0]]);
  expect(blocks.flatMap(({ x }) => [...x])).toEqual(rows.map((row) => points.x[row]));
  for (const { x, y } of blocks) {
    expect(x.length).toBeLessThanOrEqual(size);
    const [width, height] = [x, y]
      .map((all) => all.slice(-RUN_POINTS))
      .map((run) => Math.max(...run) - Math.min(...run));
    expect(width * height).toBeLessThan(0.15);
  }
});
