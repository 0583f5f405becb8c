// The oracle against what is independent of it: brute force, the textbook's kriging, closed forms and known answers.
import { describe, expect, test } from "vitest";
import { field, patchOf } from "../harness/fields.js";
import {
  alongLine,
  everyOther,
  globalTask,
  jittered,
  krigingTask,
  scattered,
  WAVY_DRIFTS,
  withTwins,
} from "../harness/kriging-tasks.js";
import { storeScene } from "../harness/stored-scene.js";
import { createReferenceBackend } from "../src/cpu-reference/backend.js";
import { dftOfReal } from "../src/cpu-reference/dft.js";
import { threefryWords } from "../src/cpu-reference/draws.js";
import { nearestRows } from "../src/cpu-reference/nearest.js";
import { STATUS } from "../src/kernels/kriging.js";
import { blockMeans, bruteVariogram, mean, pixelsOf, variance } from "./support/brute-force.js";
import { column, expectNear } from "./support/engines.js";
import { covarianceOf, krige, nearest } from "./support/textbook-kriging.js";

const oracle = createReferenceBackend();
const total = (values) => values.reduce((sum, value) => sum + value, 0);

const SCENE = { column: 0, row: 0, width: 24, height: 18 };
const ground = (x, y) => 3 * Math.sin(0.9 * x + y * y) + 0.2 * x;
const holed = (surface) => (x, y) => ((x * y) % 7 === 3 ? NaN : surface(x, y));
const stored = (surface) => storeScene(SCENE, surface, "float64", { width: 7, height: 5 })(SCENE);

describe("sums over pairs", () => {
  const surfaces = [ground, (x, y) => Math.cos(x * y) - ground(x, y)].map(holed);
  const bands = surfaces.map((surface) => field(SCENE.width, SCENE.height, surface));
  const points = pixelsOf({ width: SCENE.width, transform: [0, 1, 0, 0, 0, -1], bands });
  const centres = ["a", "b"].map((name) => mean(column(points, name)));
  /** The mean term of a bin, from brute force's estimators. */
  const MEAN_TERMS = {
    difference: ({ gamma }) => 2 * gamma,
    root: ({ cressie, pairs }) => (2 * cressie * (0.457 + 0.494 / pairs)) ** 0.25,
    product: ({ covariance }) => covariance,
  };

  test.each(Object.keys(MEAN_TERMS))("of pixels are brute force's: %s", async (term) => {
    const expected = bruteVariogram(points, { lagWidth: 1, maxLag: 5 });
    const lags = { column: -5, row: 0, width: 11, height: 6 };
    const ringOf = (i) => Math.ceil(Math.hypot((i % 11) - 5, Math.floor(i / 11)));
    const wanted = Uint8Array.from({ length: 66 }, (_, i) => i > 5 && ringOf(i) <= 5);
    const variables = surfaces.map(stored);
    const tiles = [{ head: variables, tail: variables }];
    const { counts, sums } = await oracle.directLagSums({ term, tiles, lags, wanted, centres });
    const byRing = (values) =>
      expected.map((_, ring) => total(values.filter((_, i) => ringOf(i) === ring + 1)));
    expect(byRing(counts)).toEqual(column(expected, "pairs"));
    expect(total(counts)).toBe(total(column(expected, "pairs")));
    expectNear(
      byRing(sums),
      expected.map((bin) => bin.pairs * MEAN_TERMS[term](bin)),
      1e-11,
    );
  });

  test.each(Object.keys(MEAN_TERMS))("of points are brute force's: %s", async (term) => {
    const direction = { azimuth: 60, tolerance: 20 };
    const expected = bruteVariogram(points, { lagWidth: 2.5, maxLag: 9, ...direction });
    const [x, y, a, b] = ["x", "y", "a", "b"].map((name) => Float64Array.from(column(points, name)));
    const values = [a, b].map((variable, k) => variable.map((value) => value - centres[k]));
    const binning = { kind: "rings", width: 2.5, maxLag: 9, direction };
    const { counts, distances, sums } = await oracle.pairSums({
      term,
      head: { x, y, values },
      tail: null,
      binning,
    });
    expect([...counts]).toEqual(column(expected, "pairs"));
    expectNear(
      distances,
      expected.map(({ pairs, lag }) => pairs * lag),
      1e-11,
    );
    expectNear(
      sums,
      expected.map((bin) => bin.pairs * MEAN_TERMS[term](bin)),
      1e-11,
    );
  });
});

