import { propagationTask } from "../../src/bench/sequences.js";
import type { PropagationTask } from "../../src/kernels/sequence.js";
import type { ProbeTask, SpectralTask, TilePlace } from "../../src/kernels/simulation.js";
import { expectClose, expectEqual } from "../check.js";
import { roughField } from "../fields.js";
import { againstOracle, type KernelCase } from "../kernel-case.js";

/** For values with a spread of about 1, around 0 and around 100,000. */
const TOLERANCE = { gpu: 1e-5, cpu: 1e-12 };
const TOLERANCE_FAR_FROM_ZERO = { gpu: 1e-5, cpu: 1e-9 };
/** The oracle takes a fine cell's place in the coarse field from a quotient of about 14,000. */
const SMOOTH_TOLERANCE = { gpu: 1e-5, cpu: 1e-11 };
/** A draw inside a class of tiny probability magnifies the rounding of that probability. */
const INDICATOR_TOLERANCE = { gpu: 1e-4, cpu: 1e-11 };

const joined = (fields: readonly ArrayLike<number>[]): number[] =>
  fields.flatMap((values) => Array.from(values));

/** Coarse cells that are 5 times as large, around the place of the tiles below. */
function smoothPart(fields: number): TilePlace["smooth"] {
  const window = { column: 0, row: 13_999, width: 21, height: 15 };
  const patches = Array.from({ length: fields }, (_, k) => ({
    ...window,
    values: roughField(21, 15, 4, k + 1),
  }));
  return { step: 5, patches };
}

const PLACE: TilePlace = { column: 3, row: 70_001, margin: 9 };

const spectral = [
  { name: "noise for each frequency", place: undefined, pairs: 3 },
  { name: "noise for each cell", place: PLACE, pairs: 3 },
  { name: "with smooth parts", place: { ...PLACE, smooth: smoothPart(4) }, pairs: 2 },
  { name: "one alone", place: { ...PLACE, smooth: smoothPart(1) }, pairs: 1, folded: true },
  { name: "one alone, from noise for each frequency", place: undefined, pairs: 1, folded: true },
].map(({ name, place, pairs, folded }) =>
  againstOracle({
    name: `spectral fields: ${name}`,
    task: (): SpectralTask => ({
      // Each transform multiplies the spread by √(120 · 72), which is about 93.
      amplitudes: (folded ? roughField(61, 37, 3, 1) : roughField(120, 72, 3, 1)).map(
        (value) => Math.abs(value) / (place ? 93 * 93 : 93),
      ),
      size: { width: 120, height: 72, folded },
      crop: { width: 77, height: 41 },
      seed: 4_000_000_000,
      firstPair: 5,
      pairs,
      alone: pairs === 1,
      place,
    }),
    solve: (backend, task) => backend.spectralFields(task),
    check: ({ actual, expected, kind }) =>
      expectClose(
        "fields",
        joined(actual),
        joined(expected),
        () => (place?.smooth ? SMOOTH_TOLERANCE : TOLERANCE)[kind],
      ),
  }),
);

const probe = againstOracle({
  name: "fields at single cells",
  task: (): ProbeTask => ({
    weights: roughField(23, 23, 3, 1).map((value) => value / 23),
    margin: 11,
    columns: Int32Array.of(0, 5, 900_000),
    rows: Int32Array.of(3, 70_000, 2),
    seed: 4_000_000_000,
    pair: 6,
  }),
  solve: (backend, task) => backend.probeFields(task),
  check: ({ actual, expected, kind }) =>
    expectClose("values", joined(actual), joined(expected), () => TOLERANCE[kind]),
});

/** A grid this small is not worth compiling a solver for. */
const SMALL_GRID = { width: 30, height: 30 };

const PROPAGATIONS: Readonly<Record<string, () => PropagationTask>> = {
  "normal draws": () => ({ ...propagationTask(30, 5, 11), first: 13 }),
  "one neighbour": () => ({ ...propagationTask(9, 1, 1), grid: SMALL_GRID }),
  "128 neighbours": () => ({ ...propagationTask(12, 128, 2), grid: SMALL_GRID }),
  "a secondary": () => {
    const values = roughField(902, 1, 3, 1).map((value, i) => (i % 7 ? value : NaN));
    return { ...propagationTask(30, 9, 4), grid: SMALL_GRID, secondary: { values, correlation: 0.8 } };
  },
  indicators: () => ({ ...propagationTask(26, 5, 6), first: 3, cuts: [0.2, 0.5, 0.9] }),
};

const propagations = Object.entries(PROPAGATIONS).map(([name, task]) =>
  againstOracle({
    name: `propagation: ${name}`,
    task,
    solve: (backend, own) => backend.propagate(own),
    check({ task: { cuts }, actual, expected, kind }) {
      const tolerance = (cuts ? INDICATOR_TOLERANCE : TOLERANCE)[kind];
      expectClose("fields", joined(actual.fields), joined(expected.fields), () => tolerance);
      if (cuts)
        expectClose("corrected", [actual.corrected], [expected.corrected], () => (kind === "gpu" ? 1 : 0));
      if (actual.reduced > 0 || actual.doubtful) throw new Error("a regular system was not solved as one");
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

export const SIMULATION_CASES: readonly KernelCase[] = [
  ...spectral,
  probe,
  ...propagations,
  ...transforms,
  summary,
];
