import { writeFileSync } from "node:fs";
import { Matrix, solve } from "ml-matrix";
import { afterAll, describe, expect, test } from "vitest";
import { distortionBetween, errorOf } from "../src/data/ground/distortion.js";
import { groundAxesAt, groundOf } from "../src/data/ground/ground.js";
import { createEngine, createRaster } from "../src/index.js";
import { loadProjection, parseCrs, unprojectionOf } from "../src/io/crs.js";
import { scratchFolder } from "./support/command-line.js";
import { column, expectNear, readBand, tableOf } from "./support/engines.js";
import { geodesic, geodesicPairs } from "./support/geodesics.js";

const engine = await createEngine({ backend: "cpu" });
afterAll(() => engine.close());
const path = scratchFolder();
const RADIANS = Math.PI / 180;
const DEGREES = await parseCrs("EPSG:4326");
const MODIS = await parseCrs("+proj=sinu +R=6371007.181");
const GROUND = { distances: "ground" };

/** Evenly scattered numbers from 0 to 1. */
const scattered = (k, root) => (0.5 + k * Math.sqrt(root)) % 1;
const smooth = (lon, lat) => Math.sin(3 * lon * RADIANS) * Math.cos(lat * RADIANS) + Math.sin(lat / 4);
const total = (values) => values.reduce((a, b) => a + b, 0);

function stations(count, [west, south, east, north], first = 0) {
  return Array.from({ length: count }, (_, k) => {
    const lon = west + (east - west) * scattered(first + k, 2);
    const lat = south + (north - south) * scattered(first + k, 3);
    return { lon, lat, z: smooth(lon, lat) };
  });
}

/** An image whose pixels hold a function of longitude and latitude, and those pixels as places. */
async function imageOf(crs, transform, [width, height], valueAt = smooth) {
  const { toLonLat } = await unprojectionOf(crs);
  const places = Array.from({ length: width * height }, (_, k) => {
    const x = transform[0] + ((k % width) + 0.5) * transform[1];
    const y = transform[3] + (Math.floor(k / width) + 0.5) * transform[5];
    const [lon, lat] = toLonLat(x, y);
    return { x, y, lon, lat, z: Number.isNaN(lon) ? NaN : valueAt(lon, lat) };
  });
  const raster = createRaster({ width, height, transform, crs, bands: [column(places, "z")], name: "a.tif" });
  return { raster, places: places.filter(({ z }) => !Number.isNaN(z)) };
}

async function imageAround(crs, centre, size, side, valueAt) {
  const [x, y] = (await unprojectionOf(crs)).fromLonLat(...centre);
  return imageOf(
    crs,
    [x - (size * side) / 2, size, 0, y + (size * side) / 2, 0, -size],
    [side, side],
    valueAt,
  );
}

/** Each bin ends between the pairs that it would hold if all were too long, and too short, by the stated distortion. */
function expectGeodesicBins({ bins, lagWidth, distortion }, pairs) {
  const slack = 1 + distortion + 1e-4;
  const within = (limit) => pairs.filter(({ length }) => length > 0 && length <= limit);
  let count = 0;
  for (const { lag, pairs: own } of bins) {
    const edge = lagWidth * Math.ceil(lag / lagWidth);
    count += own;
    expect(count).toBeGreaterThanOrEqual(within(edge / slack).length);
    expect(count).toBeLessThanOrEqual(within(edge * slack).length);
  }
  const all = within(lagWidth * Math.ceil(bins.at(-1).lag / lagWidth));
  const mean = total(bins.map(({ gamma, pairs: own }) => gamma * own)) / count;
  expectNear(mean, total(column(all, "gamma")) / all.length, 0.03);
}

/** Ordinary kriging with "1 Exp(range)" on geodesic distances. */
function krigeByGeodesics(plots, targets, range) {
  const covariance = (a, b) => Math.exp(-geodesic([a.lon, a.lat], [b.lon, b.lat]).length / range);
  const rowOf = (place) => [...plots.map((plot) => covariance(place, plot)), 1];
  const system = new Matrix([...plots.map(rowOf), [...plots.map(() => 1), 0]]);
  const weights = solve(system, Matrix.columnVector([...column(plots, "z"), 0])).to1DArray();
  return targets.map((target) => total(rowOf(target).map((value, i) => value * weights[i])));
}

