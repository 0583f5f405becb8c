import { badOption } from "../../errors/checks.js";
import { option } from "../../errors/option-names.js";
import type { Job } from "../../jobs/job.js";
import { MAX_CONSTRAINTS, MAX_DRIFTS } from "../../kernels/kriging.js";
import { momentsOf } from "../../numerics/moments.js";
import { formatCount } from "../../numerics/numbers.js";
import { boundsAround, cornersOf } from "./coordinate-system.js";
import type { Coregionalization } from "./coregionalization.js";
import { type EquationOptions, equationsFor, type SecondaryConstraint } from "./equations.js";
import { distributionBands, indicatorOf } from "./indicators.js";
import { type KrigingEstimates, KrigingSolver } from "./kriging-solver.js";
import { type Covariate, pickPlots, type Plots } from "./plots.js";
import type { PredictionMethod, PredictorSetting } from "./predictor.js";
import { type Secondary, sitesOf } from "./secondary.js";

export interface SearchOptions {
  /** How many of the nearest data each target uses. */
  readonly neighbors: number | "all";
  /** Data farther than this are not used. */
  readonly radius?: number;
  /** A target with fewer primary neighbours is nodata. */
  readonly minNeighbors: number;
  /** How many of the nearest secondary data each target uses, in cokriging. */
  readonly secondaryNeighbors?: number | "all";
}

export const COKRIGING_METHODS = ["ordinary", "standardized", "collocated"] as const;
export type CokrigingMethod = (typeof COKRIGING_METHODS)[number];

export interface KrigingProblem {
  readonly plots: Plots;
  readonly covariates: readonly Covariate[];
  /** One model, or one for each threshold. */
  readonly models: readonly Coregionalization[];
  readonly thresholds: readonly number[] | null;
  /** In the primary's units. */
  readonly secondary: { readonly data: Secondary; readonly method: CokrigingMethod } | null;
  readonly options: SearchOptions & EquationOptions;
}

/** An image has too many pixels for "all", so this many stand for it. */
const IMAGE_NEIGHBORS = 16;
export const MAX_NEIGHBORS = 128;
/** The most data in a local system. Up to here, a workgroup has an invocation for each row. */
const MAX_SYSTEM = 192;
/** The most data in one global system. */
const MAX_GLOBAL = 5000;
/** From this many systems on, a software adapter wins back the time that it takes to compile. */
const LONG_JOB = 400_000;

export function checkKrigingOptions(
  options: SearchOptions & EquationOptions,
  drifts: number,
  method: CokrigingMethod | null,
): void {
  const { mean, trend } = options;
  const terms = (trend === "linear" ? 2 : 0) + drifts;
  if (mean !== undefined && terms > 0)
    throw badOption(
      `${option("mean")} says that the mean is known. Leave it out, or leave out ${option("trend")} and ${option("drift")}.`,
    );
  if (mean !== undefined && method === "ordinary")
    throw badOption(
      `Ordinary cokriging has no known mean. Leave out ${option("mean")}, or choose another ${option("method")}.`,
    );
  if (terms > 0 && method && method !== "ordinary")
    throw badOption(
      `In cokriging, ${option("trend")} and ${option("drift")} need ${option("method", "ordinary")}.`,
    );
  if (drifts > MAX_DRIFTS || terms + Number(method === "ordinary") > MAX_CONSTRAINTS) {
    throw badOption(`There may be ${MAX_DRIFTS} drifts, or one in cokriging with a trend.`);
  }
}

/** How many neighbours of each variable a target uses. */
interface NeighborCounts {
  readonly primary: number;
  readonly secondary: number;
}

/** How many secondary data can be searched: none without a secondary or with a collocated one, and endless for an image. */
function searchableSecondaryCount({ secondary }: KrigingProblem): number {
  if (!secondary || secondary.method === "collocated") return 0;
  return secondary.data.sites?.x.length ?? Infinity;
}

/** The size of the moving neighbourhood, or null for one system of all the data. */
function neighborCounts(job: Job, primaryCount: number, problem: KrigingProblem): NeighborCounts | null {
  const { neighbors, radius, minNeighbors } = problem.options;
  const secondaryCount = searchableSecondaryCount(problem);
  const isAllOfImage = neighbors === "all" && secondaryCount === Infinity;
  const secondaryNeighbors =
    problem.options.secondaryNeighbors ?? (isAllOfImage ? IMAGE_NEIGHBORS : neighbors);
  const wantedPrimary = neighbors === "all" ? primaryCount : Math.min(primaryCount, neighbors);
  const wantedSecondary =
    secondaryNeighbors === "all" ? secondaryCount : Math.min(secondaryCount, secondaryNeighbors);
  if (minNeighbors > wantedPrimary)
    throw badOption(
      `${option("minNeighbors", minNeighbors)} is more than the ${wantedPrimary} neighbours that there can be.`,
    );

  const total = primaryCount + secondaryCount;
  const usesAllData =
    wantedPrimary === primaryCount &&
    wantedSecondary === secondaryCount &&
    radius === undefined &&
    problem.secondary?.method !== "collocated";
  if (usesAllData && total <= MAX_GLOBAL && (neighbors === "all" || total > MAX_NEIGHBORS)) return null;

  const capped = (asked: number | "all", wanted: number): number =>
    asked === "all" && !usesAllData ? Math.min(wanted, MAX_NEIGHBORS) : wanted;
  const primary = capped(neighbors, wantedPrimary);
  const secondary = capped(secondaryNeighbors, wantedSecondary);
  if (Math.max(primary, secondary) > MAX_NEIGHBORS || primary + secondary > MAX_SYSTEM) {
    throw badOption(
      `A system takes up to ${MAX_NEIGHBORS} neighbours of a variable and ${MAX_SYSTEM} in all, or all the data if they are ` +
        `at most ${formatCount(MAX_GLOBAL)}. Lower ${option("neighbors")}.`,
    );
  }
  if (primary < wantedPrimary || secondary < wantedSecondary) {
    job.warnings.push(
      `With a radius, a secondary image or a collocated datum, "all" means the nearest ${MAX_NEIGHBORS}.`,
    );
  }
  return { primary, secondary };
}

