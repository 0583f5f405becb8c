// Restricted maximum likelihood (REML), with the average of the best forms as the one model.
import type { Job } from "../../jobs/job.js";
import { runStages } from "../../jobs/plan.js";
import { defineStage, STAGE, type Stages } from "../../jobs/stage.js";
import { isSmooth, type Model, nuggetOf, type Structure, totalSillOf } from "../../model/model.js";
import { formatModel } from "../../model/model-text.js";
import { foldAzimuth } from "../../numerics/geometry.js";
import { buildTree, typicalSpacing } from "../../numerics/kd-tree.js";
import { momentsOf, varianceOf } from "../../numerics/moments.js";
import { roundToDigits, sum } from "../../numerics/numbers.js";
import type { FitStatus } from "../fitting/diagnosis.js";
import { boundsAround } from "../prediction/coordinate-system.js";
import { type Candidate, type CandidateOptions, fitCandidates, weightsOf } from "./candidates.js";
import { coefficientsOf, leastSquares, residualsOf, TILE_ROWS } from "./coefficients.js";
import { exactFactors, type LikelihoodTally, type Sample, Vecchia } from "./conditionals.js";
import { addEvidence, type Evidence, evidenceFrom } from "./deviance.js";
import { maximize, type Weigh } from "./scoring.js";

/** What a result says of a fit by likelihood. */
export interface LikelihoodSummary {
  /** How many of the data before it each datum was given, or null if the likelihood is exact. */
  readonly neighbors: number | null;
  /** From the best down. `aic` lacks a constant, and `weight` is the share of the model. */
  readonly candidates: readonly { readonly model: string; readonly aic: number; readonly weight: number }[];
  readonly work: LikelihoodTally;
}

export interface LikelihoodFit {
  readonly model: Model;
  readonly status: FitStatus;
  readonly summary: LikelihoodSummary;
}

const MOST_EXACT = 250;
const NEIGHBORS = 20;
/** The forms are compared on at most this many conditionals. The best is then refined on all. */
const MOST_COMPARED = 2000;
const REFINEMENT = { steps: 4, leastGain: 1 };
/** Each structure of the average costs time in every cell of a map. */
const MOST_AVERAGED = 3;
const LEAST_WEIGHT = 0.1;
const SILL_PRIOR = 0.5;
const DIGITS = 4;
/** A nugget below this share of the data's variance is none, unless a smooth structure needs it. */
const NEGLIGIBLE_NUGGET = 1e-4;
/** Data whose narrow side is less than this share of their long one lie on a line. */
const LEAST_BREADTH = 0.01;

function rounded(structure: Structure): Structure {
  const { sill, range, kappa, azimuth = 0, ratio } = structure;
  const shape = {
    family: structure.family,
    sill: roundToDigits(sill, DIGITS),
    range: roundToDigits(range, DIGITS),
  };
  return {
    ...shape,
    ...(kappa === undefined ? {} : { kappa: roundToDigits(kappa, DIGITS) }),
    ...(ratio !== undefined && ratio < 0.999
      ? { azimuth: foldAzimuth(Math.round(azimuth)), ratio: roundToDigits(ratio, 3) }
      : {}),
  };
}

/** A weighted mean of variograms is a variogram, with all their structures. */
function averageOf(models: readonly Model[], weights: readonly number[], variance: number): Model {
  const spatial = models.flatMap(({ structures }, k) =>
    structures
      .filter(({ family }) => family !== "Nug")
      .map((structure) => ({ ...structure, sill: structure.sill * weights[k] })),
  );
  const sill = sum(models.map((model, k) => weights[k] * nuggetOf(model)));
  const hasNugget =
    sill > 0 && (sill > NEGLIGIBLE_NUGGET * variance || spatial.length === 0 || spatial.some(isSmooth));
  const nugget: Structure[] = hasNugget ? [{ family: "Nug", sill, range: 0 }] : [];
  return { structures: [...nugget, ...spatial].map(rounded) };
}

/** Each candidate's share of the average. A pure nugget that is the best stands alone. */
function sharesOf(candidates: readonly Candidate[], most: number): number[] {
  const count = candidates[0].space.form.shapes.length === 0 ? 1 : most;
  const kept = weightsOf(candidates).map((weight, k) =>
    k === 0 || (k < count && weight >= LEAST_WEIGHT) ? weight : 0,
  );
  return kept.map((weight) => weight / sum(kept));
}

function statusOf({ space, parameters, converged }: Candidate): FitStatus {
  if (space.form.shapes.length === 0) return "pure-nugget";
  if (space.hasLongestRange(parameters)) return "trend";
  return converged ? "ok" : "not-converged";
}

/**
 * Few plots cannot tell a long range from a longer one with a larger sill, and the map beyond them then runs away. So the
 * logarithm of a sill above the data's variance is given a half-normal prior.
 */
