import { Matrix, solve } from "ml-matrix";
import { VariogridError } from "../../errors/errors.js";
import { option } from "../../errors/option-names.js";
import { yieldToEventLoop } from "../../jobs/event-loop.js";
import type { Job } from "../../jobs/job.js";
import { hasSill } from "../../model/families.js";
import { type Model, type Structure, unitProfile, variogramOf } from "../../model/model.js";
import { toGround, type Vector } from "../../numerics/geometry.js";
import { roundToDigits, sum } from "../../numerics/numbers.js";
import { type Candidate, refineCandidate, searchGrid } from "../fitting/candidate.js";
import { type FamilyChoice, parseFamilies } from "../fitting/family-choice.js";
import { correctedAic, MODEL_DIGITS, parameterCount } from "../fitting/fit-model.js";
import { lagClassOf, type LagValue, lookupOf } from "./correlogram.js";
import { type Correlogram, observedCorrelogram, observedCovariance, type Sensor } from "./sensor.js";

/**
 * Arbia and Lafratta's system (8): one equation for each lag h whose neighbours were observed too. With C the observed
 * covariance that the true correlations imply, it is r(h) · C(0) − C(h) = 0, which is linear in them and has more unknowns
 * than equations. The authors start a solver at the observed values. This takes the solution nearest to those values, by
 * Lagrange multipliers, which does not depend on any solver.
 */
export function solveSystem(sensor: Sensor, pooled: readonly LagValue[]): Correlogram {
  const observed = lookupOf(sensor, pooled);
  const classOf = lagClassOf(sensor);
  const indexOf = new Map(pooled.map(({ dx, dy }, k) => [classOf(dx, dy), k]));
  const equations = pooled.flatMap(({ dx, dy, correlation }) => {
    const residual =
      correlation * observedCovariance(sensor, observed, 0, 0) - observedCovariance(sensor, observed, dx, dy);
    if (Number.isNaN(residual)) return [];
    const slopes = pooled.map(() => 0);
    for (const overlap of sensor.overlaps) {
      const aroundLag = indexOf.get(classOf(dx + overlap.dx, dy + overlap.dy));
      const aroundZero = indexOf.get(classOf(overlap.dx, overlap.dy));
      if (aroundLag !== undefined) slopes[aroundLag] += overlap.weight;
      if (aroundZero !== undefined) slopes[aroundZero] -= correlation * overlap.weight;
    }
    return [{ slopes, residual }];
  });
  if (equations.length === 0) {
    throw new VariogridError(
      "bad-data",
      `${option("method", "system")} needs a lag whose neighbouring lags are all there. ` +
        `Give more lags, or use ${option("method", "fitted")}.`,
    );
  }
  const slopes = new Matrix(equations.map((equation) => equation.slopes));
  const residuals = Matrix.columnVector(equations.map(({ residual }) => residual));
  const useSvd = true;
  const multipliers = solve(slopes.mmul(slopes.transpose()), residuals, useSvd);
  const changes = slopes.transpose().mmul(multipliers).to1DArray();
  return lookupOf(
    sensor,
    pooled.map((lag, k) => ({ ...lag, correlation: lag.correlation + changes[k] })),
  );
}

export const CORRELATION_FAMILIES = parseFamilies(
  "Nug,Exp,Sph,Gau,Pen,Cub,Mat,Exc,Hol,Exp+Exp,Sph+Exp,Sph+Sph,Gau+Sph,Exp+Gau,Gau+Gau,Gau+Mat",
);
/** In pixels. */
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

/** The weights of lag zero and then of each pooled lag, which fall as 1 / h⁴ and sum to 1. */
function lagWeights(pooled: readonly LagValue[]): Float64Array {
  // Sampling error grows with the lag. Weights of 1 / h² gave false nuggets in images of 30 × 30 pixels.
  const weights = pooled.map(({ dx, dy }) => 1 / Math.hypot(dx, dy) ** 4);
  const total = sum(weights);
  return Float64Array.of(ZERO_LAG_WEIGHT, ...weights.map((weight) => weight / total));
}

