// The WebAssembly kernels against the plain formulas, at the odd sizes where vectors overrun their rows.
import fc from "fast-check";
import { expect, test } from "vitest";
import { field, pixelsOf, randomFrom } from "../src/bench/fields.js";
import { createCpuBackend } from "../src/cpu/backend.js";
import { loadKernelModule } from "../src/cpu/kernels.js";
import { createReferenceBackend } from "../src/cpu-reference/backend.js";
import { dft } from "../src/cpu-reference/dft.js";
import { intersect } from "../src/data/grid.js";
import { SAMPLE_TYPES } from "../src/data/pixels.js";
import { fftLength } from "../src/kernels/fft-size.js";

const cpu = createCpuBackend();
const reference = createReferenceBackend();

/** Leaves infinities wherever a kernel might wrongly read what it did not write. */
async function soilMemory() {
  const simd = await loadKernelModule();
  const length = 2 ** 18;
  simd.scope(() => simd.view(Float64Array, simd.allocate(8 * length), length).fill(Infinity));
}

function check(cases, run, numRuns = 150) {
  return fc.assert(fc.asyncProperty(fc.record(cases), run).beforeEach(soilMemory), { seed: 1, numRuns });
}

function expectClose(actual, expected, tolerance) {
  expect(actual.length).toBe(expected.length);
  const size = expected.reduce((most, value) => Math.max(most, Math.abs(value) || 0), 1);
  const wrong = expected.findIndex((value, i) =>
    Number.isNaN(value) ? !Number.isNaN(actual[i]) : !(Math.abs(actual[i] - value) <= tolerance * size),
  );
  expect(actual[wrong], `at ${wrong}`).toBe(expected[wrong]);
}

const between = (min, max) => fc.integer({ min, max });
const SCENES = fc.record({
  width: between(1, 45),
  height: between(1, 30),
  type: fc.constantFrom(...Object.keys(SAMPLE_TYPES)),
  chunk: fc.record({ width: between(3, 50), height: between(3, 40) }),
  cloud: fc.constantFrom(0, 0, 0.01, 0.4),
  seed: between(1, 1000),
});

/** A sloping, noisy scene that uses both signs of a signed type and the top bit of an unsigned one. */
function sceneOf({ width, height, type, chunk, cloud, seed }, variable = 0) {
  const clouds = randomFrom(seed);
  const noise = randomFrom(seed + 1 + variable);
  const lowest = type.startsWith("u") ? 2 ** (8 * SAMPLE_TYPES[type].BYTES_PER_ELEMENT - 1) - 60 : -60;
  const storage = {
    type,
    chunk,
    nodata: type.startsWith("f") ? NaN : lowest - 1,
    scale: -0.5,
    offset: lowest / 2,
  };
  const values = field(width, height, (x, y) => {
    const sample = lowest + x + 2 * y + 50 * noise();
    return clouds() < cloud ? NaN : sample * storage.scale + storage.offset;
  });
  return pixelsOf({ column: 5, row: 7, width, height, values }, storage);
}

const LAG_CASES = {
  scene: SCENES,
  variables: between(1, 2),
  lags: fc.record({
    column: between(-9, 3),
    row: between(0, 4),
    width: between(1, 14),
    height: between(1, 9),
  }),
  headWidth: between(4, 45),
};

/** Two tiles side by side. */
function lagTask({ scene, variables, lags, headWidth, term }) {
  const scenes = Array.from({ length: variables }, (_, variable) => sceneOf(scene, variable));
  const [whole] = scenes;
  const tiles = [0, headWidth].flatMap((shift) => {
    const head = intersect(whole, { ...whole, column: whole.column + shift, width: headWidth });
    if (!head) return [];
    const tail = intersect(whole, {
      column: head.column + lags.column,
      row: head.row + lags.row,
      width: head.width + lags.width - 1,
      height: head.height + lags.height - 1,
    });
    const cut = (window) => scenes.map(({ chunks }) => ({ ...window, chunks }));
    return tail ? [{ head: cut(head), tail: cut(tail) }] : [];
  });
  const wanted = Uint8Array.from({ length: lags.width * lags.height }, (_, i) => Number(i % 7 !== 3));
  return { term, tiles, lags, wanted, centres: [-3, 2].slice(0, variables) };
}

