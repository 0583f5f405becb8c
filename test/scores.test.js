import { expect, test } from "vitest";
import { randomFrom } from "../harness/fields.js";
import { applyKnots } from "../src/kernels/simulation.js";
import { decluster } from "../src/methods/simulation/declustering.js";
import { normalScores } from "../src/methods/simulation/normal-scores.js";
import { normalQuantile } from "../src/numerics/normal.js";
import { normalsOf, threefry, uniformOf } from "../src/numerics/random.js";
import { column, expectNear } from "./support/engines.js";

const random = randomFrom(1);

test("the generator gives Random123's known answers", () => {
  const words = new Uint32Array(2);
  expect([...threefry(0, 0, 0, 0, words)]).toEqual([0x6b200159, 0x99ba4efe]);
  expect([...threefry(0x13198a2e, 0x03707344, 0x243f6a88, 0x85a308d3, words)]).toEqual([
    0xc4923a9c, 0x483df7a0,
  ]);
  expectNear([0.975, 1e-6].map(normalQuantile), [1.959963984540054, -4.753424308822899], 1e-9);
});

test("normal values are Box and Muller's to the last digits", () => {
  const [words, pair] = [new Uint32Array(2), new Float64Array(2)];
  for (let i = 0; i < 3000; i++) {
    normalsOf(threefry(1, 2, i, 0, words), pair, 0);
    const [radius, angle] = [
      Math.sqrt(-2 * Math.log(uniformOf(words[0]))),
      2 * Math.PI * uniformOf(words[1]),
    ];
    expect(Math.hypot(pair[0] / radius - Math.cos(angle), pair[1] / radius - Math.sin(angle))).toBeLessThan(
      2e-15,
    );
  }
});

test("normal scores break ties by the neighbours, go back exactly, and reach the bounds", () => {
  const values = Float64Array.from({ length: 30 }, (_, i) => Math.max(0, i - 19));
  const line = { x: values.map((_, i) => i), y: values.map(() => 0), values };
  const { scores, backTransform } = normalScores(
    line,
    values.map(() => 1 / 30),
    [-1, 20],
  );
  expectNear(
    scores,
    values.map((_, i) => normalQuantile((i + 0.5) / 30)),
    1e-9,
    1,
  );
  const reversed = normalScores(
    { ...line, values: values.toReversed() },
    values.map(() => 1 / 30),
  );
  expect(reversed.scores[10]).toBeGreaterThan(reversed.scores[29]);
  expectNear(
    scores.map((score) => applyKnots(backTransform, score)),
    values,
    1e-9,
    1,
  );
  expectNear(
    [-9, 9].map((score) => applyKnots(backTransform, score)),
    [-1, 20],
    0.002,
  );
});

test("declustering gives a cluster the weight of one plot", () => {
  const spread = Array.from({ length: 100 }, (_, i) => ({
    x: 10 * (i % 10),
    y: 10 * Math.floor(i / 10),
    values: 0,
  }));
  const points = [
    ...spread,
    ...Array.from({ length: 99 }, () => ({ x: 50 + random() / 9, y: 50 + random() / 9, values: 1 })),
  ];
  const sample = Object.fromEntries(
    ["x", "y", "values"].map((name) => [name, Float64Array.from(column(points, name))]),
  );
  const meanWith = (size) =>
    decluster(sample, size).weights.reduce((total, weight, i) => total + weight * sample.values[i], 0);
  expectNear([undefined, 10].map(meanWith), [99 / 199, 0.0099], 1e-9);
  expect(meanWith("auto")).toBeLessThan(0.02);
});