describe("distances on the map", () => {
  test.each([
    ["EPSG:3857", [10, 60], /times those on the ground \(off by up to 100%\)/],
    ["+proj=sinu +R=6371007.181", [116, 40], /sheared by up to 5[23]°/],
    ["EPSG:6933", [0, 50], /0\.74\d to 1\.3\d times/],
    ["EPSG:3413", [-45, 89], /0\.97 times/],
    ["EPSG:32633", [30, 5], /1\.03\d? (to 1\.03\d? )?times/],
  ])("draw a warning in %s", async (system, centre, figures) => {
    const crs = await parseCrs(system);
    const { raster, places } = await imageAround(crs, centre, 1000, 8);
    const table = tableOf(places, ["x", "y", "z"]);
    const model = "1 Exp(5000)";
    for (const result of [
      await engine.variogram(raster),
      await engine.variogram([raster, raster]),
      await engine.degrade(raster, { resolution: 2000 }),
      await engine.simulate(null, { like: raster, model }),
      await engine.variogram(table, { crs: system }),
      await engine.krige(table, { like: raster, model }),
    ]) {
      expect(result.distances).toBe("map");
      expect(result.distortion).toBeGreaterThan(0.02);
      const warnings = result.warnings.filter((warning) => warning.includes('`distances: "ground"`'));
      expect(warnings).toHaveLength(1);
      if (!result.scenes) expect(warnings[0]).toMatch(figures);
    }
  });

  test.each([
    ["EPSG:32633", [18, 5], true],
    ["EPSG:27700", [-6, 57], true],
    ["EPSG:2154", [9, 42], true],
    ["EPSG:31370", [5, 50], true],
    ["EPSG:3112", [134, -27], true],
    ["EPSG:2263", [-74, 40.7], true],
    ["EPSG:28992", [7, 53], true],
    ["EPSG:2056", [9, 46], true],
    ["EPSG:5070", [-110, 48], false],
  ])("draw none in %s", async (system, centre, needsNoProj4) => {
    const crs = await parseCrs(system);
    const { raster, places } = await imageAround(crs, centre, 30, 8);
    const { warnings, distortion } = await engine.variogram(raster);
    expect(warnings).toEqual([]);
    expect(groundOf(crs) === null).toBe(needsNoProj4);
    await loadProjection(crs, true);
    const ground = groundOf(crs);
    const place = [places[0].x, places[0].y];
    const measured = { column: [ground.unit, 0], row: [0, ground.unit] };
    const truth = groundAxesAt(ground, place, { column: [1, 0], row: [0, 1] });
    expectNear(distortion, errorOf(distortionBetween(measured, truth)), 3e-4, 1);
  });
});

