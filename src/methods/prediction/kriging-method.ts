import { badOption } from "../../errors/checks.js";
import { option } from "../../errors/option-names.js";
import type { Job } from "../../jobs/job.js";
import { MAX_CONSTRAINTS, MAX_DRIFTS } from "../../kernels/kriging.js";
import { momentsOf } from "../../numerics/moments.js";
import { formatCount } from "../../numerics/numbers.js";
import type { Coregionalization } from "./coregionalization.js";
import { type EquationOptions, equationsFor } from "./equations.js";
import { boundsAround, cornersOf } from "./coordinate-system.js";
import { distributionBands, indicatorOf } from "./indicators.js";
import { type KrigingEstimates, KrigingSolver, type KrigingSetup } from "./kriging-solver.js";
import { type Covariate, pickPlots, type Plots } from "./plots.js";
import type { PredictionMethod } from "./predictor.js";
import { type Secondary, sitesOf } from "./secondary.js";
import type { Batch } from "./targets.js";

export interface SearchOptions {
  /** How many of the nearest data each target uses. */
  readonly neighbors: number | "all";
  /** Data farther than this are not used. */
  readonly radius?: number;
  /** A target with fewer primary neighbours is nodata. */
  readonly minNeighbors: number;
  /** In cokriging. The default is `neighbors`, or 16 of an image when that is "all". */
  readonly secondaryNeighbors?: number | "all";
}

export const COKRIGING_METHODS = ["ordinary", "standardized", "collocated"] as const;
export type CokrigingMethod = (typeof COKRIGING_METHODS)[number];

export interface KrigingRecipe {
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
/** The looped solver's last dispatch stays under llvmpipe's limit on loop iterations up to here. */
const MAX_SYSTEM = 192;
const MAX_GLOBAL = 5000;
/** From here on, a software adapter wins back the time that it takes to compile. */
const LONG_JOB = 400_000;

export function checkKrigingOptions(
  options: SearchOptions & EquationOptions,
  drifts: number,
  method: CokrigingMethod | null,
): void {
  const { mean, trend } = options;
  const terms = 2 * Number(trend === "linear") + drifts;
  if (mean !== undefined && terms > 0)
    throw badOption(
      `${option("mean")} says that the mean is known. Leave out it, or ${option("trend")} and ${option("drift")}.`,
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

/** How many neighbours of each variable there are, or null for one system of all the data. */
function searchFor(
  job: Job,
  count: number,
  { secondary, options }: KrigingRecipe,
): { primary: number; secondary: number } | null {
  const { neighbors, radius, minNeighbors } = options;
  const searched = secondary && secondary.method !== "collocated" ? secondary.data : null;
  const others = searched ? (searched.sites?.x.length ?? Infinity) : 0;
  const asked =
    options.secondaryNeighbors ?? (neighbors === "all" && others === Infinity ? IMAGE_NEIGHBORS : neighbors);
  const wanted = [
    Math.min(count, neighbors === "all" ? Infinity : neighbors),
    Math.min(others, asked === "all" ? Infinity : asked),
  ];
  if (minNeighbors > wanted[0])
    throw badOption(
      `${option("minNeighbors", minNeighbors)} is more than the ${wanted[0]} neighbours that there can be.`,
    );

  const whole =
    wanted[0] === count && wanted[1] === others && radius === undefined && secondary?.method !== "collocated";
  if (whole && count + others <= MAX_GLOBAL && (neighbors === "all" || count + others > MAX_NEIGHBORS))
    return null;
  const [primary, second] = wanted.map((size, i) =>
    [neighbors, asked][i] === "all" && !whole ? Math.min(size, MAX_NEIGHBORS) : size,
  );
  if (Math.max(primary, second) > MAX_NEIGHBORS || primary + second > MAX_SYSTEM) {
    throw badOption(
      `A system takes up to ${MAX_NEIGHBORS} neighbours of a variable and ${MAX_SYSTEM} in all, or all the data if they are ` +
        `at most ${formatCount(MAX_GLOBAL)}. Lower ${option("neighbors")}.`,
    );
  }
  if (primary < wanted[0] || second < wanted[1]) {
    job.warnings.push(
      `With a radius, a secondary image or a collocated datum, "all" means the nearest ${MAX_NEIGHBORS}.`,
    );
  }
  return { primary, secondary: second };
}

/** Kriging or cokriging of every kind, as a method that can be mapped and validated. */
export function krigingMethod(job: Job, recipe: KrigingRecipe): PredictionMethod {
  const { covariates, models, thresholds, secondary, options } = recipe;
  const total = recipe.plots.x.length + (secondary?.data.sites?.x.length ?? 0);
  const global = searchFor(job, recipe.plots.x.length, recipe) === null;
  const radius = options.radius ?? Infinity;
  return {
    plots: recipe.plots,
    covariates,
    bands: ["prediction", "variance", ...(thresholds ?? []).map((threshold) => `below_${threshold}`)],
    // Each tile sends all the data to the device again, which large tiles make up for.
    tileSide: global ? Math.min(256, Math.ceil(2 ** 17 / total)) : total > 100_000 ? 512 : 256,
    async build({ plots, size, tally, validating, ...setting }) {
      const search = searchFor(job, plots.x.length, recipe);
      if (search && size * models.length >= LONG_JOB) await job.expectArithmetic();
      const bounds = boundsAround(
        ...[setting.bounds, secondary?.data.bounds ?? setting.bounds].map(cornersOf),
      );
      const sites = sitesOf(plots);
      const krigers = models.map((model, k) => {
        const values = thresholds ? indicatorOf(plots.values, thresholds[k]) : plots.values;
        const equations = equationsFor(
          model,
          { ...plots, values },
          {
            ...options,
            ...(validating && { block: undefined, measurementError: undefined }),
            bounds,
            secondary: !secondary ? "none" : secondary.method === "ordinary" ? "own-mean" : "shared-mean",
          },
        );
        const setup: KrigingSetup = {
          ...{ equations, size: size * models.length, tally },
          sites: { ...sites, values },
          neighborhood: search && { count: search.primary, radius },
          minNeighbors: options.minNeighbors ?? 1,
          secondary: secondary && {
            data: secondary.data,
            neighborhood: search?.secondary ? { count: search.secondary, radius } : null,
          },
        };
        return new KrigingSolver(job, setup);
      });
      const predict = async (batch: Batch, own?: Uint32Array): Promise<Float64Array[]> => {
        const kriged: KrigingEstimates[] = [];
        for (const kriger of krigers) kriged.push(await kriger.krige(batch, batch.covariates, own));
        return thresholds
          ? distributionBands(kriged, thresholds, plots.values, tally)
          : [kriged[0].predictions, kriged[0].variances];
      };
      return { predict, leaveOneOut: (rows) => predict(pickPlots(plots, rows), Uint32Array.from(rows)) };
    },
  };
}

export function warnOfConstantDrifts(job: Job, { covariates, name }: Plots, labels: readonly string[]): void {
  covariates.map(momentsOf).forEach(({ min, max }, k) => {
    if (min === max)
      job.warnings.push(`The drift "${labels[k]}" is constant over ${name}, so it has no effect.`);
  });
}
