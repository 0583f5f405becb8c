import { describe, expect, test } from "vitest";
import { randomFrom } from "../harness/fields.js";
import { layOutGaps } from "../src/cpu/gap-layout.js";
import { createRaster } from "../src/index.js";
import { levelOfPixels, levelsFrom } from "../src/kernels/levels.js";
import { seenFrom } from "../src/methods/filling/survey.js";
import { mean } from "./support/brute-force.js";
import { expectNear, openEngines, readBand } from "./support/engines.js";
import { featuresOf, rectangle } from "./support/polygons.js";
import { rmseOf } from "./support/random-fields.js";
import { covarianceOf, krige } from "./support/textbook-kriging.js";

const { cpu, gpu } = await openEngines();
const WIDTH = 150;
const HEIGHT = 120;
const MODEL = "0.02 Nug + 1 Exp(200, 60, 0.5)";
const simulated = await cpu.simulate(null, {
  model: MODEL,
  grid: [0, 0, 10 * WIDTH, 10 * HEIGHT, 10],
  realizations: 2,
});
const truth = await readBand(simulated.raster, 1);
const other = await readBand(simulated.raster, 2);
const placeOf = (i) => ({ x: i % WIDTH, y: Math.floor(i / WIDTH) });
const where = (holds) => [...truth.keys()].filter((i) => holds(placeOf(i)));
const rasterOf = (...bands) => createRaster({ ...simulated.raster.grid, bands });
const cut = (values, isGap) => values.map((value, i) => (isGap(placeOf(i)) ? NaN : value));
const pick = (values, indices) => indices.map((i) => values[i]);
const inClouds = ({ x, y }) => Math.hypot((x % 30) - 15, (y % 30) - 15) < 4 + x / 20;
const inDeepGap = ({ x, y }) => Math.hypot(x - 70, y - 60) < 40;

async function fill(scene, options = {}, engine = cpu) {
  const result = await engine.fill(ArrayBuffer.isView(scene) ? rasterOf(scene) : scene, options);
  return {
    ...result,
    prediction: await readBand(result.raster, 1),
    variance: await readBand(result.raster, 2),
  };
}

function coverageOf({ prediction, variance }, values, gaps) {
  return mean(gaps.map((i) => Number((prediction[i] - values[i]) ** 2 < 3.8415 * variance[i])));
}

describe("with the true model", async () => {
  const holed = cut(truth, (place) => inDeepGap(place) || (place.x === 130 && place.y === 20));
  const filled = await fill(holed, { model: MODEL });

  test("valid pixels pass through, and every gap is filled", () => {
    const valid = where(({ x, y }) => !Number.isNaN(holed[y * WIDTH + x]));
    expect(pick(filled.prediction, valid)).toEqual(pick(truth, valid));
    expect(new Set(pick(filled.variance, valid))).toEqual(new Set([0]));
    expect(filled.variance.filter((variance) => variance > 0).length).toBe(truth.length - valid.length);
    expect(filled.work).toMatchObject({ filled: truth.length - valid.length, outside: 0 });
    expect(filled.work.interpolated).toBeGreaterThan(filled.work.filled / 2);
  });

  test("a pixel is kriged nearly as from the whole rim of its gap, however deep it lies", () => {
    const onGround = (i) => ({ x: 10 * placeOf(i).x, y: -10 * placeOf(i).y, z: truth[i] });
    const cases = [
      [
        where(({ x, y }) => !inDeepGap({ x, y }) && Math.hypot(x - 70, y - 60) < 41.5),
        [
          [70, 60],
          [51, 75],
          [107, 60],
        ],
      ],
      [where(({ x, y }) => Math.abs(Math.hypot(x - 130, y - 20) - 3) < 2.5), [[130, 20]]],
    ];
    for (const [rim, pixels] of cases) {
      for (const at of pixels.map(([x, y]) => y * WIDTH + x)) {
        const best = krige(rim.map(onGround), onGround(at), { covariances: [covarianceOf(MODEL)] });
        expectNear(filled.prediction[at], best.prediction, 0.3, Math.sqrt(best.variance));
        expectNear(filled.variance[at], best.variance, 0.06);
      }
    }
  });

  test("WebGPU and small tiles give the same", async () => {
    const onDevice = await fill(holed, { model: MODEL }, gpu);
    expect(onDevice).toMatchObject({ backend: { kind: "gpu" }, work: { redoneInF64: 0 } });
    const inTiles = await fill(holed, { model: MODEL, tileSize: 24 });
    for (const band of ["prediction", "variance"]) {
      expectNear(onDevice[band], filled[band], 1e-4, 1);
      expectNear(inTiles[band], filled[band], 1e-9, 1);
    }
  });
});

