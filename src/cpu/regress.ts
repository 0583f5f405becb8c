import type { Estimates, RegressionTask } from "../kernels/regression.js";
import { dot } from "../numerics/cholesky.js";

export function regress({ law, predictors }: RegressionTask): Estimates {
  const { centres, level, floor, spread, form } = law;
  const { length } = predictors[0];
  const result = { predictions: new Float64Array(length), variances: new Float64Array(length) };
  const terms = new Float64Array(spread.length);
  // The rows of `spread`, and then the slopes as one more.
  const rows = Float64Array.from(spread.flat().concat(form.kind === "linear" ? form.slopes : []));
  const rowTimesTerms = (row: number): number => dot(rows, row * terms.length, terms, 0, terms.length);
  const coefficientVariance = (): number => {
    let sum = 0;
    for (let row = 0; row < terms.length; row++) sum += rowTimesTerms(row) ** 2;
    return sum;
  };
  for (let i = 0; i < length; i++) {
    if (form.kind === "linear") {
      for (let k = 0; k < terms.length; k++) terms[k] = predictors[k][i] - centres[k];
      result.predictions[i] = level + rowTimesTerms(terms.length);
      result.variances[i] = floor + coefficientVariance();
    } else {
      const x = predictors[0][i];
      terms[0] = 1;
      terms[1] = Math.log(x / form.gain) / form.exponent;
      result.predictions[i] = level * Math.exp(terms[1]);
      result.variances[i] =
        (result.predictions[i] / form.exponent) ** 2 * (floor / (x * x) + coefficientVariance());
    }
  }
  return result;
}
