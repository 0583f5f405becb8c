import { KIND, type Solutions, STATUS } from "../../src/core/kriging.js";
import { KrigingSystem } from "../../src/core/kriging-system.js";
import type { RegressionLaw } from "../../src/core/regression.js";
import { expectClose, type KernelCase } from "../check.js";
import { gridded, krigingTask, scattered, type Scenario } from "../kriging-tasks.js";

/** Whatever the shader does not call doubtful must be right, and it may call only so many doubtful. */
function expectSolutions(actual: Solutions, expected: Solutions, doubtLimit: number): void {
  const doubtful = actual.statuses.filter((status) => status === STATUS.doubtful).length;
  if (doubtful > doubtLimit * actual.statuses.length)
    throw new Error(`${doubtful} of ${actual.statuses.length} systems were doubtful`);
  const wrong = actual.statuses.findIndex(
    (status, i) => status !== STATUS.doubtful && status !== expected.statuses[i],
  );
  if (wrong >= 0)
    throw new Error(`target ${wrong} has status ${actual.statuses[wrong]}, not ${expected.statuses[wrong]}`);
  const solved = (values: Float64Array): Float64Array =>
    values.map((value, i) => (actual.statuses[i] === STATUS.solved ? value : NaN));
  // The values' deviation is about 1.
  expectClose("predictions", solved(actual.predictions), solved(expected.predictions), () => 3e-5);
  expectClose(
    "variances",
    solved(actual.variances),
    solved(expected.variances),
    (i) => 5e-5 * expected.variances[i],
  );
}

const KINDS: Readonly<Record<string, Scenario>> = {
  ordinary: {},
  "simple, within a radius": { mean: 1e5, radius: 60 },
  "a trend and two drifts": { trend: "linear", drifts: 2, neighbors: 14 },
  "blocks, with a drift": { block: [40, 90], drifts: 1 },
  "ordinary cokriging with a trend": { secondary: "own-mean", trend: "linear" },
  "standardized cokriging, leaving out": { secondary: "shared-mean", leaveOut: true },
  "simple collocated cokriging": { secondary: "collocated", mean: 1e5 },
  "filtered, at the data": { measurementError: 0.06, places: scattered(400, 1) },
};

const LOOPED_ONLY: Readonly<Record<string, Scenario>> = {
  "one neighbour": { neighbors: 1 },
  "64 neighbours": { neighbors: 64, places: scattered(60, 3) },
  "128 neighbours and a secondary": { neighbors: 128, secondary: "own-mean", places: scattered(20, 3) },
  "every family": {
    model:
      "0.1 Nug + 0.2 Exp(90, 30, 0.4) + 0.2 Gau(200) + 0.2 Pen(500) + 0.2 Cub(300, 100, 0.7) + 0.2 Hol(20)",
  },
  "tabulated families": { model: "1 Mat(60, kappa=0.8) + 0.3 Exc(100, 20, 0.5, kappa=1.2) + 0.001 Pow(1.3)" },
  "a long range and no nugget": { model: "1000 Exp(1e6)" },
  // Pixel sizes are seldom round numbers, and then rounding must not decide the ties.
  "ties on a grid": {
    data: gridded(30, 28.499999999274539),
    places: gridded(64, 28.499999999274539 / 4, 28.499999999274539 / 8),
    neighbors: 6,
  },
  "a radius that falls on data": {
    data: gridded(30, 20),
    places: gridded(40, 10, 5),
    neighbors: 20,
    radius: 40,
  },
  "dense targets among clustered data": {
    data: scattered(3000, 7, (share) => 500 + 4000 * (share - 0.5) ** 3),
    places: gridded(96, 2, 400),
  },
  "targets far outside": { places: scattered(200, 8, (share) => 1e5 * (share - 0.5)) },
};

function localCase(name: string, scenario: Scenario, unrolled: boolean, doubtLimit = 0.01): KernelCase {
  return {
    name: `${unrolled ? "unrolled" : "looped"} kriging: ${name}`,
    async run({ gpu, cpu }) {
      const task = krigingTask(scenario, unrolled ? Infinity : 0);
      expectSolutions(await gpu.localKriging(task), await cpu.localKriging(task), doubtLimit);
    },
  };
}

const local = [
  ...Object.entries(KINDS).flatMap(([name, scenario]) =>
    [true, false].map((unrolled) => localCase(name, scenario, unrolled)),
  ),
  ...Object.entries(LOOPED_ONLY).map(([name, scenario]) => localCase(name, scenario, false)),
  localCase("ill-conditioned systems are doubted", { model: "1e-4 Nug + 1 Gau(90)" }, true, 0.95),
];

const global = Object.entries<Scenario>({
  ...KINDS,
  "on a grid of data": { data: gridded(20, 50), places: gridded(40, 25, 12.5) },
})
  .filter(([, { secondary, radius, leaveOut }]) => secondary !== "collocated" && !radius && !leaveOut)
  .map(([name, scenario]): KernelCase => ({
    name: `global kriging: ${name}`,
    async run({ gpu, cpu }) {
      const { equations, sources, targets } = krigingTask(scenario, 0);
      const system = new KrigingSystem(equations, 801);
      sources.forEach(({ sites }, k) =>
        sites.values.forEach((value, row) =>
          system.add(k ? KIND.secondary : KIND.primary, sites, row, value),
        ),
      );
      system.factor();
      expectSolutions(
        await gpu.globalKriging({ system, targets }),
        await cpu.globalKriging({ system, targets }),
        0.01,
      );
    },
  }));

const SPREAD = [
  [0.02, -0.01],
  [0, 0.03],
];
const LAWS: readonly RegressionLaw[] = [
  { centres: [4000, 7], level: 1e5, floor: 2, spread: SPREAD, form: { kind: "linear", slopes: [0.5, -3] } },
  { centres: [0], level: 40, floor: 900, spread: SPREAD, form: { kind: "power", gain: 4010, exponent: 0.4 } },
];

const regressions = LAWS.map((law): KernelCase => ({
  name: `regression: ${law.form.kind}`,
  async run({ gpu, cpu }) {
    const predictors = [4000, 7]
      .slice(0, law.centres.length)
      .map((centre) => Float64Array.from({ length: 999 }, (_, i) => centre + 30 * Math.sin(i * centre)));
    const [actual, expected] = [
      await gpu.regress({ law, predictors }),
      await cpu.regress({ law, predictors }),
    ];
    expectClose("predictions", actual.predictions, expected.predictions, () => 1e-4);
    expectClose("variances", actual.variances, expected.variances, (i) => 1e-5 * expected.variances[i]);
  },
}));

export const PREDICTION_CASES: readonly KernelCase[] = [...local, ...global, ...regressions];