describe("the DFT", () => {
  test("of a wave is two spikes, with the wave's phase", () => {
    const wave = field(12, 10, (x, y) => Math.cos(2 * Math.PI * ((2 * x) / 12 + (3 * y) / 10) + 0.4));
    const { re, im } = dftOfReal(wave, { width: 12, height: 10 });
    const spikes = (ahead, behind) =>
      field(
        12,
        10,
        (u, v) => 60 * (ahead * Number(u === 2 && v === 3) + behind * Number(u === 10 && v === 7)),
      );
    expectNear(re, spikes(Math.cos(0.4), Math.cos(0.4)), 1e-13, 60);
    expectNear(im, spikes(Math.sin(0.4), -Math.sin(0.4)), 1e-13, 60);
  });

  test("gives banded spectra that obey Parseval's theorem, and the squared sums at frequency zero", async () => {
    const size = { width: 32, height: 20 };
    const bands = { columnEnds: Uint32Array.of(1, 9, 32), rowEnds: Uint32Array.of(1, 11) };
    const { values, cross, mask } = await oracle.spectrum({
      tiles: [stored(holed(ground))],
      size,
      centre: 1.5,
      ...bands,
    });
    const centred = field(24, 18, holed(ground))
      .filter(Number.isFinite)
      .map((value) => value - 1.5);
    const sum = total(centred);
    const squares = total(centred.map((value) => value ** 2));
    expectNear(
      [values, cross, mask].map(total),
      [squares, sum, centred.length].map((part) => 32 * 20 * part),
      1e-12,
    );
    expectNear([values[0], cross[0], mask[0]], [sum ** 2, sum * centred.length, centred.length ** 2], 1e-12);
  });
});

test("box filters give block means, separable or not, and drop the blocks that are not whole", async () => {
  const taps = (length) => ({
    count: 3,
    starts: Int32Array.from({ length }, (_, i) => 3 * i),
    phases: new Uint32Array(length),
    phaseCount: 1,
  });
  const thirds = new Float64Array(3).fill(1 / 3);
  const coverage = {
    columns: new Uint32Array(8),
    rows: new Uint32Array(6),
    columnClasses: 1,
    least: Float64Array.of(0.99),
  };
  const filters = [
    { separable: true, x: thirds, y: thirds },
    { separable: false, stencils: new Float64Array(9).fill(1 / 9) },
  ].map((weights) => ({ x: taps(8), y: taps(6), weights, coverage }));
  const expected = blockMeans(field(24, 18, holed(ground)), 24, 3);
  const whole = expected.filter(Number.isFinite);
  const results = await oracle.weightedMeans({ source: stored(holed(ground)), filters, withValues: true });
  expect(results).toHaveLength(2);
  for (const { values, moments, dropped } of results) {
    expectNear(values, expected, 1e-13, 1);
    expect([moments.count, dropped]).toEqual([whole.length, 48 - whole.length]);
    expectNear(
      [moments.mean, moments.squares / moments.count, moments.min, moments.max],
      [mean(whole), variance(whole), Math.min(...whole), Math.max(...whole)],
      1e-12,
    );
  }
});

test.each([
  ["bilinear", (x, y) => 2 + x - 3 * y + x * y],
  ["cubic", (x, y) => 2 + x * x - 3 * x * y + 0.5 * y * y],
])("%s resampling reproduces its polynomials", async (method, polynomial) => {
  const steps = { origin: [3.3, 4.1], across: [0.7, 0.2], down: [-0.1, 0.9] };
  const values = await oracle.warp({
    source: patchOf(SCENE, polynomial),
    size: { width: 9, height: 8 },
    method,
    ...steps,
  });
  expectNear(
    values,
    field(9, 8, (i, j) => polynomial(3.3 + 0.7 * i - 0.1 * j, 4.1 + 0.2 * i + 0.9 * j)),
    1e-12,
    1,
  );
});

describe("random draws", () => {
  test("Threefry gives Random123's known answers", () => {
    expect(threefryWords([0, 0], [0, 0])).toEqual([0x6b200159, 0x99ba4efe]);
    expect(threefryWords([0x13198a2e, 0x03707344], [0x243f6a88, 0x85a308d3])).toEqual([
      0xc4923a9c, 0x483df7a0,
    ]);
  });

  test("a flat spectrum gives standard normal noise, which belongs to the cells if there is a place", async () => {
    const size = { width: 48, height: 40 };
    const cells = 48 * 40;
    const draw = (amplitude, place) =>
      oracle.spectralFields({
        amplitudes: new Float64Array(cells).fill(amplitude),
        size,
        crop: { width: 40, height: 30 },
        seed: 3,
        firstPair: 0,
        pairs: 1,
        place,
      });
    const [byFrequency] = await draw(1 / Math.sqrt(cells));
    const [here] = await draw(1 / cells, { column: 0, row: 0, margin: 4 });
    const [further] = await draw(1 / cells, { column: 0, row: 5, margin: 4 });
    // Three standard errors of the variance of 1,200 values.
    for (const noise of [byFrequency, here]) expectNear([mean(noise), variance(noise)], [0, 1], 0.125, 1);
    expectNear(further.subarray(0, 25 * 40), here.subarray(5 * 40), 1e-12, 1);
  });
});