test("lag sums by FFT have exact counts, and sums within the error that they claim", () =>
  check({ ...LAG_CASES, term: fc.constantFrom("difference", "product") }, async (drawn) => {
    const task = lagTask(drawn);
    const actual = await cpu.fftLagSums(task);
    const expected = await reference.fftLagSums(task);
    expect(actual.counts).toEqual(expected.counts);
    expectClose(actual.sums, expected.sums, 1e-11);
    // The reference's own running sums round too.
    const isOff = (sum, i) => Math.abs(actual.sums[i] - sum) > actual.errors[i] + 1e-14 * Math.abs(sum);
    expect(expected.sums.findIndex(isOff)).toBe(-1);
  }));

test("direct lag sums", () =>
  check({ ...LAG_CASES, term: fc.constantFrom("difference", "root", "product") }, async (drawn) => {
    const task = lagTask(drawn);
    const actual = await cpu.directLagSums(task);
    const expected = await reference.directLagSums(task);
    expect(actual.counts).toEqual(expected.counts);
    expectClose(actual.sums, expected.sums, 1e-13);
  }));

test("long direct lag sums can be cancelled", async () => {
  const pixels = pixelsOf({
    column: 0,
    row: 0,
    width: 800,
    height: 800,
    values: new Float64Array(800 * 800),
  });
  const lags = { column: 0, row: 0, width: 300, height: 300 };
  const wanted = new Uint8Array(300 * 300).fill(1);
  const task = { term: "root", tiles: [{ head: [pixels], tail: [pixels] }], lags, wanted, centres: [0] };
  await expect(cpu.directLagSums(task, AbortSignal.timeout(1))).rejects.toThrow(/timeout/);
});

test("banded spectra", () =>
  check(
    { scene: SCENES, padding: between(0, 20), band: between(1, 5) },
    async ({ scene, padding, band }) => {
      const size = { width: fftLength(scene.width + padding), height: fftLength(scene.height + padding) };
      const endsUpTo = (end) =>
        Uint32Array.from({ length: Math.ceil(end / band) }, (_, i) => Math.min(end, (i + 1) * band));
      const task = {
        tiles: [sceneOf(scene), sceneOf(scene, 1)],
        size,
        centre: -10,
        columnEnds: endsUpTo(size.width),
        rowEnds: endsUpTo(size.height / 2 + 1),
      };
      const actual = await cpu.spectrum(task);
      const expected = await reference.spectrum(task);
      for (const name of ["values", "cross", "mask"]) expectClose(actual[name], expected[name], 1e-13);
    },
    60,
  ));

const AXES = fc.record({
  count: between(1, 12),
  ratio: fc.constantFrom(1, 1, 2, 3, 1.5, 2.25, 0.5, 15),
  first: between(-12, 12),
  outputs: between(1, 60),
});

function tapsOf({ count, ratio, first, outputs }) {
  const phaseCount = [1, 2, 4].find((phases) => Number.isInteger(phases * ratio));
  return {
    count,
    starts: Int32Array.from({ length: outputs }, (_, i) => first + Math.floor(i * ratio)),
    phases: Uint32Array.from({ length: outputs }, (_, i) => i % phaseCount),
    phaseCount,
  };
}

const FILTERS = fc.record({ x: AXES, y: AXES, separable: fc.boolean() }).map(({ separable, ...axes }) => {
  const x = tapsOf(axes.x);
  const y = tapsOf(axes.y);
  const random = randomFrom(x.count + y.count);
  const draw = (length) => Float64Array.from({ length }, random);
  const weights = separable
    ? { separable, x: draw(x.count * x.phaseCount), y: draw(y.count * y.phaseCount) }
    : { separable, stencils: draw(x.count * x.phaseCount * y.count * y.phaseCount) };
  const coverage = {
    columns: Uint32Array.from(x.starts, (_, i) => i % 3),
    rows: Uint32Array.from(y.starts, (_, j) => (j >> 2) % 2),
    columnClasses: 3,
    least: draw(6).map((share) => 0.3 * share * x.count * y.count),
  };
  return { x, y, weights, coverage };
});

/** Tall enough for several slabs. */
const TALL_SCENES = fc.tuple(SCENES, between(1, 150)).map(([scene, height]) => {
  return { ...scene, height, type: scene.type.endsWith("8") ? "int16" : scene.type };
});

test("weighted sums", () =>
  check({ scene: TALL_SCENES, filter: FILTERS }, async ({ scene, filter }) => {
    const task = { ...filter, source: sceneOf(scene) };
    const actual = await cpu.convolve(task);
    const expected = await reference.convolve(task);
    expectClose(actual.sums, expected.sums, 1e-13);
    expectClose(actual.weights, expected.weights, 1e-13);
  }));

