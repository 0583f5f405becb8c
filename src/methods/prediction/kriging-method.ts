import { badOption } from "../../errors/checks.js";
import { option } from "../../errors/option-names.js";
import type { Job } from "../../jobs/job.js";
import { type Equations, MAX_CONSTRAINTS, MAX_DRIFTS, pick } from "../../kernels/kriging.js";
import { formatCount } from "../../numerics/numbers.js";
import { reachesOf } from "../../numerics/sectors.js";
import { residualsOf } from "../likelihood/coefficients.js";
import { boundsAround, cornersOf } from "./coordinate-system.js";
import type { Coregionalization } from "./coregionalization.js";
import { DriftedSolver, MendedSolver } from "./drifted-solver.js";
import { type EquationOptions, equationsFor, type SecondaryConstraint } from "./equations.js";
import { distributionBands, indicatorOf } from "./indicators.js";
import { type KrigingEstimates, KrigingSolver, type Solver } from "./kriging-solver.js";
import type { MeanModel } from "./mean-model.js";
import type { NeighborChoice } from "./neighborhood-choice.js";
import { type Covariate, pickPlots, type Plots } from "./plots.js";
import type { PredictionMethod, PredictionTally, PredictorSetting } from "./predictor.js";
import { type Secondary, sitesOf } from "./secondary.js";

export interface SearchOptions extends NeighborChoice {
  /** Data farther than this are not used. */
  readonly radius?: number;
  /** A target with fewer primary neighbours is nodata. */
  readonly minNeighbors: number;
  /** How many of the nearest secondary data each target uses, in cokriging. */
  readonly secondaryNeighbors?: number | "all";
  /** In place of `radius`, for those. */
  readonly secondaryRadius?: number;
}

export const COKRIGING_METHODS = ["ordinary", "standardized", "collocated"] as const;
export type CokrigingMethod = (typeof COKRIGING_METHODS)[number];

export interface KrigingProblem {
  readonly plots: Plots;
  readonly covariates: readonly Covariate[];
  /** One model, or one for each threshold. */
  readonly models: readonly Coregionalization[];
  /** For each model, its mean's terms. Cokriging has none here, and takes its trend and drifts from the neighbours. */
  readonly means?: readonly MeanModel[];
  /** Whether kriging does so too, wherever it can. */
  readonly isMeanLocal?: boolean;
  readonly thresholds: readonly number[] | null;
  /** In the primary's units. */
  readonly secondary: { readonly data: Secondary; readonly method: CokrigingMethod } | null;
  readonly options: SearchOptions & EquationOptions & { readonly readingVariance: number };
}

/** An image has too many pixels for "all", so this many stand for it. */
const IMAGE_NEIGHBORS = 16;
export const MAX_NEIGHBORS = 128;
/** The most data in a local system. Up to here, a workgroup has an invocation for each row. */
const MAX_SYSTEM = 192;
/** The most data in one global system. */
const MAX_GLOBAL = 5000;
/** Stands for all the data when plots are held out with gaps, since each then has a system of its own. */
const AROUND_GAPS = { neighbors: 64, sectors: 8 };
/** With more terms than this, tiles are smaller. */
const FEW_TERMS = 8;
/** Widens the plausible range, in standard deviations. Without it, rounding would put predictions of constant data outside. */
const RANGE_SLACK = 5e-4;

