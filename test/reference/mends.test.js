// Each command that a message about coordinate systems suggests is pasted into a shell, and the job is then run again.
import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { openRaster, openTable } from "../../src/index.js";
import { scratchFolder, variogrid, variogridJson } from "../support/command-line.js";
import { expectNear } from "../support/engines.js";
import { lacksGdal } from "./gdal.js";

const path = scratchFolder();
const run = (program, args, input) =>
  execFileSync(program, args.map(String), { cwd: path(), input, encoding: "utf8" });
const AWKWARD = "Ann's $HOME (2)";
const ALBERS = "+proj=aea +lat_0=23 +lon_0=-96 +lat_1=29.5 +lat_2=45.5 +datum=NAD83";
const PLOTS = [
  [117.01, 35.01, 1],
  [117.03, 35.02, 4],
  [117.02, 35.04, 2],
  [117.04, 35.03, 3],
];

function image(name, system, corners, more = []) {
  const placing = system ? ["-a_srs", system, "-a_ullr", ...corners] : [];
  run("gdal_create", ["-outsize", 20, 20, "-ot", "Float32", "-burn", 4, ...placing, ...more, path(name)]);
  return path(name);
}

/** Runs the GDAL command at the end of a line of the message, and returns the file that it made. */
function paste(message) {
  const [command] = /(gdalwarp|ogr2ogr) .*$/m.exec(message);
  run("bash", ["-euc", command]);
  const [, ending] = /-projected\.(\w+)/.exec(command);
  return (input) => input.replace(/\.\w+$/, `-projected.${ending}`);
}

async function refusal(...args) {
  const { status, stderr } = await variogrid(...args, "--backend", "cpu");
  expect(status).not.toBe(0);
  return stderr;
}

const succeed = (...args) => variogridJson(...args, "--backend", "cpu");