describe("a raster's variogram bins pairs by their geodesics", () => {
  test.each([
    ["a tile at 80° N", "EPSG:4326", [10, 1 / 16, 0, 81, 0, -1 / 24], [16, 24], 30e3, 0.006],
    ["a continent", "EPSG:4326", [-10, 2.5, 0, 71, 0, -1.5], [16, 24], 2000e3, 0.001],
    ["a polar cap with pixels on the pole", "EPSG:4326", [0, 15, 0, 91, 0, -2], [24, 12], 5000e3, 0.001],
    ["across the antimeridian", "EPSG:4326", [170, 1, 0, -40, 0, -1], [20, 18], 900e3, 0.001],
    ["MODIS's grid", "+proj=sinu +R=6371007.181", [9.7e6, 2e4, 0, 4.6e6, 0, -2e4], [20, 20], 200e3, 0.01],
    ["a grid around the pole", "EPSG:3031", [-1e6, 1e5, 0, 1e6, 0, -1e5], [20, 20], 900e3, 0.006],
    ["Web Mercator", "EPSG:3857", [0, 1e5, 0, 9e6, 0, -1e5], [20, 20], 500e3, 0.006],
  ])("in %s", async (_, system, transform, size, maxLag, most) => {
    const { raster, places } = await imageOf(await parseCrs(system), transform, size);
    const options = { maxLag, lagWidth: maxLag / 5, ...(system === "EPSG:4326" ? {} : GROUND) };
    const result = await engine.variogram(raster, options);
    expect(result).toMatchObject({ distances: "ground", input: { unit: "m" } });
    expect(result.distortion).toBeLessThan(most);
    const pairs = geodesicPairs(places).filter(({ length }) => length > 1e-3);
    expectGeodesicBins(result, pairs);

    const north = await engine.variogram(raster, { ...options, azimuth: 30, tolerance: 20 });
    const isAlong = ({ length, azimuth }) => length <= maxLag && Math.abs(((azimuth + 360) % 180) - 30) <= 20;
    expectNear(total(column(north.bins, "pairs")), pairs.filter(isAlong).length, 0.03);
  });

  test("by either route, in tiles of any size, and into a map that holds every pair", async () => {
    const { raster } = await imageOf(DEGREES, [0, 0.5, 0, 60, 0, -0.25], [40, 36]);
    const options = { maxLag: 200e3, lagWidth: 40e3 };
    const { bins } = await engine.variogram(raster, { ...options, route: "direct" });
    const tiled = await engine.variogram(raster, {
      ...options,
      route: "fft",
      tileSize: 8,
      map: path("m.tif"),
    });
    expect(column(tiled.bins, "pairs")).toEqual(column(bins, "pairs"));
    expectNear(column(tiled.bins, "gamma"), column(bins, "gamma"), 1e-8);
    const [, counts] = (await engine.info(path("m.tif"))).raster.bands;
    expectNear(counts.count * counts.mean, 2 * total(column(bins, "pairs")) + 40 * 36, 0.03);
  });
});

describe("points in longitude and latitude", () => {
  test.each([
    ["Europe", [-10, 36, 30, 70], 0.025],
    ["the USA", [-124, 25, -67, 49], 0.04],
    ["the south pole", [-180, -90, 180, -70], 0.025],
    ["the antimeridian", [165, -50, 195, -20], 0.025],
  ])("are measured and kriged across %s", async (_, box, most) => {
    const plots = stations(120, box);
    const given = plots.map(({ lon, ...rest }) => ({ lon: lon > 180 ? lon - 360 : lon, ...rest }));
    const result = await engine.variogram(tableOf(given), { maxLag: 2000e3, lagWidth: 250e3 });
    expect(result.distortion).toBeLessThan(most);
    expect(result.warnings.join()).toMatch(/too long by up to \d\.?\d?%/);
    expectGeodesicBins(result, geodesicPairs(plots));

    const targets = stations(30, box, 500);
    const options = { model: "1 Exp(600000)", neighbors: "all" };
    const { prediction } = await engine.krige(tableOf(given), { ...options, at: tableOf(targets) });
    expectNear(prediction, krigeByGeodesics(plots, targets, 600e3), 0.005, 1);
  });

  test("keep one scale where it changes by under 5%, unless the ground is asked for", async () => {
    const plots = stations(60, [0, 59.5, 50, 60.5]);
    const options = { maxLag: 3000e3, lagWidth: 3000e3 };
    const flat = await engine.variogram(tableOf(plots), options);
    expect(flat.warnings.join()).toMatch(/metres at latitude 60.*`distances: "ground"`/);
    const { bins } = await engine.variogram(tableOf(plots), { ...options, ...GROUND });
    const lengths = column(geodesicPairs(plots), "length");
    expectNear(bins[0].lag, total(lengths) / lengths.length, 5e-4);
    expect(flat.bins[0].lag / bins[0].lag).toBeGreaterThan(1.005);
  });

  test("count as duplicates at a pole, and are refused over the whole globe", async () => {
    const atPole = [0, 77].map((lon) => ({ lon, lat: 90, z: lon }));
    const table = tableOf([...atPole, ...stations(20, [0, 70, 360, 88])]);
    const { duplicatesMerged, grid } = await engine.krige(table, { model: "1 Exp(600000)" });
    expect(duplicatesMerged).toBe(1);
    expect(grid.transform[3]).toBe(90);
    expect(grid.width * grid.transform[1]).toBeLessThanOrEqual(360);
    await expect(engine.variogram(tableOf(stations(50, [-180, -60, 180, 70])))).rejects.toThrow(
      /too much of the globe/,
    );
  });

  test("are simulated across a continent only in the system that the refusal names", async () => {
    const table = tableOf(stations(30, [-10, 36, 30, 70]));
    const options = { model: "1 Exp(300000)", method: "fft" };
    const { message } = await engine.simulate(table, options).catch((error) => error);
    const [, crs] = /`crs: "(.*)"`/.exec(message);
    const grid = [-2e6, -2e6, 2e6, 2e6, 2e5];
    expect((await engine.simulate(table, { ...options, crs, grid })).input.unit).toBe("m");
  });
});

