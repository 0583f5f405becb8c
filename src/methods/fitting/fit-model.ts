import { VariogridError } from "../../errors/errors.js";
import { option } from "../../errors/option-names.js";
import { yieldToEventLoop } from "../../jobs/event-loop.js";
import type { Job } from "../../jobs/job.js";
import { type Model, practicalRangeOf, spatialStructures } from "../../model/model.js";
import { formatModel, parseModel } from "../../model/model-text.js";
import { pixelSizes } from "../../numerics/geometry.js";
import { roundToDigits, sum } from "../../numerics/numbers.js";
import type { Support } from "../support/pixel-pairs.js";
import { type Candidate, type Problem, refineCandidate, searchAnisotropy, searchGrid } from "./candidate.js";
import { designColumns, modelValues } from "./design-matrix.js";
import { diagnose, type FitStatus } from "./diagnosis.js";
import type { FamilyChoice } from "./family-choice.js";
import { type Observation, type Weighting, weightsOf } from "./observations.js";
import { parameterNames } from "./parameters.js";

export interface FitRequest {
  readonly observations: readonly Observation[];
  readonly choice: FamilyChoice;
  readonly weighting: Weighting;
  readonly anisotropic: boolean;
  readonly nugget: boolean;
  /** With one, the point model is fitted through its PSF. */
  readonly support: Support | null;
  /** A misfit this small is as good as none. */
  readonly goodEnough: number;
  /** With one, nothing is fitted, and it is only set beside the observations. */
  readonly given?: Model;
  readonly name: string;
  readonly unit: string;
}

export interface FitSummary {
  readonly status: FitStatus;
  readonly weights: Weighting;
  /** The weighted root-mean-square residual, as a fraction of the weighted root-mean-square semivariance. */
  readonly misfit: number;
  readonly aic: number;
  /** Every model tried, the best first. */
  readonly candidates: readonly { readonly model: string; readonly misfit: number; readonly aic: number }[];
}

export interface FittedModel {
  readonly model: Model;
  /** The model's value at each observation. */
  readonly fitted: readonly number[];
  readonly summary: FitSummary;
  readonly warnings: readonly string[];
}

const MIN_BINS = 3;
/** Neighbouring bins share most of their data, so narrower bins bring no more evidence than about this many. */
const MAX_INDEPENDENT_BINS = 20;
/** The longest practical range, in last lags. Beyond it a structure cannot be told from a trend. */
const MAX_RANGE = 6;
/** Through a PSF, a structure with a practical range under this many pixels cannot be told from noise. */
const MIN_RANGE_IN_PIXELS = 1.5;
const REFINED_WITH_ANISOTROPY = 3;
/** Results keep this many digits, so that a model's text is both short and exact. */
const DIGITS = 7;

function parameterCount(families: FamilyChoice[number], { nugget, anisotropic }: FitRequest): number {
  const shared = anisotropic && families.length > 0 ? 2 : 0;
  return Number(nugget) + shared + sum(families.map((family) => 1 + parameterNames(family).length));
}

/** Akaike's criterion for least squares, n ln(residual variance) + 2p, with its correction for small n. */
function aicOf({ families, misfit }: Pick<Candidate, "families" | "misfit">, request: FitRequest): number {
  const n = Math.min(request.observations.length, MAX_INDEPENDENT_BINS * (request.anisotropic ? 2 : 1));
  // Through a PSF, noise on a smooth structure can pass for a rough one, so smoothness must earn a parameter.
  const smooth = request.support
    ? families.filter((family) => family === "Gau" || family === "Cub").length
    : 0;
  const p = parameterCount(families, request) + smooth;
  return (
    n * Math.log(misfit ** 2 + request.goodEnough ** 2) + 2 * p + (2 * p * (p + 1)) / Math.max(0.5, n - p - 1)
  );
}

function problemOf({ observations, weighting, support, nugget, name }: FitRequest): Problem {
  const gammas = Float64Array.from(observations, ({ gamma }) => gamma);
  const weights = weightsOf(observations, weighting);
  const scale = sum(weights.map((weight, i) => weight * gammas[i] ** 2));
  if (!(scale > 0)) {
    throw new VariogridError(
      "bad-data",
      `${name}: the variogram is zero at every lag. Raise ${option("maxLag")}.`,
    );
  }
  const lags = observations.map(({ lag }) => lag);
  const shortest = Math.max(
    Math.min(...lags),
    support ? MIN_RANGE_IN_PIXELS * Math.min(...pixelSizes(support.axes)) : 0,
  );
  return {
    gammas,
    weights: weights.map((weight) => weight / scale),
    design: designColumns(observations, support),
    limits: [shortest, MAX_RANGE * Math.max(shortest, ...lags)],
    nugget,
  };
}

