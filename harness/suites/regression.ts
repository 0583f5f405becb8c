import type { RegressionLaw } from "../../src/kernels/regression.js";
import { expectClose } from "../check.js";
import { againstOracle, type KernelCase } from "../kernel-case.js";

/** Variances are judged relatively. */
const TOLERANCES = {
  gpu: { prediction: 1e-4, variance: 1e-5 },
  cpu: { prediction: 1e-10, variance: 1e-12 },
};

const SPREAD = [
  [0.02, -0.01],
  [0, 0.03],
];
const LAWS: readonly RegressionLaw[] = [
  { centres: [4000, 7], level: 1e5, floor: 2, spread: SPREAD, form: { kind: "linear", slopes: [0.5, -3] } },
  { centres: [0], level: 40, floor: 900, spread: SPREAD, form: { kind: "power", gain: 4010, exponent: 0.4 } },
];

export const REGRESSION_CASES: readonly KernelCase[] = LAWS.map((law) =>
  againstOracle({
    name: `regression: ${law.form.kind}`,
    task: () => ({
      law,
      predictors: [4000, 7]
        .slice(0, law.centres.length)
        .map((centre) => Float64Array.from({ length: 999 }, (_, i) => centre + 30 * Math.sin(i * centre))),
    }),
    solve: (backend, task) => backend.regress(task),
    check({ actual, expected, kind }) {
      const { prediction, variance } = TOLERANCES[kind];
      expectClose("predictions", actual.predictions, expected.predictions, () => prediction);
      expectClose("variances", actual.variances, expected.variances, (i) => variance * expected.variances[i]);
    },
  }),
);
