import { Matrix, solve } from "ml-matrix";
import { VariogridError } from "../../errors/errors.js";
import { option } from "../../errors/option-names.js";
import { yieldToEventLoop } from "../../jobs/event-loop.js";
import type { Job } from "../../jobs/job.js";
import { type Model, type Structure, unitProfile, variogramOf } from "../../model/model.js";
import { roundToDigits, sum } from "../../numerics/numbers.js";
import { type Candidate, refineCandidate, searchGrid } from "../fitting/candidate.js";
import { type FamilyChoice, parseFamilies } from "../fitting/family-choice.js";
import { parameterNames } from "../fitting/parameters.js";
import { lagClassOf, type LagValue, lookupOf } from "./correlogram.js";
import { type Correlogram, observedCorrelogram, observedCovariance, type Sensor } from "./sensor.js";

/**
 * Arbia and Lafratta's system (8): one equation for each lag whose neighbours were observed too. Cleared of its
 * fractions it is linear, with more unknowns than equations. They start a solver at the observed values; this takes the
 * solution nearest to them, which does not depend on any solver.
 */
export function solveSystem(sensor: Sensor, pooled: readonly LagValue[]): Correlogram {
  const observed = lookupOf(sensor, pooled);
  const classOf = lagClassOf(sensor);
  const indexOf = new Map(pooled.map(({ dx, dy }, k) => [classOf(dx, dy), k]));
  const equations = pooled.flatMap(({ dx, dy, correlation }) => {
    const miss =
      correlation * observedCovariance(sensor, observed, 0, 0) - observedCovariance(sensor, observed, dx, dy);
    const slopes = pooled.map(() => 0);
    for (const overlap of Number.isNaN(miss) ? [] : sensor.overlaps) {
      const [far, near] = [classOf(dx + overlap.dx, dy + overlap.dy), classOf(overlap.dx, overlap.dy)].map(
        (name) => indexOf.get(name),
      );
      if (far !== undefined) slopes[far] += overlap.weight;
      if (near !== undefined) slopes[near] -= correlation * overlap.weight;
    }
    return Number.isNaN(miss) ? [] : [{ slopes, miss }];
  });
  if (equations.length === 0) {
    throw new VariogridError(
      "bad-data",
      `${option("method", "system")} needs a lag whose neighbouring lags are all there. Give more lags, or use ${option("method", "fitted")}.`,
    );
  }
  const slopes = new Matrix(equations.map((equation) => equation.slopes));
  const multipliers = solve(
    slopes.mmul(slopes.transpose()),
    Matrix.columnVector(equations.map(({ miss }) => miss)),
    true,
  );
  const changes = slopes.transpose().mmul(multipliers).to1DArray();
  return lookupOf(
    sensor,
    pooled.map((lag, k) => ({ ...lag, correlation: lag.correlation + changes[k] })),
  );
}

export const CORRELATION_FAMILIES = parseFamilies(
  "Nug,Exp,Sph,Gau,Pen,Cub,Mat,Exc,Hol,Exp+Exp,Sph+Exp,Sph+Sph,Gau+Sph,Exp+Gau,Gau+Gau,Gau+Mat",
);
const RANGE_LIMITS = [0.5, 500] as const;
/** The observed correlation at lag zero is 1 exactly, so it outweighs the others by this much. */
const ZERO_LAG_WEIGHT = 1e4;
const MAX_INDEPENDENT_LAGS = 20;

export interface FittedCorrelation {
  /** With a sill of 1, and ranges in pixels. */
  readonly model: Model;
  readonly truth: Correlogram;
  /** The root-mean-square difference between the observed correlations and the model's, seen through the sensor. */
  readonly misfit: number;
}

/**
 * Fits a valid model through the forward model. Scaled by the observed variance, the structures' shares enter
 * linearly, with lag zero as one more observation. `floor` is the misfit that sampling error alone would give.
 */
export async function fitThroughSensor(
  job: Job,
  sensor: Sensor,
  pooled: readonly LagValue[],
  choice: FamilyChoice,
  floor: number,
): Promise<FittedCorrelation> {
  const lags = [{ dx: 0, dy: 0, correlation: 1 }, ...pooled];
  // Sampling error grows with the lag. With weights of 1 / h², it bought false nuggets in images of 30 × 30.
  const weights = Float64Array.from(lags, ({ dx, dy }) => (dx || dy ? 1 / Math.hypot(dx, dy) ** 4 : 0));
  const total = sum(weights);
  weights.forEach((weight, k) => (weights[k] = k === 0 ? ZERO_LAG_WEIGHT : weight / total));
  const design = (structure: Structure): Float64Array => {
    const profile = unitProfile(structure);
    const known = new Map<number, number>();
    const truth: Correlogram = (dx, dy) => {
      const square = dx * dx + dy * dy;
      if (!known.has(square)) known.set(square, 1 - profile(Math.sqrt(square)));
      return known.get(square) ?? NaN;
    };
    return Float64Array.from(lags, ({ dx, dy }) => observedCovariance(sensor, truth, dx, dy));
  };

  const n = Math.min(pooled.length, MAX_INDEPENDENT_LAGS);
  let best: { candidate: Candidate; aic: number } | null = null;
  for (const [families, nugget] of choice.flatMap((one) =>
    [false, true].map((withNugget) => [one, withNugget] as const),
  )) {
    // The shares sum to 1, so one of them is no parameter.
    const p = Number(nugget) + sum(families.map((family) => 1 + parameterNames(family).length)) - 1;
    if (
      p < 0 ||
      p > pooled.length ||
      families.includes("Pow") ||
      (best && n * Math.log(floor ** 2) + 2 * p > best.aic)
    )
      continue;
    const problem = {
      gammas: Float64Array.from(lags, (lag) => lag.correlation),
      weights,
      design,
      limits: RANGE_LIMITS,
      nugget,
    };
    const candidate = refineCandidate(problem, searchGrid(problem, families, []), { moveAnisotropy: false });
    const aic =
      n * Math.log(candidate.misfit ** 2 + floor ** 2) + 2 * p + (2 * p * (p + 1)) / Math.max(0.5, n - p - 1);
    if (!best || aic < best.aic) best = { candidate, aic };
    await yieldToEventLoop(job.signal);
  }
  if (!best)
    throw new VariogridError(
      "bad-data",
      `There are too few lags for a model with a sill from that ${option("family")}.`,
    );

  const used = best.candidate.model.structures.filter(({ sill }) => sill > 0);
  const shares = sum(used.map(({ sill }) => sill));
  const model = {
    structures: used.map((one) => ({
      ...one,
      sill: roundToDigits(one.sill / shares, 7),
      range: roundToDigits(one.range, 7),
    })),
  };
  const gamma = variogramOf(model);
  const truth: Correlogram = (dx, dy) => 1 - gamma(dx, dy);
  const seen = observedCorrelogram(sensor, truth);
  return {
    model,
    truth,
    misfit: Math.sqrt(
      sum(pooled.map(({ dx, dy, correlation }) => (seen(dx, dy) - correlation) ** 2)) / pooled.length,
    ),
  };
}
