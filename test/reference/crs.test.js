import { mkdirSync, readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { createEngine, createTable, openRaster, writeRaster } from "../../src/index.js";
import { scratchFolder, variogridJson } from "../support/command-line.js";
import { absent, readRows, reference } from "./data.js";
import { askGdal, compareWithGdal, lacksGdal } from "./gdal.js";

const path = scratchFolder();
const LIMIT_METRES = 20;
const NATIONAL_LIMIT_METRES = 3;
const NATIONAL_GRIDS = [
  27700, 29902, 2157, 28992, 31370, 3812, 2169, 2154, 27572, 2056, 21781, 31467, 25832, 31287, 31255, 31252,
  3003, 25830, 3763, 2100, 23700, 5514, 2180, 3844, 3765, 3794, 3067, 2393, 3006, 3021, 25833, 3301, 3059,
  3346, 2039, 2053, 3375, 3414, 3826, 5179, 6677, 2326, 4547, 28355, 7855, 2193, 5070, 2263, 3347, 6372,
  31983, 3116, 3035,
].map((code) => `EPSG:${code}`);

function verdictOf({ worst, refusals, placed }) {
  if (!(worst <= LIMIT_METRES)) return "wrong";
  if (refusals.length === 0) return "right";
  return placed > 0 ? "partly refused" : "refused";
}

async function judge(cases) {
  const judged = [];
  for (const each of cases.filter(({ places }) => places.length > 0)) {
    const to = each.file ? (await openRaster(each.file).catch(() => null))?.grid.crs : each.to;
    // An image in grads is refused when it is opened.
    const outcome = to
      ? await compareWithGdal({ ...each, to })
      : { worst: 0, refusals: ["unread"], placed: 0 };
    judged.push({ ...each, ...outcome, verdict: verdictOf(outcome) });
  }
  return judged;
}

/** Prints the counts that docs/coordinates.md gives, and checks that none is wrong and enough are right. */
function expectNoneWrong(title, judged, leastRight) {
  const counts = { right: 0, "partly refused": 0, refused: 0, wrong: 0 };
  for (const { verdict } of judged) counts[verdict]++;
  const near = judged.filter(
    ({ verdict, worst }) => verdict === "right" && worst <= NATIONAL_LIMIT_METRES,
  ).length;
  console.log(
    `${title}: ${JSON.stringify(counts)}; ${near} of the right are within ${NATIONAL_LIMIT_METRES} m`,
  );
  const wrong = judged.filter(({ verdict }) => verdict === "wrong");
  expect(wrong.map(({ label, form, from, to, worst }) => [label ?? from, form ?? to, worst])).toEqual([]);
  expect(counts.right / judged.length).toBeGreaterThan(leastRight);
}

describe.skipIf(lacksGdal)("against GDAL", () => {
  test("no system of the EPSG register is silently wrong", async () => {
    const parts = await Promise.all([0, 1].map((part) => askGdal(["codes", part, 2])));
    const first = await judge(parts.flat());
    // GDAL's choice of a shift also depends on the system's own area, so those that differ are asked about one by one.
    const isDoubtful = ({ worst }) => !(worst <= LIMIT_METRES);
    const again = await judge(
      await askGdal(
        ["direct"],
        first.filter(isDoubtful).map(({ to }) => to),
      ),
    );
    expect(again).toHaveLength(first.filter(isDoubtful).length);
    const judged = [...first.filter((each) => !isDoubtful(each)), ...again];
    expect(judged.length).toBeGreaterThan(6000);
    expectNoneWrong(
      "projected",
      judged.filter(({ projected }) => projected),
      0.85,
    );
    expectNoneWrong(
      "geographic",
      judged.filter(({ projected }) => !projected),
      0.65,
    );
    const unnamed = judged.filter(({ to, refusals }) => refusals.some((message) => !message.includes(to)));
    expect(unnamed.map(({ to }) => to)).toEqual([]);
  });

  test("the usual national grids are within 3 m in the middle of their areas", async () => {
    const judged = await judge(await askGdal(["direct"], NATIONAL_GRIDS));
    expect(judged).toHaveLength(NATIONAL_GRIDS.length);
    expectNoneWrong("national", judged, 0.95);
    const far = judged.filter(({ misses }) => !(misses[0] <= NATIONAL_LIMIT_METRES));
    expect(far.map(({ to, misses }) => [to, misses[0]])).toEqual([]);
  });

  test.concurrent("nor is a place wrong between two datums", async () => {
    expectNoneWrong("pairs", await judge(await askGdal(["pairs"])), 0.5);
  });

  test.concurrent(
    "systems without a code are read as GDAL reads them, and written so that it does",
    async () => {
      mkdirSync(path("forms"));
      const judged = await judge(await askGdal(["forms", path("forms")]));
      for (const form of new Set(judged.map((each) => each.form))) {
        // GDAL leaves a datum's name out of a PROJ string, and most datums are then unknown.
        expectNoneWrong(
          form,
          judged.filter((each) => each.form === form),
          form === "PROJ" ? 0.5 : 0.75,
        );
      }

      const engine = await createEngine({ backend: "cpu" });
      const plots = createTable({ columns: { x: [1, 2, 4], y: [1, 3, 2], z: [1, 2, 3] } });
      const written = [];
      for (const [k, { label, form, file, to, verdict }] of judged.entries()) {
        if (verdict !== "right" || (form !== "GeoKeys" && /^GEOG.*grad/is.test(to))) continue;
        const out = path(`forms/out-${k}.tif`);
        if (file) await writeRaster(await openRaster(file), out);
        else await engine.krige(plots, { crs: to, model: "1 Exp(9)", grid: [0, 0, 4, 4, 2], out });
        written.push({ label, form, pair: [out, file ?? to] });
      }
      const answers = await askGdal(
        ["same"],
        written.map(({ pair }) => pair),
      );
      expect(written.filter((_, k) => !answers[k]).map(({ label, form }) => `${label} ${form}`)).toEqual([]);
    },
  );

  test("a map whose system came as a code has that system", async () => {
    const engine = await createEngine({ backend: "cpu" });
    const plots = createTable({ columns: { x: [1, 2, 4], y: [1, 3, 2], z: [1, 2, 3] } });
    const codes = [2263, 2222, 27700, 3035, 5513, 2053, 27572, 30200, 4269, 4326, 3857].map(
      (code) => `EPSG:${code}`,
    );
    const pairs = codes.map((crs, k) => [path(`code-${k}.tif`), crs]);
    for (const [out, crs] of pairs)
      await engine.krige(plots, { crs, model: "1 Exp(9)", grid: [0, 0, 4, 4, 2], out });
    expect(await askGdal(["same"], pairs)).toEqual(codes.map(() => true));
  });
});

const places = (name) => reference(`data/places/${name}`);
const systems = absent ? {} : JSON.parse(readFileSync(places("systems.json"), "utf8"));

test.skipIf(absent).each([...Object.entries(systems), ["belgium", places("belgium.prj")]])(
  "the plots of %s, in %s, land where PROJ puts them",
  async (name, crs) => {
    const flags = ["--value", "z", "--crs", crs, "--drift", places(`${name}.tif`), "--model", "1 Exp(100)"];
    await variogridJson("validate", places(`${name}.csv`), flags, "--backend", "cpu", "--out", path("v.csv"));
    const landed = readRows(path("v.csv"));
    const misses = readRows(places(`${name}.csv`)).map((row, k) =>
      Math.hypot(landed[k].x - row.right_x, landed[k].y - row.right_y),
    );
    expect(Math.max(...misses)).toBeLessThan(NATIONAL_LIMIT_METRES);
  },
);
