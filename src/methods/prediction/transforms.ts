// Monotone transforms that bring values nearer to a normal distribution.
import { badOption } from "../../errors/checks.js";
import { VariogridError } from "../../errors/errors.js";
import { option } from "../../errors/option-names.js";
import { momentsOf, skewnessOf, varianceOf } from "../../numerics/moments.js";
import { normalQuantile } from "../../numerics/normal.js";
import { formatCount, formatNumber } from "../../numerics/numbers.js";
import type { Plots } from "./plots.js";

export const KRIGING_TRANSFORMS = ["none", "log", "box-cox", "normal-score"] as const;
export type TransformName = (typeof KRIGING_TRANSFORMS)[number];

export interface TransformOptions {
  readonly transform?: TransformName;
  /** The power of "box-cox". Without it, the one that makes the data most nearly normal. */
  readonly lambda?: number;
}

export interface Transform {
  readonly name: TransformName;
  readonly lambda?: number;
  /** What the transformed variable is called. */
  readonly label: string;
  forward(value: number): number;
  inverse(score: number): number;
  /** The derivative of `forward`, where it has one. */
  slope?(value: number): number;
}

const LAMBDAS = Array.from({ length: 31 }, (_, k) => k / 20);
/** A tail goes on as steeply as this outer share of the data does. */
const TAIL_SHARE = 0.1;
/** Above this skewness, intervals that ignore it fail at the high values. */
const STRONG_SKEW = 1.4;
const LEAST_FOR_SKEW = 30;

/** (value^λ − 1) / λ (Box and Cox 1964), which at λ = 0 is the logarithm. */
function boxCox(lambda: number): Pick<Transform, "forward" | "inverse" | "slope"> {
  const slope = (value: number): number => value ** (lambda - 1);
  if (lambda === 0) return { forward: Math.log, inverse: Math.exp, slope };
  return {
    forward: (value) => (value ** lambda - 1) / lambda,
    inverse: (score) => Math.max(0, 1 + lambda * score) ** (1 / lambda),
    slope,
  };
}

/** By the likelihood of independent data. Zeros have none, and so then it is the power with the least skewness. */
function bestLambda(values: Float64Array): number {
  const meanLog = momentsOf(values.map(Math.log)).mean;
  const hasZeros = values.includes(0);
  const costs = LAMBDAS.map((lambda) => {
    const scores = values.map(boxCox(lambda).forward);
    if (hasZeros) return lambda === 0 ? Infinity : Math.abs(skewnessOf(scores));
    return Math.log(varianceOf(momentsOf(scores))) - 2 * lambda * meanLog;
  });
  return LAMBDAS[costs.indexOf(Math.min(...costs))] ?? 1;
}

/** Linear between knots, and beyond the ends along the first and the last piece. */
function interpolate(from: readonly number[], to: readonly number[], value: number): number {
  let low = 0;
  let high = from.length - 1;
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (from[middle] <= value) low = middle;
    else high = middle;
  }
  return to[low] + ((value - from[low]) * (to[high] - to[low])) / (from[high] - from[low]);
}

/** Equal values share the score of their middle rank, and every score among their ranks leads back to them. */
function normalScore(values: Float64Array): Pick<Transform, "forward" | "inverse"> {
  const sorted = values.toSorted();
  const last = sorted.length - 1;
  const scoreOf = (rank: number): number => normalQuantile((rank + 0.5) / sorted.length);
  const distinct: number[] = [];
  const middles: number[] = [];
  const scores: number[] = [];
  const levels: number[] = [];
  for (let first = 0, end = 1; first <= last; first = end++) {
    while (sorted[end] === sorted[first]) end++;
    distinct.push(sorted[first]);
    middles.push(scoreOf((first + end - 1) / 2));
    for (const rank of new Set([first, end - 1])) {
      scores.push(first === end - 1 ? middles[middles.length - 1] : scoreOf(rank));
      levels.push(sorted[first]);
    }
  }
  const inner = Math.ceil(TAIL_SHARE * last);
  const slopeOver = (a: number, b: number): number => (sorted[b] - sorted[a]) / (scoreOf(b) - scoreOf(a));
  const from = [scores[0] - 1, ...scores, scoreOf(last) + 1];
  const to = [sorted[0] - slopeOver(0, inner), ...levels, sorted[last] + slopeOver(last - inner, last)];
  const floor = sorted[0] >= 0 ? 0 : -Infinity;
  return {
    forward: (value) => interpolate(distinct, middles, value),
    inverse: (score) => Math.max(floor, interpolate(from, to, score)),
  };
}

function checkDomain({ name, label, values }: Plots, transform: TransformName, takesZero: boolean): void {
  const outside = values.filter((value) => value < 0 || (value === 0 && !takesZero));
  if (outside.length === 0) return;
  const { min } = momentsOf(outside);
  const other = option("transform", min === 0 && transform === "log" ? "box-cox" : "normal-score");
  throw new VariogridError(
    "bad-data",
    `${option("transform", transform)} needs values ${takesZero ? "of at least" : "above"} 0, and ${name} has ` +
      `${formatCount(outside.length)} in "${label}" that are not, down to ${formatNumber(min)}. Use ${other}.`,
  );
}

/** Null for "none". */
export function transformFor(
  plots: Plots,
  { transform: name = "none", lambda: given }: TransformOptions,
): Transform | null {
  if (given !== undefined && name !== "box-cox")
    throw badOption(`${option("lambda")} is for ${option("transform", "box-cox")}.`);
  if (name === "none") return null;
  const { label, values } = plots;
  if (name === "normal-score") {
    if (values.every((value) => value === values[0]))
      throw new VariogridError(
        "bad-data",
        `${plots.name}: "${label}" is constant, so it has no normal scores.`,
      );
    return { name, label: `normal scores of ${label}`, ...normalScore(values) };
  }
  checkDomain(plots, name, name === "box-cox" && given !== 0);
  if (name === "log") return { name, label: `log ${label}`, ...boxCox(0) };
  const lambda = given ?? bestLambda(values);
  return { name, lambda, label: `Box-Cox ${label}`, ...boxCox(lambda) };
}

/** Variances of errors follow by the delta method. */
export function transformPlots(plots: Plots, { label, forward, slope }: Transform): Plots {
  const { values } = plots;
  const errors = plots.errors?.map((error, i) => error * (slope?.(values[i]) ?? NaN) ** 2);
  if (errors?.some((error) => !Number.isFinite(error)))
    throw badOption(
      `With a transform, ${option("errorVariance")} needs values above 0, and "log" or "box-cox".`,
    );
  return { ...plots, label, values: values.map(forward), errors };
}

/** Skewness that the drifts explain does no harm, so it is taken from the residuals. */
export function warnOfSkew(
  { name, label, values }: Pick<Plots, "name" | "label" | "values">,
  residuals: Float64Array,
  warnings: string[],
): void {
  const skewness = skewnessOf(residuals);
  if (
    !(skewness > STRONG_SKEW) ||
    values.length < LEAST_FOR_SKEW ||
    new Set(values).size < LEAST_FOR_SKEW / 3
  )
    return;
  const mend = option("transform", momentsOf(values).min > 0 ? "log" : "normal-score");
  warnings.push(
    `${name}: "${label}" has a skewness of ${formatNumber(skewness, 2)}, so its intervals may be too narrow where it is high. Try ${mend}.`,
  );
}
