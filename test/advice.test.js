import { describe, expect, test } from "vitest";
import { field, gaussian, randomFrom, roughField } from "../harness/fields.js";
import { createRaster, createTable } from "../src/index.js";
import { column, expectNear, openEngines, readBand } from "./support/engines.js";

const { cpu } = await openEngines();
const rasterOf = (side, ...bands) => createRaster({ width: side, height: side, bands, pixelSize: 10 });
const quick = { family: "Exp", maxLag: 400 };
const rough = roughField(128, 128, 6, 1);

async function groundOf(model, seed) {
  return (await cpu.simulate(null, { model, grid: [0, 0, 512, 512, 1], seed })).raster;
}

describe("the recommended pixel", () => {
  test("keeps the share that is asked for", async () => {
    for (const keep of [undefined, 0.6]) {
      const { recommendedResolution } = await cpu.analyze(rasterOf(128, rough), { ...quick, keep });
      const resolutions = [10, recommendedResolution];
      const [own, advised] = (await cpu.analyze(rasterOf(128, rough), { ...quick, resolutions })).resolutions;
      expectNear([advised.variance / own.variance, advised.shareKept], [keep ?? 0.9, keep ?? 0.9], 1e-5);
    }
    await expect(cpu.analyze(rasterOf(128, rough), { keep: 90 })).rejects.toThrow(/keep.*0\.999/);
  });

  test("gives no size to a pattern finer than the pixel, and moves little with the PSF", async () => {
    const { raster } = await cpu.degrade(await groundOf("1 Exp(1.5) + 1 Sph(60)", 1), { resolution: 4 });
    const { measurement, conclusion, peaks } = await cpu.analyze(raster, { family: "Exp+Sph", keep: true });
    expect(column(peaks, "resolved")).toEqual([false, true]);
    expect(conclusion).toMatch(/at or below the data's own pixel of 4 /);
    const sizes = [];
    for (const mtf of [0.25, 0.3, 0.35]) {
      const result = await cpu.analyze(measurement, { family: "Exp+Sph", psf: `gaussian:mtf=${mtf}` });
      sizes.push(result.recommendedResolution);
    }
    expect(Math.min(...sizes)).toBeGreaterThan(4);
    expectNear(sizes.slice(1), sizes.slice(0, 2), 0.1);
  });
});

test("intervals hold the real variance, and are wider while the PSF is unknown", async () => {
  const ground = await groundOf("1 Exp(10)", 2);
  const psf = "gaussian:mtf=0.25";
  const seen = (resolution) => cpu.degrade(ground, { resolution, psf });
  const { raster } = await seen(4);
  const options = { family: "Exp", resolutions: [2, 8, 16, 32] };
  const known = (await cpu.analyze(raster, { ...options, psf })).resolutions;
  const unknown = (await cpu.analyze(raster, options)).resolutions;
  const widthOf = ({ varianceInterval: [low, high], variance }) => (high - low) / variance;
  for (const [i, resolution] of options.resolutions.entries()) {
    const real = (await seen(resolution)).bands[0].variance;
    for (const [low, high] of column([known[i], unknown[i]], "varianceInterval")) {
      expect(low).toBeLessThan(real);
      expect(high).toBeGreaterThan(real);
    }
    if (i === 0) continue;
    // Few pixels of 32 fit, and their variance depends on where they fall.
    if (resolution < 32) expect(widthOf(known[i])).toBeLessThan(0.15);
    expect(widthOf(unknown[i])).toBeGreaterThan(1.5 * widthOf(known[i]));
  }
});

test("real sensors are listed from the data's own pixel to the longest lag, where the unit is the metre", async () => {
  const crs = { name: "a local grid", unit: "m", epsg: null };
  const image = createRaster({ width: 128, height: 128, bands: [rough], pixelSize: 20, crs });
  const { sensors, resolutions } = await cpu.analyze(image, { ...quick, resolutions: [250] });
  expect(column(sensors, "resolution")).toEqual([20, 30, 60, 250, 300, 375]);
  expect(sensors[3]).toMatchObject({ name: "MODIS", varianceInterval: resolutions[0].varianceInterval });
  expect((await cpu.analyze(rasterOf(128, rough), quick)).sensors).toEqual([]);
});

describe("what makes most of the variance", () => {
  test("plain ground has no such thing", async () => {
    expect((await cpu.analyze(rasterOf(128, rough), quick)).dominance).toBeNull();
  });

  test.each([1, "ndvi:1,2", "b1 * 2"])(
    "a coast is named in %s, and the mend leaves the land",
    async (band) => {
      const coast = rough.map((value, i) => (i % 128 < 32 ? 10 + value / 10 : 40 + value));
      const image = rasterOf(128, coast, new Float64Array(128 * 128).fill(20));
      const { dominance, warnings } = await cpu.analyze(image, { ...quick, band });
      expect(dominance.kind).toBe("contrast");
      expect(dominance.share).toBeGreaterThan(0.9);
      const where = JSON.parse(/`where: ("[^`]*>[^`]*")`/.exec(warnings.join())[1]);
      const mended = await cpu.analyze(image, { ...quick, band, where });
      expect([mended.input.count, mended.dominance]).toEqual([96 * 128, null]);
    },
  );

  test("a slope is named, and taking it off gives the ground's own advice", async () => {
    const sloping = rough.map((value, i) => value + 0.05 * (i % 128) - 0.08 * Math.floor(i / 128));
    const { dominance, warnings } = await cpu.analyze(rasterOf(128, sloping), quick);
    expect(dominance.kind).toBe("trend");
    expect(warnings.join()).toContain('`trend: "linear"`');
    const [mended, level] = await Promise.all(
      [sloping, rough].map((band) => cpu.analyze(rasterOf(128, band), { ...quick, trend: "linear" })),
    );
    expect(mended.dominance).toBeNull();
    expectNear(mended.recommendedResolution, level.recommendedResolution, 1e-4);
  });

  test("a slope is found among plots too", async () => {
    const random = randomFrom(3);
    const [x, y] = [0, 1].map(() => field(200, 1, () => 100 * random()));
    const z = y.map((north) => north / 10 + gaussian(random));
    const { dominance } = await cpu.analyze(createTable({ columns: { x, y, z } }), { family: "Exp" });
    expect(dominance.kind).toBe("trend");
    expectNear(dominance.share, 100 / 112, 0.05);
  });
});

test("several bands give what each gives alone", async () => {
  const other = roughField(128, 128, 2, 5).map((value, i) => (i % 97 === 0 ? NaN : value));
  const image = rasterOf(128, rough, other);
  const { bands, recommendedResolution } = await cpu.analyze(image, { ...quick, band: "2,b1+b2" });
  for (const [i, band] of [2, "b1+b2"].entries()) {
    const alone = await cpu.analyze(image, { ...quick, band });
    expect(alone).toMatchObject(bands[i]);
  }
  expect(recommendedResolution).toBe(bands[0].recommendedResolution);
});

describe("PSFs", () => {
  const variancesThrough = async (psf) => {
    const { resolutions } = await cpu.regularize({ model: "1 Exp(10)", psf, resolutions: [3, 30] });
    return column(resolutions, "variance");
  };

  test.each([
    ["sentinel-2:B04", "gaussian:mtf=0.24", 1e-12],
    ["Sentinel-2", "gaussian:mtf=0.26", 1e-12],
    ["modis", "triangle", 1e-12],
    ["gaussian:sigma=0.3 * gaussian:sigma=0.4", "gaussian:sigma=0.5", 1e-3],
  ])("%s is %s", async (psf, same, tolerance) => {
    expectNear(await variancesThrough(psf), await variancesThrough(same), tolerance);
  });

  test.each(["box*box", "disk*triangle", "box*gaussian:sigma=0.3,0.6*disk"])(
    "the second moments of %s add up",
    async (psf) => {
      // The mean of x² under a PSF is the square of its centre plus its second moment.
      const squares = field(240, 240, (x, y) => (x + 0.5 - 130) ** 2 + 3 * (y + 0.5 - 130) ** 2);
      const bowl = createRaster({ width: 240, height: 240, bands: [squares], pixelSize: 1 });
      const momentOf = async (one) =>
        (await readBand((await cpu.degrade(bowl, { resolution: 20, psf: one })).raster))[6 * 12 + 6];
      let total = 0;
      for (const part of psf.split("*")) total += await momentOf(part);
      expectNear(await momentOf(psf), total, 0.01);
    },
  );

  test.each([
    ["sentinel-2:b10", /one of b1, b2/],
    ["modis:250", /no parameters/],
    ["box*", /neither a PSF nor a file/],
  ])("%s is refused", (psf, message) => expect(variancesThrough(psf)).rejects.toThrow(message));
});