describe("across the antimeridian", () => {
  const plots = stations(40, [178, -17.5, 182, -16.5], 1);
  const signed = tableOf(plots.map((plot) => ({ ...plot, lon: plot.lon > 180 ? plot.lon - 360 : plot.lon })));
  const model = "1 Exp(100000)";
  const world = async (west, valueAt) =>
    (await imageOf(DEGREES, [west, 0.5, 0, -14, 0, -0.5], [720, 12], valueAt)).raster;
  const isFarFromSeam = (lon) => Number(Math.cos(lon * RADIANS) > -0.99);

  test("the default grid lies around the plots", async () => {
    const { grid, raster } = await engine.krige(signed, { model });
    expect(grid.transform[0]).toBeCloseTo(178, 0);
    expect(grid.width * grid.transform[1]).toBeLessThan(4.3);
    const atGreenwich = tableOf(plots.map((plot) => ({ ...plot, lon: (plot.lon + 180) % 360 })));
    const moved = await engine.krige(atGreenwich, { model });
    expect(moved.grid.transform[0]).toBeCloseTo(-2, 0);
    expectNear(await readBand(moved.raster), await readBand(raster), 1e-5, 1);
  });

  test("grids, drifts and masks may count longitudes in either way", async () => {
    const mapOf = async (table, west, grid, more = {}) => {
      const { raster } = await engine.krige(table, { model, grid, drift: await world(west), ...more });
      return readBand(raster);
    };
    const expected = await mapOf(tableOf(plots), 0, [178, -18, 182, -16, 0.5]);
    expect(expected.some(Number.isNaN)).toBe(false);
    for (const west of [-180, 0]) {
      for (const [left, right] of [
        [178, -178],
        [-182, -178],
        [178, 182],
      ]) {
        const grid = [left, -18, right, -16, 0.5];
        expectNear(await mapOf(signed, west, grid), expected, 1e-5, 1);
        const more = { resampling: "nearest", mapMask: await world(west, isFarFromSeam) };
        expectNear(await mapOf(signed, west, grid, more), expected, 1e-5, 1);
      }
    }
  });
});