function withModestSill(weigh: Weigh, variance: number): Weigh {
  return async (models) => {
    const evidence = await weigh(models);
    const excesses = models.map(
      (model) => Math.max(0, Math.log((totalSillOf(model) ?? 0) / variance)) / SILL_PRIOR,
    );
    const changes = excesses.slice(1).map((excess) => excess - excesses[0]);
    const { length } = changes;
    return {
      ...evidence,
      deviances: evidence.deviances.map((deviance, k) => deviance + excesses[k] ** 2),
      information: evidence.information.map(
        (entry, at) => entry + changes[Math.floor(at / length)] * changes[at % length],
      ),
    };
  };
}

/** Takes a candidate to its maximum over all the data, on the job's back end. The mean's coefficients stay fixed. */
async function refine(
  job: Job,
  vecchia: Vecchia,
  candidate: Candidate,
  tally: LikelihoodTally,
): Promise<Candidate> {
  const { space, parameters } = candidate;
  const ordered = vecchia.sample;
  const { slopes } =
    ordered.terms.length > 0
      ? await coefficientsOf(job, ordered, space.modelAt(parameters))
      : { slopes: new Float64Array() };
  const sample = { ...ordered, values: residualsOf(ordered, slopes), terms: [] };
  const runs = vecchia.tiles(TILE_ROWS);
  const lists = new Map<number, ReturnType<Vecchia["neighborsOf"]>>();

  async function* stages(models: readonly Model[]): Stages<Evidence> {
    const parts: Evidence[] = [];
    yield defineStage({
      name: STAGE.likelihood,
      label: "fitting",
      key: models.map((model) => formatModel(model)),
      tally,
      tiles: [...runs.keys()],
      runTile(run) {
        const list = lists.get(run) ?? vecchia.neighborsOf(runs[run]);
        lists.set(run, list);
        return evidenceFrom(vecchia.factorsOf(list, { backend: job.backend, tally, sample }))(models);
      },
      merge: (part: Evidence) => void parts.push(part),
    });
    return parts.reduce(addEvidence);
  }
  const refined = await maximize(space, parameters, (models) => runStages(job, stages(models)), REFINEMENT);
  return { ...candidate, parameters: refined.parameters };
}

/** Null if no model has a finite likelihood, as when the terms explain the data exactly. */
export async function fitLikelihood(
  job: Job,
  sample: Sample,
  options: CandidateOptions,
): Promise<LikelihoodFit | null> {
  const count = sample.x.length;
  const variance = varianceOf(momentsOf(leastSquares(sample.values, sample.terms).residuals));
  if (!(variance > 1e-20 * varianceOf(momentsOf(sample.values)))) return null;
  const tally = { systems: 0, redoneInF64: 0 };
  const vecchia = count > MOST_EXACT ? new Vecchia(job, sample, NEIGHBORS) : null;
  const factors = vecchia
    ? vecchia.factorsOf(vecchia.neighborsOf(vecchia.someRows(MOST_COMPARED)), { backend: job.cpu, tally })
    : exactFactors(job, sample, tally);

  const [xmin, ymin, xmax, ymax] = boundsAround(sample);
  const extent = Math.hypot(xmax - xmin, ymax - ymin);
  const data = {
    variance,
    extent,
    spacing: typicalSpacing(buildTree(sample.x, sample.y)) || extent / count,
    freedom: count - 1 - sample.terms.length,
    isPlanar: Math.min(xmax - xmin, ymax - ymin) > LEAST_BREADTH * extent,
  };
  // A family that was asked for gets the plain maximum.
  const weigh =
    options.family === undefined ? withModestSill(evidenceFrom(factors), variance) : evidenceFrom(factors);
  const candidates = await fitCandidates(weigh, data, options);
  if (candidates.length === 0) return null;

  const isRefined = vecchia !== null && count - 1 > MOST_COMPARED;
  if (isRefined) candidates[0] = await refine(job, vecchia, candidates[0], tally);
  const models = candidates.map(({ space, parameters }) => space.modelAt(parameters));
  const shares = sharesOf(candidates, isRefined || options.family !== undefined ? 1 : MOST_AVERAGED);
  const averaged = shares.filter((share) => share > 0);
  return {
    model: averageOf(models.slice(0, averaged.length), averaged, variance),
    status: statusOf(candidates[0]),
    summary: {
      neighbors: vecchia && NEIGHBORS,
      candidates: candidates.map(({ criterion }, k) => ({
        model: formatModel({ structures: models[k].structures.map(rounded) }),
        aic: Math.round(100 * criterion) / 100,
        weight: roundToDigits(shares[k], 3),
      })),
      work: tally,
    },
  };
}
