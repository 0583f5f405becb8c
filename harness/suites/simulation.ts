import { STATUS } from "../../src/core/kriging.js";
import { expectClose, expectEqual, type KernelCase } from "../check.js";
import { randomSequence, roughField } from "../fields.js";
import { krigingTask } from "../kriging-tasks.js";

const joined = (fields: readonly ArrayLike<number>[]): number[] =>
  fields.flatMap((field) => Array.from(field));

const spectral: KernelCase = {
  name: "spectral fields",
  async run({ gpu, cpu }) {
    const amplitudes = roughField(120, 72, 3, 1).map((value) => Math.abs(value) / 93);
    const task = {
      amplitudes,
      size: { width: 120, height: 72 },
      crop: { width: 77, height: 41 },
      seed: 4_000_000_000,
      firstPair: 5,
      pairs: 3,
    };
    const filtered = {
      ...task,
      amplitudes: amplitudes.map((value) => value / 93),
      place: { column: 3, row: 70_000, margin: 9 },
    };
    for (const one of [task, filtered])
      expectClose(
        "fields",
        joined(await gpu.spectralFields(one)),
        joined(await cpu.spectralFields(one)),
        () => 1e-5,
      );
  },
};

const propagations = [null, [0.2, 0.5, 0.9]].map((cuts): KernelCase => ({
  name: `propagation: ${cuts ? "indicators" : "normal draws"}`,
  async run({ gpu, cpu }) {
    const data = Array.from({ length: 8 }, (_, r) => Float64Array.of(0.1, 0.6, r / 8.5));
    const task = { sequence: randomSequence(cuts ? 700 : 20_000, 5), data, seed: 7, first: 12, cuts };
    const [actual, expected] = [await gpu.propagate(task), await cpu.propagate(task)];
    // A draw inside a class of tiny probability magnifies the rounding of that probability.
    expectClose("fields", joined(actual.fields), joined(expected.fields), () => (cuts ? 1e-4 : 1e-5));
    if (cuts) expectClose("corrected", [actual.corrected], [expected.corrected], () => 1);
  },
}));

const FIELDS = [1, 2, 3, 4, 5, 6].map((seed) => roughField(50, 20, 2, seed));
const KNOTS = {
  from: Float64Array.of(-2, -0.5, -0.5, 0.1, 1, 2.5),
  to: Float64Array.of(0, 0, 0, 3, 4, 9).map((value) => 1e5 + value),
};
const LOCAL = { shifts: FIELDS[0], scales: FIELDS[1].map(Math.abs) };

const transforms = [
  { local: LOCAL, knots: KNOTS },
  { local: null, knots: KNOTS },
  { local: LOCAL, knots: null },
].map((parts): KernelCase => ({
  name: `transform: ${parts.local ? "local" : "global"}, ${parts.knots ? "with" : "without"} knots`,
  async run({ gpu, cpu }) {
    const task = { fields: FIELDS, ...parts };
    expectClose("fields", joined(await gpu.transform(task)), joined(await cpu.transform(task)), () => 1e-5);
  },
}));

const summary: KernelCase = {
  name: "ensemble summary",
  async run({ gpu, cpu }) {
    // Eighths, so that many values fall exactly on a threshold or an edge.
    const fields = FIELDS.map((field) => field.map((value) => 1e5 + Math.round(8 * value) / 8));
    const task = {
      fields,
      thresholds: [1e5, 1e5 + 1],
      edges: Float64Array.from({ length: 13 }, (_, k) => 1e5 - 1.5 + k / 4),
    };
    const [actual, expected] = [await gpu.summarize(task), await cpu.summarize(task)];
    for (const part of ["means", "squares"] as const)
      expectClose(part, actual[part], expected[part], () => 1e-5);
    for (const part of ["lows", "highs"] as const) expectEqual(part, actual[part], expected[part]);
    for (const part of ["above", "bins"] as const)
      expectEqual(part, joined(actual[part]), joined(expected[part]));
  },
};

const weights = [true, false].map((unrolled): KernelCase => ({
  name: `${unrolled ? "unrolled" : "looped"} kriging: weights along a path`,
  async run({ gpu, cpu }) {
    const base = krigingTask({ leaveOut: true, mean: 1e5, secondary: "collocated" }, unrolled ? Infinity : 0);
    const task = { ...base, exclusion: "later", withWeights: true } as const;
    const [actual, expected] = [await gpu.localKriging(task), await cpu.localKriging(task)];
    expectEqual("statuses", actual.statuses, expected.statuses);
    if (actual.statuses[0] !== STATUS.outOfReach) throw new Error("the first node of a path has a neighbour");
    // Nearly equal distances may be listed in either order, so each weight is tagged with its row and summed.
    const [got, wanted] = [actual, expected].map(({ weights, rows, width }) =>
      Array.from(actual.statuses, (_, i) =>
        weights
          .subarray(i * width, (i + 1) * width)
          .reduce((sum, weight, k) => sum + weight * Math.cos(rows[i * width + k]), 0),
      ),
    );
    expectClose("weights", got, wanted, () => 1e-5);
  },
}));

export const SIMULATION_CASES: readonly KernelCase[] = [
  spectral,
  ...propagations,
  ...transforms,
  summary,
  ...weights,
];