describe("on MODIS's grid", async () => {
  // Waves in every direction, whose lengths on the ground give the covariance exp(−(h / 4000)²).
  const waves = Array.from({ length: 400 }, (_, k) => {
    const frequency = (2 / 4000) * Math.sqrt(-Math.log((k + 0.5) / 400));
    const azimuth = 2 * Math.PI * scattered(k, 5);
    return [frequency * Math.sin(azimuth), frequency * Math.cos(azimuth), 7 * scattered(k * k, 7)];
  });
  const isotropic = (lon, lat) => {
    const east = (lon - 116) * 111_474 * Math.cos(lat * RADIANS);
    const north = (lat - 40) * 111_035;
    return total(waves.map(([u, v, phase]) => Math.cos(u * east + v * north + phase))) / Math.sqrt(200);
  };
  const { raster, places } = await imageAround(MODIS, [116, 40], 1000, 96, isotropic);
  const fitting = { family: "Gau", anisotropic: true, nugget: false, maxLag: 8000 };
  const shapeOf = async (image, options = GROUND) =>
    (await engine.fit(image, { ...fitting, ...options })).structures.at(-1);

  test("isotropic ground comes out isotropic, and stays so when it is simulated or blurred", async () => {
    expect((await shapeOf(raster, {})).ratio).toBeLessThan(0.4);
    const simulated = await engine.simulate(null, { like: raster, model: "1 Gau(4000)", ...GROUND });
    expect(simulated.raster.grid.crs).toBe(MODIS);
    for (const image of [raster, simulated.raster]) {
      const { range, ratio } = await shapeOf(image);
      expect(ratio).toBeGreaterThan(0.85);
      expectNear(range * Math.sqrt(ratio), 4000, 0.08);
    }
    const blurred = await engine.degrade(raster, { resolution: 2000, psf: "gaussian:sigma=1", ...GROUND });
    expectNear(blurred.transform[5], -2000 / 1.64, 0.01);
    expect((await shapeOf(blurred.raster)).ratio).toBeGreaterThan(0.85);
  });

  test("kriging is that by geodesics, and the map stays on the grid", async () => {
    const plots = places.filter((_, k) => k % 211 === 0);
    const options = { model: "1 Exp(15000)", neighbors: "all", like: raster, ...GROUND };
    const result = await engine.krige(tableOf(plots, ["x", "y", "z"]), options);
    expect(result.raster.grid).toEqual(raster.grid);
    const some = (_, k) => k % 97 === 0;
    const expected = krigeByGeodesics(plots, places.filter(some), 15_000);
    expectNear((await readBand(result.raster)).filter(some), expected, 1e-4, 1);
  });

  test("other sensors have square pixels, and the true scene of correct is isotropic on the ground", async () => {
    const options = { model: "1 Gau(4000)", psf: "box", resolutions: [6000], maxLag: 8000 };
    const square = createRaster({ width: 96, height: 96, pixelSize: 1000, bands: [column(places, "z")] });
    const [onGround] = (await engine.analyze(raster, { ...options, ...GROUND })).resolutions;
    const [onSquares] = (await engine.analyze(square, options)).resolutions;
    expectNear(onGround.neighborSemivariance, onSquares.neighborSemivariance, 1e-3);

    const sensor = { theta: 1, noise: 0, family: "Gau", maxLag: 3 };
    const { model, misfit } = await engine.correct(raster, { ...sensor, ...GROUND });
    expect(model).toMatch(/Gau\((3\.[89]|4)/);
    expect(misfit).toBeLessThan((await engine.correct(raster, sensor)).misfit / 3);
  });

  test("a stored model says which distances it is for", async () => {
    writeFileSync(path("model.json"), JSON.stringify(await engine.fit(raster, { ...fitting, ...GROUND })));
    const options = { like: raster, model: path("model.json"), window: [0, 0, 8, 8] };
    expect((await engine.simulate(null, options)).warnings.join()).toMatch(
      /fitted to distances on the ground/,
    );
    expect((await engine.simulate(null, { ...options, ...GROUND })).warnings.join()).not.toMatch(/fitted to/);
  });

  test("a tile at the edge of the map is measured and mapped", async () => {
    const edge = await imageOf(MODIS, [19.6e6, 2e4, 0, 8e5, 0, -2e4], [30, 20]);
    expect(edge.places.length).toBeLessThan(400);
    const result = await engine.variogram(edge.raster, { maxLag: 1e5, lagWidth: 5e4, ...GROUND });
    expectGeodesicBins(result, geodesicPairs(edge.places));
    const table = tableOf(edge.places, ["x", "y", "z"]);
    const { summary } = await engine.krige(table, { like: edge.raster, model: "1 Exp(50000)", ...GROUND });
    expect(summary.prediction.count).toBe(600);
  });
});

test("the ground is refused for data whose place on it is not known", async () => {
  const bands = [[1, 2, 4, 3]];
  const bare = createRaster({ width: 2, height: 2, pixelSize: 30, bands });
  await expect(engine.variogram(bare, GROUND)).rejects.toThrow(/states no coordinate system/);
  const odd = createRaster({ width: 2, height: 2, pixelSize: 30, bands, crs: await parseCrs("EPSG:4087") });
  await expect(engine.variogram(odd, GROUND)).rejects.toThrow(/gdalwarp -t_srs EPSG:4326/);
  const table = tableOf(stations(9, [0, 0, 9, 9]).map(({ lon, lat, z }) => ({ x: lon, y: lat, z })));
  await expect(engine.variogram(table, GROUND)).rejects.toThrow(/Name its coordinate system with `crs`/);
  const options = { model: "1 Exp(3)", grid: [0, 0, 9, 9, 1], ...GROUND };
  await expect(engine.simulate(null, options)).rejects.toThrow(/`distances` needs an image or a table/);
});