function lagOnGround({ pixel }: Sensor, dx: number, dy: number): Vector {
  return pixel ? toGround(pixel, dx, dy) : [dx, dy];
}

/** The covariance that the sensor would observe at each lag, if the true scene had this one structure. */
function observedColumn(sensor: Sensor, lags: readonly LagValue[], structure: Structure): Float64Array {
  const profile = unitProfile(structure);
  const bySquaredLag = new Map<number, number>();
  const truth: Correlogram = (dx, dy) => {
    const [x, y] = lagOnGround(sensor, dx, dy);
    const square = x * x + y * y;
    if (!bySquaredLag.has(square)) bySquaredLag.set(square, 1 - profile(Math.sqrt(square)));
    return bySquaredLag.get(square) ?? NaN;
  };
  return Float64Array.from(lags, ({ dx, dy }) => observedCovariance(sensor, truth, dx, dy));
}

/** Rounded, without the structures that got no sill, and scaled to a total sill of 1. */
function withUnitSill({ structures }: Model): Model {
  const used = structures.filter(({ sill }) => sill > 0);
  const totalSill = sum(used.map(({ sill }) => sill));
  return {
    structures: used.map((structure) => ({
      ...structure,
      sill: roundToDigits(structure.sill / totalSill, MODEL_DIGITS),
      range: roundToDigits(structure.range, MODEL_DIGITS),
    })),
  };
}

/**
 * Fits a valid model of the true scene, so that the sensor would observe the given correlations, and keeps the one with the
 * least AIC. Scaled by the observed variance, the structures' shares enter linearly, with lag zero as one more observation.
 * `samplingError` is the misfit that sampling error alone would give.
 */
export async function fitThroughSensor(
  job: Job,
  sensor: Sensor,
  pooled: readonly LagValue[],
  choice: FamilyChoice,
  samplingError: number,
): Promise<FittedCorrelation> {
  const lags = [{ dx: 0, dy: 0, correlation: 1 }, ...pooled];
  const gammas = Float64Array.from(lags, ({ correlation }) => correlation);
  const weights = lagWeights(pooled);
  const design = (structure: Structure): Float64Array => observedColumn(sensor, lags, structure);

  const n = Math.min(pooled.length, MAX_INDEPENDENT_LAGS);
  let best: { candidate: Candidate; aic: number } | null = null;
  for (const families of choice) {
    // Pow has no sill, and so no correlogram.
    if (!families.every(hasSill)) continue;
    for (const nugget of [false, true]) {
      // The shares sum to 1, so one of them is no parameter.
      const p = parameterCount(families, { nugget, anisotropic: false }) - 1;
      if (p < 0 || p > pooled.length) continue;
      const aicIfPerfect = n * Math.log(samplingError ** 2) + 2 * p;
      if (best && aicIfPerfect > best.aic) continue;

      const problem = { gammas, weights, design, limits: RANGE_LIMITS, nugget };
      const candidate = refineCandidate(problem, searchGrid(problem, families, []), {
        moveAnisotropy: false,
      });
      const aic = correctedAic(n, p, candidate.misfit, samplingError);
      if (!best || aic < best.aic) best = { candidate, aic };
      await yieldToEventLoop(job.signal);
    }
  }
  if (!best)
    throw new VariogridError(
      "bad-data",
      `There are too few lags to fit a model with a sill. Give more lags, or choose another ${option("family")}.`,
    );

  const model = withUnitSill(best.candidate.model);
  const gamma = variogramOf(model);
  const truth: Correlogram = (dx, dy) => 1 - gamma(...lagOnGround(sensor, dx, dy));
  const observed = observedCorrelogram(sensor, truth);
  const squares = sum(pooled.map(({ dx, dy, correlation }) => (observed(dx, dy) - correlation) ** 2));
  return { model, truth, misfit: Math.sqrt(squares / pooled.length) };
}