describe.skipIf(lacksGdal)("mends", () => {
  const features = PLOTS.map(([x, y, z]) => ({
    type: "Feature",
    geometry: { type: "Point", coordinates: [x, y] },
    properties: { z },
  }));
  test.each([
    ["a.csv", "EPSG:2384", `lon,lat,z\n${PLOTS.join("\n")}\n`],
    ["b.csv", "EPSG:2384", `x,y,z\n${PLOTS.join("\n")}\n`],
    ["c.csv", "EPSG:2384", `x,y,Longitude,Latitude,z\n${PLOTS.map((row) => [7, 7, ...row]).join("\n")}\n`],
    ["d.txt", "+proj=eck4 +datum=WGS84", `lon\tlat\tz\n${PLOTS.map((row) => row.join("\t")).join("\n")}\n`],
    [
      "e.csv",
      "EPSG:4087",
      `lon;lat;z\n${PLOTS.map((row) => row.join(";").replaceAll(".", ",")).join("\n")}\n`,
    ],
    ["f.geojson", "EPSG:2384", JSON.stringify({ type: "FeatureCollection", features })],
    ["g.geojson", "+proj=eck4 +datum=WGS84", JSON.stringify({ type: "FeatureCollection", features })],
  ])("ogr2ogr moves the plots of %s into %s", async (name, system, text) => {
    const plots = path(`${AWKWARD} ${name}`);
    writeFileSync(plots, text);
    const degrees = PLOTS.map(([x, y]) => `${x} ${y}\n`).join("");
    const lines = run("gdaltransform", ["-s_srs", "EPSG:4326", "-t_srs", system], degrees).trim().split("\n");
    const right = lines.map((line) => line.split(" ").map(Number));
    const [x, y] = right[0];
    const scene = image(`${AWKWARD} ${name}.tif`, system, [x - 1e4, y + 1e4, x + 1e4, y - 1e4]);
    const flags = ["--value", "z", "--like", scene, "--model", "1 Exp(900)", "--out", path("map.tif")];
    const converted = paste(await refusal("krige", plots, "--crs", "EPSG:4326", ...flags))(plots);
    await succeed("krige", converted, ...flags);
    expectNear(
      (await openTable(converted)).read("x"),
      right.map(([east]) => east),
      0.01,
      1,
    );
  });

  test.each([
    ["a code", "EPSG:26914", [495_000, 3_880_000, 505_000, 3_870_000]],
    ["GeoKeys", ALBERS, [-275_000, 1_335_000, -265_000, 1_325_000]],
    ["a citation", "ESRI:54009", [-8_785_000, 4_225_000, -8_775_000, 4_215_000]],
  ])("gdalwarp brings a mask into a system that is given by %s", async (label, system, corners) => {
    const scene = image(`${AWKWARD} ${label}.tif`, system, corners);
    const mask = image(
      `${AWKWARD} mask of ${label}.tif`,
      "EPSG:32615",
      [-500_000, 4_400_000, 500_000, 3_400_000],
    );
    const flags = ["--mask-values", 9];
    const warped = paste(await refusal("info", scene, "--mask", mask, ...flags))(mask);
    expect((await succeed("info", scene, "--mask", warped, ...flags)).raster.bands[0].count).toBe(400);
  });

  test("gdalwarp is told of .prj files, which it does not look for", async () => {
    const baseline = ["-co", "PROFILE=BASELINE", "-co", "TFW=YES", "--config", "GDAL_PAM_ENABLED", "NO"];
    const [scene, mask] = [
      ["old scene", ALBERS, [-275_000, 1_335_000, -265_000, 1_325_000]],
      ["old mask", "EPSG:32615", [-500_000, 4_400_000, 500_000, 3_400_000]],
    ].map(([name, system, corners]) => {
      writeFileSync(
        path(`${name}.prj`),
        run("gdalsrsinfo", ["-o", "wkt_esri", "--single-line", system]).trim(),
      );
      return image(`${name}.tif`, system, corners, baseline);
    });
    const warped = paste(await refusal("info", scene, "--mask", mask, "--mask-values", 9))(mask);
    expect((await succeed("info", scene, "--mask", warped, "--mask-values", 9)).raster.bands[0].count).toBe(
      400,
    );
  });

  test("gdalwarp turns grads into degrees", async () => {
    const scene = image(`${AWKWARD} grads.tif`, "EPSG:4807", [0, 52, 0.1, 51.9]);
    const { bounds } = (await succeed("info", paste(await refusal("info", scene))(scene))).raster;
    expectNear([bounds[0], bounds[3]], [2.337, 46.8], 0.005, 1);
  });

  test("gdalwarp rectifies an image that has control points only", async () => {
    const scene = path(`${AWKWARD} points.tif`);
    const points = [
      [0, 0, 5e5, 4e6],
      [20, 0, 500_600, 4e6],
      [0, 20, 5e5, 3_999_400],
    ].flatMap((point) => ["-gcp", ...point]);
    run("gdal_translate", ["-a_srs", "EPSG:32633", ...points, image("bare.tif"), scene]);
    const rectified = paste((await succeed("info", scene)).warnings.join("\n"))(scene);
    expect((await openRaster(rectified)).grid.transform[0]).toBeCloseTo(5e5);
  });

  test("what spans too many degrees is projected", async () => {
    const scene = image(`${AWKWARD} wide.tif`, "EPSG:4326", [0, 60, 20, 40]);
    const projected = paste((await succeed("info", scene)).warnings.join("\n"))(scene);
    expect(await succeed("info", projected)).toMatchObject({ raster: { unit: "m" } });

    const plots = path(`${AWKWARD} wide.csv`);
    writeFileSync(plots, "lon,lat,z\n0,40,1\n5,60,4\n20,50,2\n10,45,3\n");
    const flags = ["--model", "1 Exp(300000)", "--out", path("fields.tif")];
    const [mend] = /--crs .*$/m.exec(await refusal("simulate", plots, ...flags));
    const words = run("bash", ["-euc", `printf '%s\\n' ${mend}`])
      .trim()
      .split("\n");
    expect(await succeed("simulate", plots, ...flags, ...words)).toMatchObject({ input: { unit: "m" } });
  });

  test("a projection that has no formulas here is undone, to be measured on the ground", async () => {
    const scene = image(`${AWKWARD} plate.tif`, "EPSG:4087", [0, 5e6, 2e4, 4.98e6]);
    const flags = ["--distances", "ground"];
    const warped = paste(await refusal("info", scene, ...flags))(scene);
    expect(await succeed("info", warped, ...flags)).toMatchObject({ distances: "ground" });
  });
});
