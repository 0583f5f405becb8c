import type { Estimates, RegressionLaw, RegressionTask } from "../kernels/regression.js";
import { innerProduct } from "./inner-product.js";

/** |spread · terms|², which is the variance that comes from the error of the fitted coefficients. */
function coefficientVariance({ spread }: RegressionLaw, terms: readonly number[]): number {
  const product = spread.map((row) => innerProduct(row, terms));
  return innerProduct(product, product);
}

/** The formulas that `RegressionLaw` states, at one place. */
function estimate(
  law: RegressionLaw,
  predictors: readonly number[],
): { prediction: number; variance: number } {
  const { centres, level, floor, form } = law;
  if (form.kind === "linear") {
    const centred = predictors.map((value, k) => value - centres[k]);
    return {
      prediction: level + innerProduct(form.slopes, centred),
      variance: floor + coefficientVariance(law, centred),
    };
  }
  const [x] = predictors;
  const ratio = (x / form.gain) ** (1 / form.exponent);
  const prediction = level * ratio;
  const relativeVariance =
    (floor / x ** 2 + coefficientVariance(law, [1, Math.log(ratio)])) / form.exponent ** 2;
  return { prediction, variance: prediction ** 2 * relativeVariance };
}

export function regress({ law, predictors }: RegressionTask): Estimates {
  const estimates = Array.from(predictors[0], (_, place) =>
    estimate(
      law,
      predictors.map((values) => values[place]),
    ),
  );
  return {
    predictions: Float64Array.from(estimates, ({ prediction }) => prediction),
    variances: Float64Array.from(estimates, ({ variance }) => variance),
  };
}
