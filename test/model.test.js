import fc from "fast-check";
import { expect, test } from "vitest";
import { formatModel, parseModel, VariogridError } from "../src/index.js";
import { practicalRangeOf, variogramOf } from "../src/model/model.js";
import { parsePsf } from "../src/model/psf.js";
import { expectNear } from "./support/engines.js";

const gammaOf = (text) => variogramOf(parseModel(text));

// All but Cub are from variogramLine in R gstat 2.1-0.
test.each([
  ["2 Nug", [2, 2]],
  ["2 Sph(10)", [0.873, 2]],
  ["2 Exp(10)", [0.518363558637, 1.39761157618]],
  ["2 Gau(10)", [0.172137629458, 1.52614448264]],
  ["2 Pen(10)", [1.0593225, 2]],
  ["2 Mat(10, kappa=1.3)", [0.0984308103073, 0.772004982831]],
  ["2 Mat(10, kappa=0.2)", [1.15313533205, 1.74624711842]],
  ["2 Exc(10, kappa=1.5)", [0.30305357844, 1.46280115128]],
  ["2 Pow(1.5)", [10.3923048454, 83.1384387633]],
  ["2 Hol(2)", [0.670006684528, 2.0931384994]],
  ["1 Cub(10)", [7 * 0.09 - 8.75 * 0.027 + 3.5 * 0.3 ** 5 - 0.75 * 0.3 ** 7, 1]],
])("%s has the right values at 3 and 12", (text, expected) => {
  expectNear([gammaOf(text)(3, 0), gammaOf(text)(0, 12)], expected, 1e-9);
  expect(gammaOf(text)(0, 0)).toBe(0);
});

test("the azimuth is the major axis', clockwise from north", () => {
  const gamma = gammaOf("1 Exp(400, 30, 0.25)");
  expectNear(
    [gamma(200, 200 * Math.sqrt(3)), gamma(50 * Math.sqrt(3), -50)],
    [1 - Math.exp(-1), 1 - Math.exp(-1)],
    1e-12,
  );
});

test.each(["1 Exp(7)", "1 Gau(7)", "1 Exc(7, kappa=1.4)", "1 Mat(7, kappa=2.5)", "1 Hol(7)"])(
  "%s has 95%% of its sill at its practical range",
  (text) => {
    expectNear(gammaOf(text)(practicalRangeOf(parseModel(text).structures[0]), 0), 0.95, 1e-9);
  },
);

test("any model survives being written and read", () => {
  const positive = fc.double({ min: 1e-9, max: 1e25, noNaN: true });
  const shared = { sill: positive, range: positive };
  const structure = fc.oneof(
    fc.record({ ...shared, family: fc.constant("Nug"), range: fc.constant(0) }),
    fc.record({ ...shared, family: fc.constantFrom("Mat", "Exc"), kappa: fc.constantFrom(0.3, 2) }),
    fc.record({
      ...shared,
      family: fc.constantFrom("Sph", "Hol"),
      azimuth: fc.integer(),
      ratio: fc.constantFrom(0.1, 1),
    }),
  );
  const property = fc.property(fc.array(structure, { minLength: 1 }), (structures) => {
    expect(parseModel(formatModel({ structures }))).toEqual({ structures });
  });
  fc.assert(property, { seed: 1 });
});

test.each([
  ["", /expected a sill/],
  ["Sph(10)", /needs its partial sill/],
  ["1 Sphere(10)", /not a family/],
  ["1 Sph", /needs a range/],
  ["1 Sph(10", /not closed/],
  ["1 Sph(10) 2 Nug", /expected "\+"/],
  ["1 Sph(10) +", /expected a sill/],
  ["-1 Sph(10)", /must not be negative/],
  ["1 Sph(0)", /above 0/],
  ["0,5 Sph(10)", /expected a sill/],
  ["1 Sph(39,5)", /has 2 numbers/],
  ["1 Sph(10, 0, 2)", /ratio/],
  ["1 Pow(3)", /at most 2/],
  ["1 Exc(5, kappa=3)", /kappa must be/],
  ["1 Sph(5, kappa=1)", /only Mat and Exc/],
  ["1e999 Sph(5)", /finite/],
])("the model %j is refused", (text, message) => {
  expect(() => parseModel(text)).toThrow(message);
});

test.each([
  [parseModel, ["1", "e", ".", "-", " ", "+", "Sph", "Nug", "Mat", "(", ")", ",", "kappa="]],
  [parsePsf, ["gaussian", "box", ":", "mtf", "sigma", "=", ",", "0", ".", "5", "-"]],
])("a parser either reads a text or explains why not", (parse, pieces) => {
  const property = fc.property(fc.array(fc.constantFrom(...pieces)), (parts) => {
    let parsed;
    try {
      parsed = parse(parts.join(""));
    } catch (error) {
      return error instanceof VariogridError;
    }
    return parsed === null || !JSON.stringify(parsed).includes("null");
  });
  fc.assert(property, { seed: 1, numRuns: 2000 });
});

test("a Gaussian PSF has the width or the MTF that was asked for", () => {
  const [x, y] = parsePsf("gaussian:fwhm=1.2,2").sigma;
  expectNear([Math.exp(-(0.6 ** 2) / (2 * x * x)), Math.exp(-1 / (2 * y * y))], [0.5, 0.5], 1e-12);
  const [sigma] = parsePsf("gaussian:mtf=0.3").sigma;
  const weights = Array.from({ length: 801 }, (_, i) => [
    (i - 400) / 100,
    Math.exp(-(((i - 400) / 100 / sigma) ** 2) / 2),
  ]);
  const at = (frequency) =>
    weights.reduce((total, [t, weight]) => total + weight * Math.cos(2 * Math.PI * frequency * t), 0);
  expectNear(at(0.5) / at(0), 0.3, 1e-9);
});