function tileSideFor(dataCount: number, isGlobal: boolean): number {
  // In a global system, the work for each target grows with the square of the data.
  if (isGlobal) return Math.min(256, Math.ceil(2 ** 17 / dataCount));
  // Each tile hands all the data to the kernel again, which large tiles make up for.
  return dataCount > 100_000 ? 512 : 256;
}

function secondaryConstraintOf({ secondary }: KrigingProblem): SecondaryConstraint {
  if (!secondary) return "none";
  return secondary.method === "ordinary" ? "own-mean" : "shared-mean";
}

/** A solver for each model: one, or one for each threshold's indicator. */
async function solversFor(
  job: Job,
  problem: KrigingProblem,
  setting: PredictorSetting,
): Promise<KrigingSolver[]> {
  const { models, thresholds, secondary, options } = problem;
  const { plots, tally, validating } = setting;
  const counts = neighborCounts(job, plots.x.length, problem);
  const radius = options.radius ?? Infinity;
  const jobSize = setting.size * models.length;
  if (counts && jobSize >= LONG_JOB) await job.expectArithmetic();

  const equationOptions = {
    ...options,
    // Validation predicts the plots, which are points and include their measurement error.
    block: validating ? undefined : options.block,
    measurementError: validating ? undefined : options.measurementError,
    bounds: boundsAround(cornersOf(setting.bounds), cornersOf(secondary?.data.bounds ?? setting.bounds)),
    secondary: secondaryConstraintOf(problem),
  };
  const neighborhood = counts ? { count: counts.primary, radius } : null;
  const secondaryNeighborhood = counts?.secondary ? { count: counts.secondary, radius } : null;
  const sites = sitesOf(plots);
  return models.map((model, k) => {
    const values = thresholds ? indicatorOf(plots.values, thresholds[k]) : plots.values;
    return new KrigingSolver(job, {
      equations: equationsFor(model, { ...plots, values }, equationOptions),
      coordinateSystem: plots.coordinateSystem,
      jobSize,
      tally,
      sites: { ...sites, values },
      neighborhood,
      minNeighbors: options.minNeighbors,
      secondary: secondary ? { data: secondary.data, neighborhood: secondaryNeighborhood } : null,
    });
  });
}

/** Kriging or cokriging of every kind, as a method that can be mapped and validated. */
export function krigingMethod(job: Job, problem: KrigingProblem): PredictionMethod {
  const { covariates, thresholds, secondary } = problem;
  const dataCount = problem.plots.x.length + (secondary?.data.sites?.x.length ?? 0);
  const isGlobal = neighborCounts(job, problem.plots.x.length, problem) === null;
  return {
    plots: problem.plots,
    covariates,
    bands: ["prediction", "variance", ...(thresholds ?? []).map((threshold) => `below_${threshold}`)],
    tileSide: tileSideFor(dataCount, isGlobal),
    async build(setting) {
      const { plots, tally } = setting;
      const solvers = await solversFor(job, problem, setting);
      const bandsFrom = async (
        krige: (solver: KrigingSolver) => Promise<KrigingEstimates>,
      ): Promise<Float64Array[]> => {
        const kriged: KrigingEstimates[] = [];
        for (const solver of solvers) kriged.push(await krige(solver));
        return thresholds
          ? distributionBands(kriged, thresholds, plots.values, tally)
          : [kriged[0].predictions, kriged[0].variances];
      };
      return {
        predict: (batch) => bandsFrom((solver) => solver.krige(batch)),
        predictCells: (batch) => bandsFrom((solver) => solver.krigeCells(batch)),
        leaveOneOut: (rows) =>
          bandsFrom((solver) => solver.krige(pickPlots(plots, rows), Uint32Array.from(rows))),
      };
    },
  };
}

export function warnOfConstantDrifts(job: Job, { covariates, name }: Plots, labels: readonly string[]): void {
  covariates.map(momentsOf).forEach(({ min, max }, k) => {
    if (min === max)
      job.warnings.push(`The drift "${labels[k]}" is constant over ${name}, so it has no effect.`);
  });
}