test("a pixel's neighbours are distinct valid pixels on all sides of it", async () => {
  const window = { column: 0, row: 0, width: WIDTH, height: HEIGHT };
  const samples = cut(truth, inDeepGap);
  const chunks = [{ ...window, samples, nodata: NaN, scale: 1, offset: 0 }];
  const axes = { column: [1, 0], row: [0, -1] };
  const levels = levelsFrom(levelOfPixels({ ...window, values: samples }), 6).slice(3);
  const variables = [seenFrom(window, { slopes: [], levels, searchAxes: axes })];
  const layout = await layOutGaps({ window, pixels: [{ ...window, chunks }], baseLevel: 3, variables, axes });
  const [{ columns, rows, neighbors, sites }] = layout.gaps;
  expect(Array.from(sites.values)).toEqual(
    Array.from(sites.columns, (x, k) => samples[sites.rows[k] * WIDTH + x]),
  );
  for (const target of [...columns.keys()].filter((k) => k % 37 === 0)) {
    const own = [...neighbors.subarray(32 * target, 32 * (target + 1))].filter((site) => site >= 0);
    const lags = own.map((site) => [sites.columns[site] - columns[target], sites.rows[site] - rows[target]]);
    expect(new Set(lags.map(String)).size).toBe(own.length);
    const quadrants = new Set(lags.map(([x, y]) => `${x > 0} ${y > 0}`));
    if (Math.hypot(columns[target] - 70, rows[target] - 60) < 30) expect(quadrants.size).toBe(4);
  }
});

test("scan-line gaps share their weights, and get what each would alone", async () => {
  const striped = cut(truth, ({ y }) => y % 16 > 12 && y < 112);
  const shared = await fill(striped, { model: MODEL });
  expect(shared.work.systems).toBeLessThan(shared.work.filled / 4);
  const alone = await fill(striped, { model: MODEL, tileSize: 8 });
  expect(alone.work.systems).toBeGreaterThan(4 * shared.work.systems);
  expectNear(alone.prediction, shared.prediction, 1e-9, 1);
});

describe("with no model", () => {
  const gaps = where(inClouds);

  test("it finds the anisotropy, and its trial gaps tell the real error", async () => {
    const filled = await fill(cut(truth, inClouds));
    const best = await fill(cut(truth, inClouds), { model: MODEL });
    const [rmse, bestRmse] = [filled, best].map(({ prediction }) =>
      rmseOf(pick(prediction, gaps), pick(truth, gaps)),
    );
    expect(rmse).toBeLessThan(1.02 * bestRmse);
    expectNear(filled.validation.rmse, rmse, 0.12);
    expectNear(coverageOf(filled, truth, gaps), 0.95, 0.03, 1);
    const main = filled.structures.toSorted((a, b) => b.sill - a.sill)[0];
    expectNear([main.azimuth / 100, main.ratio], [0.6, 0.5], 0.1, 1);
  });

  test("the variance follows the roughness of the ground", async () => {
    const uneven = truth.map((value, i) => (placeOf(i).y < 60 ? value : 4 * value));
    const filled = await fill(cut(uneven, inClouds), { family: "Exp" });
    const halves = [({ y }) => y < 60, ({ y }) => y >= 60].map((isIn) =>
      gaps.filter((i) => isIn(placeOf(i))),
    );
    for (const half of halves) expectNear(coverageOf(filled, uneven, half), 0.95, 0.04, 1);
  });

  test("another date helps, and where it has a gap too the scene stands alone", async () => {
    const later = truth.map((value, i) => 7 + 2 * value + 0.4 * other[i]);
    const isHidden = ({ x }) => x < 30;
    const drift = rasterOf(cut(truth, isHidden));
    const plain = await fill(cut(later, inClouds), { family: "Exp" });
    const helped = await fill(cut(later, inClouds), { family: "Exp", drift });
    const hidden = gaps.filter((i) => isHidden(placeOf(i)));
    const seen = gaps.filter((i) => !isHidden(placeOf(i)));
    const errorOf = ({ prediction }) => rmseOf(pick(prediction, seen), pick(later, seen));
    expect(errorOf(helped)).toBeLessThan(0.25 * errorOf(plain));
    expectNear(helped.drifts[0].slope, 2, 0.02);
    expect(helped.work.withoutDrift).toBe(hidden.length);
    expectNear(pick(helped.prediction, hidden), pick(plain.prediction, hidden), 1e-9, 1);
    const asBand = await fill(rasterOf(cut(later, inClouds), cut(truth, isHidden)), {
      family: "Exp",
      band: 1,
      drift: "b2",
    });
    expectNear(asBand.prediction, helped.prediction, 1e-9, 1);
  });
});

