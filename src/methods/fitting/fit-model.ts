import { VariogridError } from "../../errors/errors.js";
import { option } from "../../errors/option-names.js";
import { yieldToEventLoop } from "../../jobs/event-loop.js";
import type { Job } from "../../jobs/job.js";
import { type Model, practicalRangeOf, spatialStructures, type Structure } from "../../model/model.js";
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
  /** If there is a support, the point model is fitted through its PSF. */
  readonly support: Support | null;
  /** A misfit this small is as good as none. */
  readonly goodEnough: number;
  /** If a model is given, nothing is fitted: its misfit is only measured. */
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
/** This many of the best candidates have their anisotropy refined together with their other parameters. */
const REFINED_WITH_ANISOTROPY = 3;
/** Fitted parameters keep this many digits, so that a model's text is both short and exact. */
export const MODEL_DIGITS = 7;

/** Each structure has a sill and its family's parameters. An azimuth and a ratio are shared by all. */
export function parameterCount(
  families: FamilyChoice[number],
  { nugget, anisotropic }: Pick<FitRequest, "nugget" | "anisotropic">,
): number {
  const shared = anisotropic && families.length > 0 ? 2 : 0;
  return Number(nugget) + shared + sum(families.map((family) => 1 + parameterNames(family).length));
}

/**
 * Akaike's criterion for a least-squares fit of p parameters to n values, with its correction for small n:
 * n ln(misfit²) + 2p + 2p(p + 1) / (n − p − 1). A misfit well below `goodEnough` gains nothing more.
 */
export function correctedAic(n: number, p: number, misfit: number, goodEnough: number): number {
  return n * Math.log(misfit ** 2 + goodEnough ** 2) + 2 * p + (2 * p * (p + 1)) / Math.max(0.5, n - p - 1);
}

function aicOf({ families, misfit }: Pick<Candidate, "families" | "misfit">, request: FitRequest): number {
  const n = Math.min(request.observations.length, MAX_INDEPENDENT_BINS * (request.anisotropic ? 2 : 1));
  // Through a PSF, noise on a smooth structure can pass for a rough one, so each smooth family counts as one more parameter.
  const smooth = request.support
    ? families.filter((family) => family === "Gau" || family === "Cub").length
    : 0;
  return correctedAic(n, parameterCount(families, request) + smooth, misfit, request.goodEnough);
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

function rounded(structure: Structure): Structure {
  const numbers = Object.entries(structure).filter(([, value]) => typeof value === "number");
  const roundedNumbers = numbers.map(([key, value]) => [key, roundToDigits(value, MODEL_DIGITS)]);
  return { ...structure, ...Object.fromEntries(roundedNumbers) };
}

/** The model as it is reported: rounded, in order of range, and without the spatial structures that got no sill. */
function tidy(model: Model): Model {
  // Pow has no range, and comes last.
  const rangeOf = (structure: Structure): number => practicalRangeOf(structure) ?? Number.MAX_VALUE;
  const spatial = spatialStructures(model).sort((a, b) => rangeOf(a) - rangeOf(b));
  const nugget = model.structures.filter(({ family }) => family === "Nug");
  return { structures: [...nugget, ...spatial].map(rounded) };
}

/** The cross-variogram of negatively correlated variables is negative. Its negation is fitted, and the sills negated back. */
async function fitNegative(job: Job, request: FitRequest): Promise<FittedModel> {
  const negate = ({ structures }: Model): Model => ({
    // Unlike −sill, 0 − sill never gives a negative zero.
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

function scoreGivenModel(model: Model, request: FitRequest): FittedModel {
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

/** The models of the choice that have no more parameters than there are bins. */
function fittableChoice(request: FitRequest): FamilyChoice {
  const { observations, name } = request;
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
  return choice;
}

/** Fits each model of the choice by weighted least squares, and keeps the one with the least AIC. */
export async function fitModel(job: Job, request: FitRequest): Promise<FittedModel> {
  const { observations, anisotropic } = request;
  if (request.given) return scoreGivenModel(request.given, request);
  if (sum(observations.map(({ gamma, pairs }) => gamma * pairs)) < 0) return fitNegative(job, request);
  const choice = fittableChoice(request);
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
  const { misfit, aic } = scores[0];
  return {
    model,
    fitted,
    warnings,
    summary: { status, weights: request.weighting, misfit, aic, candidates: scores },
  };
}