export function checkKrigingOptions(
  options: EquationOptions,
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
  if (method && (drifts > MAX_DRIFTS || terms + 1 > MAX_CONSTRAINTS))
    throw badOption(
      `Cokriging takes ${MAX_DRIFTS} drifts, or one with a trend. For more, use krige, with the secondary as a ${option("drift")}.`,
    );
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
  const { neighbors, radius, secondaryRadius, minNeighbors } = problem.options;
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
    (radius ?? secondaryRadius) === undefined &&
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

function tileSideFor({ plots, secondary, means }: KrigingProblem, isGlobal: boolean): number {
  const dataCount = plots.x.length + (secondary?.data.sites?.x.length ?? 0);
  const most = (means?.[0].terms.count ?? 0) > FEW_TERMS ? 128 : Infinity;
  // In a global system, the work for each target grows with the square of the data.
  if (isGlobal) return Math.min(most, 256, Math.ceil(2 ** 17 / dataCount));
  // Each tile hands all the data to the kernel again, which large tiles make up for.
  return Math.min(most, dataCount > 100_000 ? 512 : 256);
}

export function secondaryConstraintOf({ secondary }: KrigingProblem): SecondaryConstraint {
  if (!secondary) return "none";
  return secondary.method === "ordinary" ? "own-mean" : "shared-mean";
}

function aroundGaps(problem: KrigingProblem): KrigingProblem {
  const { options } = problem;
  if (options.neighbors !== "all" && options.neighbors <= AROUND_GAPS.neighbors) return problem;
  const minNeighbors = Math.min(options.minNeighbors, AROUND_GAPS.neighbors);
  return {
    ...problem,
    options: { ...options, ...AROUND_GAPS, minNeighbors, secondaryNeighbors: IMAGE_NEIGHBORS },
  };
}

/** One model's solver, with the variable that it kriges and the equations of that without any drift. */
interface ModelSolver {
  readonly solver: Solver;
  readonly values: Float64Array;
  readonly plain: Equations;
}

/** A solver for each model: one, or one for each threshold's indicator. */
function solversFor(job: Job, problem: KrigingProblem, setting: PredictorSetting): Promise<ModelSolver[]> {
  const { models, thresholds, secondary, options } = problem;
  const { plots, tally, validating } = setting;
  const { coordinateSystem } = plots;
  const counts = neighborCounts(job, plots.x.length, problem);
  const radius = options.radius ?? Infinity;
  const jobSize = setting.size * models.length;

  const equationOptions = {
    ...options,
    // Validation predicts the plots, which are points and include their measurement error.
    block: validating ? undefined : options.block,
    measurementError: validating ? undefined : options.measurementError,
    bounds: boundsAround(cornersOf(setting.bounds), cornersOf(secondary?.data.bounds ?? setting.bounds)),
    secondary: secondaryConstraintOf(problem),
  };
  // Where the neighbours are all the plots, sectors would choose the same.
  const sectors = counts && counts.primary < plots.x.length ? options.sectors : 1;
  const secondaryNeighborhood = counts?.secondary
    ? { count: counts.secondary, radius: options.secondaryRadius ?? radius }
    : null;
  const shared = {
    coordinateSystem,
    jobSize,
    neighborhood: counts ? { count: counts.primary, radius, sectors } : null,
    minNeighbors: options.minNeighbors,
    withMultipliers: setting.withMultipliers && !secondary && options.mean === undefined,
    secondary: secondary ? { data: secondary.data, neighborhood: secondaryNeighborhood } : null,
  };
  const plainSites = sitesOf(plots);
  const sites = {
    ...plainSites,
    errors: plots.errors,
    reaches: sectors > 1 ? reachesOf(plainSites.tree) : undefined,
  };

  const solverFor = async (model: Coregionalization, k: number): Promise<ModelSolver> => {
    const values = thresholds ? indicatorOf(plots.values, thresholds[k]) : plots.values;
    const withoutDrifts = (own: Float64Array): Equations =>
      equationsFor(model, { ...plots, values: own, covariates: [] }, { ...equationOptions, trend: "none" });
    const plain = withoutDrifts(values);
    const mean = problem.means?.[k];
    const drifted = async (ofMean: MeanModel, own: PredictionTally): Promise<Solver> => {
      const { terms } = ofMean;
      const coefficients = await ofMean.coefficientsAt(job, { ...plots, values });
      const valueSets = terms.at(plots);
      const residuals = residualsOf({ values, terms: valueSets }, coefficients.slopes);
      const ofResiduals = {
        ...shared,
        equations: withoutDrifts(residuals),
        sites: { ...sites, values: residuals, drifts: [] },
      };
      const solver = new KrigingSolver(job, { ...ofResiduals, tally: own, valueSets });
      return new DriftedSolver(solver, { terms, coefficients, coordinateSystem, tally: own });
    };
    if (mean && !problem.isMeanLocal) {
      if (mean.terms.count > 0) return { solver: await drifted(mean, tally), values, plain };
      const solver = new KrigingSolver(job, {
        ...shared,
        tally,
        equations: plain,
        sites: { ...sites, values, drifts: [] },
      });
      return { solver, values, plain };
    }
    const equations = equationsFor(model, { ...plots, values }, equationOptions);
    const local = new KrigingSolver(job, { ...shared, tally, equations, sites: { ...sites, values } });
    const canMend =
      mean && plots.covariates.length > 0 && mean.terms.count > 0 && mean.terms.repeated.length === 0;
    return {
      solver: canMend ? new MendedSolver(local, (own) => drifted(mean, own), tally) : local,
      values,
      plain,
    };
  };
  return Promise.all(models.map(solverFor));
}

function countOutside(predictions: Float64Array, { plausible, deviation }: Equations): number {
  const low = plausible[0] - RANGE_SLACK * deviation;
  const high = plausible[1] + RANGE_SLACK * deviation;
  let count = 0;
  for (let i = 0; i < predictions.length; i++) if (predictions[i] < low || predictions[i] > high) count++;
  return count;
}

/** Kriging or cokriging of every kind, as a method that can be mapped and validated. */
export function krigingMethod(job: Job, problem: KrigingProblem): PredictionMethod {
  const { covariates, thresholds } = problem;
  const isGlobal = neighborCounts(job, problem.plots.x.length, problem) === null;
  return {
    plots: problem.plots,
    covariates,
    bands: ["prediction", "variance", ...(thresholds ?? []).map((threshold) => `below_${threshold}`)],
    tileSide: tileSideFor(problem, isGlobal),
    isSpatial: true,
    async build(setting) {
      const { plots, tally } = setting;
      const solvers = await solversFor(job, setting.hasGaps ? aroundGaps(problem) : problem, setting);
      const bandsFrom = async (
        krige: (each: ModelSolver) => Promise<KrigingEstimates>,
      ): Promise<Float64Array[]> => {
        const kriged: KrigingEstimates[] = [];
        for (const each of solvers) {
          const estimates = await krige(each);
          tally.farOutside += countOutside(estimates.predictions, each.plain);
          kriged.push(estimates);
        }
        return thresholds
          ? distributionBands(kriged, thresholds, plots.values, tally)
          : [kriged[0].predictions, kriged[0].variances, kriged[0].multipliers].filter(
              (band) => band !== undefined,
            );
      };
      return {
        predict: (batch) => bandsFrom(({ solver }) => solver.krige(batch)),
        predictCells: (batch) => bandsFrom(({ solver }) => solver.krigeCells(batch)),
        leaveOneOut: (rows, gaps) =>
          bandsFrom(({ solver, values }) =>
            solver.krige(pickPlots(plots, rows), {
              rows: Uint32Array.from(rows),
              values: pick(values, rows),
              gaps,
            }),
          ),
      };
    },
  };
}