describe("what is filled", () => {
  const filledIn = async (scene, options) => {
    const { variance, ...result } = await fill(scene, { model: MODEL, ...options });
    return { ...result, pixels: where(({ x, y }) => variance[y * WIDTH + x] > 0) };
  };
  const inCollar = ({ x, y }) =>
    Math.abs(x - 75 + 0.2 * (y - 60)) > 60 || Math.abs(y - 60 - 0.2 * (x - 75)) > 45;

  test("is not the collar around a turned scene, unless that is asked for", async () => {
    const isGap = ({ x, y }) => Math.hypot(x - 20, y - 50) < 12 || Math.hypot(x - 80, y - 60) < 9;
    const scene = cut(truth, (place) => inCollar(place) || isGap(place));
    const { pixels, warnings } = await filledIn(scene);
    expect(pixels.filter((i) => inCollar(placeOf(i)))).toEqual([]);
    // The hull may cut the last pixel of a row where a cloud meets the collar.
    expect(pixels.length).toBeGreaterThan(where((place) => isGap(place) && !inCollar(place)).length - 10);
    expect(warnings).toEqual([expect.stringMatching(/outside the scene's footprint/)]);
    expect((await filledIn(scene, { footprint: false })).pixels.length).toBe(
      scene.filter(Number.isNaN).length,
    );
  });

  test("is a cloud at a corner or an edge, and scattered pixels", async () => {
    const random = randomFrom(1);
    const scene = cut(
      truth,
      ({ x, y }) => Math.hypot(x, y) < 50 || Math.hypot(x - 100, y - 125) < 30 || random() < 0.2,
    );
    expect((await filledIn(scene)).pixels.length).toBe(scene.filter(Number.isNaN).length);
  });

  test("is all that a mask covers, however straight its edge", async () => {
    const mask = rasterOf(truth.map((_, i) => Number(placeOf(i).y < 10)));
    expect((await filledIn(rasterOf(truth), { mask })).pixels).toEqual(where(({ y }) => y < 10));
  });

  test("is inside the area, and within the greatest distance", async () => {
    const scene = cut(truth, inDeepGap);
    const area = featuresOf([[rectangle(0, 0, 700, 1200)]]);
    const { pixels, work, raster } = await filledIn(scene, { area, maxDistance: 125, tileSize: 32 });
    const rim = where((place) => !inDeepGap(place) && Math.hypot(place.x - 70, place.y - 60) < 42).map(
      placeOf,
    );
    const isNear = ({ x, y }) => rim.some((valid) => Math.hypot(valid.x - x, valid.y - y) <= 12.5);
    expect(pixels).toEqual(where((place) => inDeepGap(place) && place.x < 70 && isNear(place)));
    expect(work.filled + work.outside + work.tooFar).toBe(where(inDeepGap).length);
    expect((await readBand(raster)).at(-1)).toBe(truth.at(-1));
  });
});

test("a scene with no gaps is copied, and says so", async () => {
  const { prediction, model, validation, warnings } = await fill(truth);
  expect([prediction, model, validation]).toEqual([truth, null, null]);
  expect(warnings).toEqual([expect.stringMatching(/has no gaps/)]);
});

test.each([
  ["no valid pixel", cut(truth, () => true), {}, /is empty/],
  ["five valid pixels", cut(truth, ({ x, y }) => x > 4 || y > 0), {}, /too few valid pixels/],
  [
    "a constant",
    cut(
      truth.map(() => 3),
      inClouds,
    ),
    {},
    /is constant/,
  ],
  ["itself as its drift", cut(truth, inClouds), { drift: 1 }, /explain it exactly/],
  [
    "a drift that is only in its gaps",
    cut(truth, inClouds),
    { drift: rasterOf(cut(other, (place) => !inClouds(place))) },
    /in common/,
  ],
])("a scene with %s is refused", async (_, scene, options, message) => {
  await expect(fill(scene, options)).rejects.toThrow(message);
});
