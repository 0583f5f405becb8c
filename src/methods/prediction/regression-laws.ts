import { CholeskyDecomposition, inverse } from "ml-matrix";
import { VariogridError } from "../../errors/errors.js";
import { option } from "../../errors/option-names.js";
import { indicesWhere, pick } from "../../kernels/kriging.js";
import type { RegressionLaw } from "../../kernels/regression.js";
import { momentsOf } from "../../numerics/moments.js";
import { sum } from "../../numerics/numbers.js";
import { minimizeSquares } from "../fitting/least-squares.js";
import { fitLinear } from "./linear-fit.js";
import type { Plots } from "./plots.js";

export const REGRESSION_FORMS = ["ols", "rma", "power"] as const;
export type RegressionForm = (typeof REGRESSION_FORMS)[number];

export interface FittedLaw {
  readonly law: RegressionLaw;
  /** The intercept and then a slope for each predictor; for "power", B₁ and B₂ of band = B₁ · value^B₂. */
  readonly coefficients: readonly number[];
  /** Of the fitted variable: the value, or for "power" the band. */
  readonly rSquared: number;
  readonly residualVariance: number;
}

function refuse({ name }: Plots, fault: string): never {
  throw new VariogridError("bad-data", `${name}: ${fault}.`);
}

export function fitRegression(plots: Plots, form: RegressionForm): FittedLaw {
  const needed = plots.covariates.length + 2;
  if (plots.x.length < needed)
    refuse(plots, `${plots.x.length} points are too few for this regression, which takes ${needed}`);
  const { min, max } = momentsOf(plots.values);
  if (min === max) refuse(plots, `"${plots.label}" is constant, so there is nothing to regress`);
  return form === "power" ? fitPowerLaw(plots) : fitLinearLaw(plots, form);
}

/**
 * The variance is that of a new observation, s²(1 + 1/n + leverage): Dungan's eq. 3.22, with the residual variance.
 * The reduced major axis stretches the least-squares predictions to the data's variance, which for one predictor is
 * the slope ±s_y / s_x.
 */
function fitLinearLaw(plots: Plots, form: RegressionForm): FittedLaw {
  const { values, covariates } = plots;
  const { centres, level, residuals, spread, rank, ...fit } = fitLinear(covariates, values);
  if (rank < covariates.length)
    refuse(
      plots,
      `at the points, a band is constant or repeats the others. Leave it out of ${option("band")}`,
    );
  const { squares, count } = momentsOf(values);
  const explained = Math.max(0, 1 - momentsOf(residuals).squares / squares);
  if (form === "rma" && explained < 1e-12)
    refuse(plots, "the values and the image are uncorrelated, so there is no major axis");
  const stretch = form === "rma" ? 1 / Math.sqrt(explained) : 1;
  const slopes = fit.slopes.map((slope) => slope * stretch);
  const stretchedResiduals = values.map(
    (value, i) => value - level - stretch * (value - level - residuals[i]),
  );
  const residualSquares = sum(stretchedResiduals.map((residual) => residual ** 2));
  const residualVariance = residualSquares / (count - covariates.length - 1);
  const deviation = Math.sqrt(residualVariance);
  return {
    law: {
      centres,
      level,
      floor: residualVariance * (1 + 1 / count),
      spread: spread.map((row) => row.map((entry) => entry * deviation)),
      form: { kind: "linear", slopes },
    },
    coefficients: [level - sum(slopes.map((slope, k) => slope * centres[k])), ...slopes],
    rSquared: 1 - residualSquares / squares,
    residualVariance,
  };
}

/** The exponent is sought within this factor, either way, of the slope of the log-log regression. */
const EXPONENT_SPAN = 20;

/** Checks that a power law can be fitted, and regresses ln |band| on ln value. `level` is the values' geometric mean. */
function logLogRegression(plots: Plots): { slope: number; level: number } {
  const { values, covariates } = plots;
  const [band] = covariates;
  if (covariates.length > 1) refuse(plots, `${option("form", "power")} takes one band or index`);
  if (values.some((value) => value < 0))
    refuse(plots, `${option("form", "power")} needs "${plots.label}" to be 0 or above`);
  const sign = Math.sign(momentsOf(band).mean);
  const usable = indicesWhere(values.length, (i) => values[i] > 0 && band[i] * sign > 0);
  if (usable.length < 3)
    refuse(plots, `${option("form", "power")} needs 3 points where neither the value nor the band is 0`);
  const logs = fitLinear(
    [pick(values, usable).map(Math.log)],
    pick(band, usable).map((value) => Math.log(value * sign)),
  );
  const [slope] = logs.slopes;
  if (!(Math.abs(slope) > 1e-6))
    refuse(plots, "the band does not follow the values, so no power law can be inverted");
  if (slope < 0 && values.includes(0))
    refuse(plots, `a falling power law is infinite where the value is 0. Use ${option("form", "ols")}`);
  return { slope, level: Math.exp(logs.centres[0]) };
}

/** A power law with a given exponent, and the gain that least squares gives it. */
interface PowerFit {
  readonly exponent: number;
  readonly gain: number;
  /** (value / level)^exponent at each plot. */
  readonly powers: Float64Array;
  readonly residuals: Float64Array;
}

/**
 * Fits band = gain · (value / level)^exponent by least squares on the band, to be inverted (Dungan 1999, eqs. 5.9 and
 * 5.10). The variance is by the delta method, from the residuals and from the two coefficients.
 */
function fitPowerLaw(plots: Plots): FittedLaw {
  const { values } = plots;
  const [band] = plots.covariates;
  const { slope, level } = logLogRegression(plots);
  const fitAt = ([position]: readonly number[]): PowerFit => {
    const exponent = slope * EXPONENT_SPAN ** (2 * position - 1);
    const powers = values.map((value) => (value / level) ** exponent);
    const gain = sum(powers.map((power, i) => power * band[i])) / sum(powers.map((power) => power * power));
    return { exponent, gain, powers, residuals: band.map((value, i) => value - gain * powers[i]) };
  };
  const { squares } = momentsOf(band);
  const relativeResiduals = (position: number[]): Float64Array =>
    fitAt(position).residuals.map((residual) => residual / Math.sqrt(squares));
  const { exponent, gain, powers, residuals } = fitAt(minimizeSquares(relativeResiduals, [0.5]).position);
  const residualSquares = sum(residuals.map((residual) => residual * residual));
  const residualVariance = residualSquares / (values.length - 2);

  // The coefficients' covariance is s² (JᵀJ)⁻¹. The rows of J are the band's derivatives by ln(gain) and by the exponent:
  // gain · power · (1, t), with t = ln(value / level).
  const moment = (order: number): number =>
    sum(powers.map((power, i) => (power ? (gain * power) ** 2 * Math.log(values[i] / level) ** order : 0)));
  const covariance = inverse([
    [moment(0), moment(1)],
    [moment(1), moment(2)],
  ]).to2DArray();
  // Rounding may leave the inverse slightly asymmetric, which the factorization refuses.
  covariance[1][0] = covariance[0][1];
  const spread = new CholeskyDecomposition(covariance).lowerTriangularMatrix
    .transpose()
    .mul(Math.sqrt(residualVariance))
    .to2DArray();
  return {
    law: { centres: [0], level, floor: residualVariance, spread, form: { kind: "power", gain, exponent } },
    coefficients: [gain / level ** exponent, exponent],
    rSquared: 1 - residualSquares / squares,
    residualVariance,
  };
}