/** Rounded, in order of range, and without the structures that got no sill. */
function tidy(model: Model): Model {
  const spatial = spatialStructures(model).sort(
    (a, b) => (practicalRangeOf(a) ?? 1e300) - (practicalRangeOf(b) ?? 1e300),
  );
  const structures = [...model.structures.filter(({ family }) => family === "Nug"), ...spatial].map(
    (structure) => {
      const numbers = Object.entries(structure).filter(([, value]) => typeof value === "number");
      return {
        ...structure,
        ...Object.fromEntries(numbers.map(([key, value]) => [key, roundToDigits(value, DIGITS)])),
      };
    },
  );
  return { structures };
}

/** The cross-variogram of two variables that vary in opposite senses is a variogram turned upside down. */
async function fitNegative(job: Job, request: FitRequest): Promise<FittedModel> {
  const negate = ({ structures }: Model): Model => ({
    structures: structures.map((one) => ({ ...one, sill: 0 - one.sill })),
  });
  const fit = await fitModel(job, {
    ...request,
    observations: request.observations.map((one) => ({ ...one, gamma: -one.gamma })),
  });
  const candidates = fit.summary.candidates.map((one) => ({
    ...one,
    model: formatModel(negate(parseModel(one.model))),
  }));
  return {
    ...fit,
    model: negate(fit.model),
    fitted: fit.fitted.map((gamma) => -gamma),
    summary: { ...fit.summary, candidates },
  };
}

function judge(model: Model, request: FitRequest): FittedModel {
  const { design, gammas, weights } = problemOf(request);
  const fitted = modelValues(design, model);
  const misfit = Math.sqrt(sum(fitted.map((gamma, i) => weights[i] * (gamma - gammas[i]) ** 2)));
  const families = spatialStructures(model).map(({ family }) => family);
  const aic = aicOf({ families, misfit }, request);
  const status = families.length > 0 ? "ok" : "pure-nugget";
  const candidates = [{ model: formatModel(model), misfit, aic }];
  return {
    model,
    fitted,
    warnings: [],
    summary: { status, weights: request.weighting, misfit, aic, candidates },
  };
}

/** Fits each model of the choice by weighted least squares, and keeps the one with the least AIC. */
export async function fitModel(job: Job, request: FitRequest): Promise<FittedModel> {
  const { observations, anisotropic, name } = request;
  if (request.given) return judge(request.given, request);
  if (sum(observations.map(({ gamma, pairs }) => gamma * pairs)) < 0) return fitNegative(job, request);
  const counts = request.choice.map((families) => parameterCount(families, request));
  const needed = Math.max(MIN_BINS, Math.min(...counts));
  if (observations.length < needed) {
    throw new VariogridError(
      "bad-data",
      `${name}: only ${observations.length} lag bins have pairs, and this fit needs ${needed}. ` +
        `Raise ${option("maxLag")}, lower ${option("lagWidth")}, or use more data.`,
    );
  }
  const choice = request.choice.filter((_, i) => counts[i] > 0 && counts[i] <= observations.length);
  if (choice.length === 0)
    throw new VariogridError(
      "bad-option",
      `With ${option("nugget", false)}, ${option("family", "Nug")} leaves nothing to fit.`,
    );

  const problem = problemOf(request);
  const anisotropy = anisotropic ? searchAnisotropy(problem) : [];
  const ranked = (list: Candidate[]): Candidate[] =>
    list.toSorted((a, b) => aicOf(a, request) - aicOf(b, request));
  let candidates: Candidate[] = [];
  for (const families of choice) {
    job.onProgress?.({ stage: "fitting", done: candidates.length, total: choice.length });
    await yieldToEventLoop(job.signal);
    candidates.push(
      refineCandidate(problem, searchGrid(problem, families, anisotropy), { moveAnisotropy: false }),
    );
  }
  candidates = ranked(
    ranked(candidates).map((candidate, rank) =>
      anisotropic && rank < REFINED_WITH_ANISOTROPY
        ? refineCandidate(problem, candidate, { moveAnisotropy: true })
        : candidate,
    ),
  );
  job.onProgress?.({ stage: "fitting", done: choice.length, total: choice.length });

  const model = tidy(candidates[0].model);
  const fitted = modelValues(problem.design, model);
  const lastLag = Math.max(...observations.map(({ lag }) => lag));
  const { status, warnings } = diagnose(candidates[0], { fitted, lastLag, unit: request.unit });
  const scores = candidates.map((candidate) => ({
    model: formatModel(tidy(candidate.model)),
    misfit: candidate.misfit,
    aic: aicOf(candidate, request),
  }));
  const [{ misfit, aic }] = scores;
  return {
    model,
    fitted,
    warnings,
    summary: { status, weights: request.weighting, misfit, aic, candidates: scores },
  };
}
