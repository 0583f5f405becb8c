import type { SpectralTask } from "../../src/kernels/simulation.js";
import { expectClose, expectEqual } from "../check.js";
import { randomSequence, roughField } from "../fields.js";
import { againstOracle, type KernelCase } from "../kernel-case.js";

/** For values with a spread of about 1, around 0 and around 100,000. */
const TOLERANCE = { gpu: 1e-5, cpu: 1e-12 };
const TOLERANCE_FAR_FROM_ZERO = { gpu: 1e-5, cpu: 1e-9 };
/** A draw inside a class of tiny probability magnifies the rounding of that probability. */
const INDICATOR_TOLERANCE = { gpu: 1e-4, cpu: 1e-11 };

const joined = (fields: readonly ArrayLike<number>[]): number[] =>
  fields.flatMap((field) => Array.from(field));

const spectral = [undefined, { column: 3, row: 70_000, margin: 9 }].map((place) =>
  againstOracle({
    name: `spectral fields: noise for each ${place ? "cell" : "frequency"}`,
    task: (): SpectralTask => ({
      // Each transform multiplies the spread by √(120 · 72), which is about 93.
      amplitudes: roughField(120, 72, 3, 1).map((value) => Math.abs(value) / (place ? 93 * 93 : 93)),
      size: { width: 120, height: 72 },
      crop: { width: 77, height: 41 },
      seed: 4_000_000_000,
      firstPair: 5,
      pairs: 3,
      place,
    }),
    solve: (backend, task) => backend.spectralFields(task),
    check: ({ actual, expected, kind }) =>
      expectClose("fields", joined(actual), joined(expected), () => TOLERANCE[kind]),
  }),
);

const propagations = [null, [0.2, 0.5, 0.9]].map((cuts) =>
  againstOracle({
    name: `propagation: ${cuts ? "indicators" : "normal draws"}`,
    task: () => ({
      sequence: randomSequence(cuts ? 700 : 20_000, 5),
      data: Array.from({ length: 8 }, (_, r) => Float64Array.of(0.1, 0.6, r / 8.5)),
      seed: 7,
      first: 12,
      cuts,
    }),
    solve: (backend, task) => backend.propagate(task),
    check({ actual, expected, kind }) {
      const tolerance = (cuts ? INDICATOR_TOLERANCE : TOLERANCE)[kind];
      expectClose("fields", joined(actual.fields), joined(expected.fields), () => tolerance);
      if (cuts)
        expectClose("corrected", [actual.corrected], [expected.corrected], () => (kind === "gpu" ? 1 : 0));
    },
  }),
);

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
].map(({ local, knots }) =>
  againstOracle({
    name: `transform: ${local ? "local" : "global"}, ${knots ? "with" : "without"} knots`,
    task: () => ({ fields: FIELDS, local, knots }),
    solve: (backend, task) => backend.transform(task),
    check: ({ actual, expected, kind }) =>
      expectClose("fields", joined(actual), joined(expected), () => TOLERANCE_FAR_FROM_ZERO[kind]),
  }),
);

const summary = againstOracle({
  name: "ensemble summary",
  task: () => ({
    // Eighths, so that many values fall exactly on a threshold or an edge.
    fields: FIELDS.map((field) => field.map((value) => 1e5 + Math.round(8 * value) / 8)),
    thresholds: [1e5, 1e5 + 1],
    edges: Float64Array.from({ length: 13 }, (_, k) => 1e5 - 1.5 + k / 4),
  }),
  solve: (backend, task) => backend.summarize(task),
  check({ actual, expected, kind }) {
    for (const part of ["means", "squares"] as const)
      expectClose(part, actual[part], expected[part], () => TOLERANCE_FAR_FROM_ZERO[kind]);
    for (const part of ["lows", "highs"] as const) expectEqual(part, actual[part], expected[part]);
    for (const part of ["above", "bins"] as const)
      expectEqual(part, joined(actual[part]), joined(expected[part]));
  },
});

export const SIMULATION_CASES: readonly KernelCase[] = [...spectral, ...propagations, ...transforms, summary];
