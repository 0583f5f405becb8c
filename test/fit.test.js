import { expect, test } from "vitest";
import { diskField, field, gaussian, randomFrom, roughField } from "../harness/fields.js";
import { createRaster, createTable, parseModel } from "../src/index.js";
import { FIT_FAMILIES, parseFamilies } from "../src/methods/fitting/family-choice.js";
import { fitModel } from "../src/methods/fitting/fit-model.js";
import { variogramOf } from "../src/model/model.js";
import { headingOf } from "../src/numerics/geometry.js";
import { column, expectNear, openEngines } from "./support/engines.js";

const { cpu, gpu } = await openEngines();

/** Fits to a model's exact values at lags of 5 to 150. */
function fitExact(text, { family, anisotropic = false, goodEnough = 1e-6 } = {}) {
  const gamma = variogramOf(parseModel(text));
  const observations = Array.from({ length: 30 }, (_, bin) =>
    (anisotropic ? [0, 45, 90, 135] : [0]).map((azimuth) => {
      const lag = 5 * (bin + 1);
      const vector = headingOf(azimuth).map((part) => part * lag);
      return {
        bin,
        lag,
        gamma: gamma(...vector),
        pairs: 100 * lag,
        azimuth,
        vectors: [{ vector, share: 1 }],
      };
    }),
  ).flat();
  const choice = family ? parseFamilies(family) : FIT_FAMILIES;
  return fitModel(
    {},
    {
      observations,
      choice,
      weighting: "lag",
      anisotropic,
      nugget: true,
      support: null,
      goodEnough,
      name: "test",
      unit: "m",
    },
  );
}

function expectModel({ model }, text) {
  const expected = parseModel(text).structures;
  expect(column(model.structures, "family")).toEqual(column(expected, "family"));
  expected.forEach((structure, i) => {
    const fields = Object.keys(structure).filter((name) => name !== "family");
    expectNear(...[model.structures[i], structure].map((one) => fields.map((name) => one[name])), 2e-3);
  });
}

test.each([
  "1 Nug + 5 Sph(60)",
  "1e-6 Nug + 5e-6 Exp(25)",
  "1e6 Nug + 5e6 Gau(40)",
  "1 Nug + 5 Pen(90)",
  "1 Nug + 5 Cub(90)",
  "1 Nug + 5 Mat(15, kappa=1.3)",
  "1 Nug + 5 Exc(30, kappa=1.4)",
  "1 Nug + 0.1 Pow(1.2)",
  "1 Nug + 5 Hol(12)",
  "1 Nug + 3 Sph(22) + 4 Sph(110)",
  "1 Nug + 3 Sph(22) + 4 Exp(35)",
])("%s is found with no starting values, and chosen by AIC", async (text) => {
  expectModel(await fitExact(text), text);
});

test.each([10, 70, 160])("anisotropy at %d° is recovered", async (azimuth) => {
  const text = `1 Nug + 5 Sph(120, ${azimuth}, 0.4)`;
  expectModel(await fitExact(text, { anisotropic: true, family: "Sph,Exp" }), text);
});

test("a second structure must earn its parameters", async () => {
  const { model } = await fitExact("1 Nug + 5 Sph(60) + 0.05 Sph(20)", { goodEnough: 0.02 });
  expect(column(model.structures, "family")).toEqual(["Nug", "Sph"]);
});

test("a parameter at its bound is named", async () => {
  const { summary, warnings } = await fitExact("1 Nug + 5 Gau(40)", { family: "Mat" });
  expect(summary.status).toBe("at-bound");
  expect(warnings).toEqual([expect.stringMatching(/kappa of Mat.* upper bound/)]);
});

const random = randomFrom(1);
const rasterOf = (at) =>
  createRaster({ width: 120, height: 120, pixelSize: 1, bands: [field(120, 120, at)] });

test.each([
  ["pure-nugget", () => gaussian(random), /pure nugget/],
  ["trend", (x) => x / 10 + gaussian(random), /trend/],
])("data that are a %s get that status and a warning", async (status, at, warning) => {
  expect(await gpu.fit(rasterOf(at))).toMatchObject({
    status,
    warnings: expect.arrayContaining([expect.stringMatching(warning)]),
  });
});

test("a simulated transect gives back its model", async () => {
  const z = roughField(20_000, 1, 10, 2).map((value) => 2 * value + gaussian(random));
  const table = createTable({ columns: { distance: z.map((_, i) => i), z } });
  const { structures, status, model } = await gpu.fit(table, { maxLag: 60, lagWidth: 1, family: "Exp" });
  expect(status).toBe("ok");
  expectNear([structures[0].sill, structures[1].sill, structures[1].range], [1, 4, 10], 0.12);
  expect(parseModel(model).structures).toEqual(
    structures.map(({ family, sill, range }) => ({ family, sill, range })),
  );
});

test("an image's anisotropy is measured on the ground, not in pixels", async () => {
  const bands = [diskField(300, 14, 5000, randomFrom(3))];
  const { structures } = await cpu.fit(
    createRaster({ width: 300, height: 300, bands, pixelSize: [30, 10] }),
    { anisotropic: true, family: "Sph", maxLag: 500 },
  );
  expectNear(structures[1].azimuth, 90, 3, 1);
  expectNear(structures[1].ratio, 1 / 3, 0.15);
});

test("too few bins are refused", async () => {
  const table = createTable({ columns: { x: [0, 1, 2], y: [0, 0, 0], z: [1, 2, 4] } });
  await expect(cpu.fit(table, { maxLag: 2 })).rejects.toThrow(/only 2 lag bins/);
});