describe("kriging", () => {
  const MODEL = "0.1 Nug + 0.6 Sph(400) + 0.4 Exp(150, 30, 0.5)";
  const BASE = { model: MODEL, data: scattered(30, 1), places: scattered(6, 3), neighbors: 12 };
  const covariance = covarianceOf(MODEL);
  const covariances = [covariance, (a, b) => 0.7 * covariance(a, b), covariance];

  const pointsOf = ({ x, y, drifts, values }, variable = 0) =>
    Array.from(x, (_, i) => ({
      x: x[i] - 5e5,
      y: y[i] - 9e6,
      z: values?.[i],
      drift: drifts[0]?.[i],
      variable,
    }));
  const one = () => 1;
  const isPrimary = ({ variable }) => 1 - variable;

  function expectTextbook(solutions, expected) {
    expectNear(solutions.predictions, column(expected, "prediction"), 1e-9, 1);
    expectNear(solutions.variances, column(expected, "variance"), 1e-9);
  }

  test.each([
    ["ordinary", {}, {}],
    ["simple", { mean: 1e5 }, { constraints: [] }],
    [
      "universal, with a drift",
      { trend: "linear", drifts: [WAVY_DRIFTS[0]] },
      { constraints: [one, ({ x }) => x, ({ y }) => y, ({ drift }) => drift] },
    ],
    ["standardized cokriging", { secondary: "shared-mean" }, {}],
    [
      "ordinary cokriging",
      { secondary: "own-mean" },
      { constraints: [isPrimary, ({ variable }) => variable] },
    ],
  ])("is the textbook's: %s", async (_, scenario, textbook) => {
    const task = krigingTask({ ...BASE, ...scenario });
    const expectedFrom = (countOf) =>
      pointsOf(task.targets).map((target) => {
        const data = task.sources.flatMap((source, k) =>
          nearest(pointsOf(source.sites, k), target, countOf(source)),
        );
        return krige(data, target, { covariances, mean: 1e5, ...textbook });
      });
    expectTextbook(
      await oracle.localKriging(task),
      expectedFrom(({ count }) => count),
    );
    expectTextbook(
      await oracle.globalKriging(await globalTask({ ...BASE, ...scenario })),
      expectedFrom(() => Infinity),
    );
  });

  test.each([
    ["twins", { model: "1 Cub(300)", ...withTwins(jittered(4, 1), scattered(9, 3)) }, 16, [one]],
    [
      "the second slope of collinear data",
      { data: alongLine(16, 1), trend: "linear" },
      16,
      [one, ({ x }) => x],
    ],
    [
      "a constant drift",
      { drifts: [(x) => Math.max(x, 1000)], places: scattered(6, 3, (share) => 1001 + share) },
      30,
      [one],
    ],
  ])("is the textbook's without %s, and is called reduced", async (_, scenario, kept, constraints) => {
    const example = { ...BASE, ...scenario };
    const { sources, targets } = krigingTask(example);
    const data = pointsOf(sources[0].sites).slice(0, kept);
    const options = { covariances: [covarianceOf(example.model)], constraints, mean: 1e5 };
    const solutions = await oracle.globalKriging(await globalTask(example));
    expect(new Set(solutions.statuses)).toEqual(new Set([STATUS.reduced]));
    expectTextbook(
      solutions,
      pointsOf(targets).map((target) => krige(data, target, options)),
    );
  });

  test("names the targets that lie on a datum, or out of reach", async () => {
    const places = everyOther(
      scattered(4, 1),
      scattered(4, 3, (share) => 5000 + share),
    );
    const { statuses } = await oracle.localKriging(
      krigingTask({ ...BASE, data: scattered(4, 1), places, radius: 500 }),
    );
    expect([...statuses]).toEqual([STATUS.atDatum, STATUS.outOfReach, STATUS.atDatum, STATUS.outOfReach]);
  });

  test("takes the earlier row of two neighbours that tie", () => {
    const sites = { x: Float64Array.of(3, 1 + 1e-12, -1, 0.5), y: new Float64Array(4) };
    const rowsFor = (tie) => nearestRows({ sites, count: 2, radius: 2 }, { x: 0, y: 0 }, tie, () => true);
    expect(rowsFor(1e-9)).toEqual([3, 1]);
    expect(rowsFor(0)).toEqual([3, 2]);
  });
});