test("weighted means of several filters", () =>
  check(
    { scene: TALL_SCENES, filters: fc.array(FILTERS, { maxLength: 3 }), withValues: fc.boolean() },
    async ({ scene, ...rest }) => {
      const task = { ...rest, source: sceneOf(scene) };
      const actual = await cpu.weightedMeans(task);
      const expected = await reference.weightedMeans(task);
      expect(actual.length).toBe(expected.length);
      expected.forEach(({ values, moments, dropped }, i) => {
        expectClose(actual[i].values, values, 1e-13);
        expect(actual[i].dropped).toBe(dropped);
        expect(actual[i].moments.count).toBe(moments.count);
        if (moments.count === 0) return;
        for (const name of ["mean", "squares", "min", "max"])
          expectClose([actual[i].moments[name]], [moments[name]], 1e-11);
      });
    },
    80,
  ));

const SIZES = fc.record({ width: between(1, 40).map(fftLength), height: between(1, 40).map(fftLength) });
/** Noise is drawn in runs of 128, so some lines must be longer. */
const LONG_SIZES = fc.constantFrom({ width: 300, height: 4 }, { width: 4, height: 300 });

test("spectral fields have the reference's draws", () => {
  const word = between(0, 2 ** 32 - 1);
  const place = fc.record({ column: between(0, 9000), row: between(0, 9000), margin: between(0, 3) });
  const cases = {
    size: fc.oneof(SIZES, LONG_SIZES),
    trim: between(0, 3),
    seed: word,
    firstPair: between(0, 5000),
    place: fc.option(place, { nil: undefined, freq: 2 }),
  };
  return check(
    cases,
    async ({ trim, ...rest }) => {
      const { width, height } = rest.size;
      const amplitudes = field(width, height, randomFrom(1));
      const task = { ...rest, amplitudes, crop: { width: width - trim, height: height - trim }, pairs: 2 };
      const actual = await cpu.spectralFields(task);
      const expected = await reference.spectralFields(task);
      expect(actual.length).toBe(4);
      expected.forEach((values, r) => expectClose(actual[r], values, 1e-14));
    },
    40,
  );
});

test("a field that is made alone is the first of its pair", () =>
  check(
    { size: SIZES, trim: between(0, 3), folded: fc.boolean() },
    async ({ size: { width, height }, trim, folded }) => {
      const at = (u, v) =>
        1 +
        Math.cos(2 * Math.PI * (u / width + (folded ? 0 : v / height))) *
          Math.cos((2 * Math.PI * v) / height);
      const amplitudes = folded ? field(width / 2 + 1, height / 2 + 1, at) : field(width, height, at);
      const crop = { width: width - trim, height: height - trim };
      const task = { amplitudes, size: { width, height, folded }, crop, seed: 5, firstPair: 3, pairs: 1 };
      const [first] = await reference.spectralFields(task);
      expectClose((await cpu.spectralFields({ ...task, alone: true }))[0], first, 1e-13);
    },
    20,
  ));

test("a folded cosine spectrum is a quarter of the whole one", () =>
  check(
    { size: SIZES },
    async ({ size }) => {
      const { width, height } = size;
      const stored = [width / 2 + 1, height / 2 + 1];
      const quarter = field(...stored, (x, y) => (y % 11 < 3 ? Math.sin(x * x + y) + 2 : 0));
      const whole = field(
        width,
        height,
        (x, y) => quarter[Math.min(y, height - y) * stored[0] + Math.min(x, width - x)],
      );
      const spectrum = await cpu.cosineSpectrum(whole, size);
      const expected = field(...stored, (u, v) => spectrum[v * width + u]);
      expectClose(await cpu.cosineSpectrum(quarter, { ...size, folded: true }), expected, 1e-14);
    },
    20,
  ));

test("a cosine spectrum is the real part of the DFT", () =>
  check(
    { size: SIZES },
    async ({ size }) => {
      const random = randomFrom(1);
      const re = field(size.width, size.height, (x, y) => (y % 7 < 4 ? random() : 0));
      const actual = await cpu.cosineSpectrum(re, size);
      expectClose(actual, dft({ re, im: new Float64Array(re.length) }, size).re, 1e-14);
    },
    30,
  ));
