import type { BandChoice } from "../../data/band.js";
import type { Points } from "../../data/points.js";
import type { Raster } from "../../data/raster.js";
import type { Table } from "../../data/table.js";
import { badOption } from "../../errors/checks.js";
import { option } from "../../errors/option-names.js";
import type { Job } from "../../jobs/job.js";
import { runStages } from "../../jobs/plan.js";
import type { Result } from "../../jobs/result.js";
import type { Stages } from "../../jobs/stage.js";
import { binCount, type Direction, type Rings } from "../../kernels/binning.js";
import { planPreview, type Preview } from "../preview.js";
import {
  asUnread,
  checkVariable,
  type InputSummary,
  openVariable,
  readingStages,
  summarize,
  type UnreadVariable,
  type Variable,
  type VariableInfo,
  type VariableOptions,
} from "../variable.js";
import { type EstimatorName, ESTIMATORS } from "./estimators.js";
import { lagReach } from "./lag-plan.js";
import type { Route, Work } from "./lag-table.js";
import { noWork, type PairStatistics, pairStatisticStages } from "./measure.js";
import { type DirectionOptions, type LagOptions, ringsFor } from "./rings.js";
import type { SceneOutcome } from "./scene-outcome.js";

export interface VariographyOptions extends VariableOptions, LagOptions, DirectionOptions {
  /** A second band or column, for cross statistics. */
  readonly cross?: BandChoice;
  readonly estimator: EstimatorName;
  /** How a raster's lags are summed. Both routes are exact; "auto" takes the cheaper. */
  readonly route: Route;
}

/** For a method that measures a variogram on its way to something else. */
export const MATHERON = { estimator: "matheron", route: "auto" } as const;

export interface Bin {
  /** The mean distance of the bin's pairs. */
  readonly lag: number;
  /** The semivariance: Cressie's with that estimator, and otherwise Matheron's. */
  readonly gamma: number;
  readonly pairs: number;
  /** Each of these is present when it is the estimator. */
  readonly covariance?: number;
  readonly correlogram?: number;
  readonly moran?: number;
  readonly geary?: number;
}

export interface Variography {
  readonly input: InputSummary;
  readonly estimator: EstimatorName;
  readonly maxLag: number;
  readonly lagWidth: number;
  /** Null when all directions are pooled. */
  readonly direction: Direction | null;
  readonly bins: readonly Bin[];
  readonly work: Work;
}

/** What is wanted for showing a variogram. */
export interface Views {
  /** A "whole" map is refused if it would be too large; a "preview" is cropped. */
  readonly map: "none" | "preview" | "whole";
  /** Whether a picture of the data is wanted. */
  readonly picture?: boolean;
}

export interface VariogramNeeds extends Views {
  readonly groups?: "pooled" | "by-sector";
}

/** Plain data, with all that pooling and fitting need. */
export interface SampleVariogram extends Pick<PairStatistics, "groups"> {
  readonly variable: VariableInfo;
  readonly result: Variography;
  /** For each of the result's bins, its place among all and the sum of the estimator's term. */
  readonly sums: readonly { readonly index: number; readonly sum: number }[];
}

export interface MeasuredVariogram extends SampleVariogram, Pick<PairStatistics, "map"> {
  readonly variable: Variable;
  readonly picture: Preview | Points | null;
}

/** Cells to each side of a map's centre. */
const MAP_LIMITS = { raster: { whole: 2048, preview: 256 }, points: { whole: 100, preview: 30 } };

export function checkVariography(options: VariographyOptions): void {
  const { estimator, route, cross } = options;
  if (cross !== undefined && !ESTIMATORS[estimator].takesCross) {
    throw badOption(
      `${option("estimator", estimator)} takes one variable. With ${option("cross")} use matheron, covariance or correlogram.`,
    );
  }
  if (estimator === "cressie" && route === "fft") {
    throw badOption(`Cressie's estimator cannot be computed by FFT. Leave out ${option("route")}.`);
  }
}

/** The sample variogram of an image or a table. */
export function variogramOfInputStages(
  job: Job,
  input: Raster | Table,
  options: VariographyOptions,
  needs: VariogramNeeds,
): Stages<MeasuredVariogram> {
  checkVariography(options);
  return variogramStages(job, openVariable(job, input, options), options, needs);
}

/** For a method that measures a variogram on its way to something else. */
export function variogramOfVariable(
  job: Job,
  given: Variable | UnreadVariable,
  options: VariographyOptions,
  needs: VariogramNeeds,
): Promise<MeasuredVariogram> {
  return runStages(job, variogramStages(job, given, options, needs));
}

/** What fitting needs of a variogram: lag groups, which for an anisotropic model tell the sectors apart. */
export function fittingNeeds(
  variable: Variable,
  anisotropic: boolean | undefined,
  views: Views,
): VariogramNeeds {
  if (anisotropic && variable.kind === "points" && variable.points.transect) {
    throw badOption(
      `${variable.name} is a transect, which has one direction. Leave out ${option("anisotropic")}.`,
    );
  }
  return { ...views, groups: anisotropic ? "by-sector" : "pooled" };
}

export async function* variogramStages(
  job: Job,
  given: Variable | UnreadVariable,
  options: VariographyOptions,
  needs: VariogramNeeds,
): Stages<MeasuredVariogram> {
  const unread = asUnread(given);
  const { variable } = unread;
  const { estimator: name, route } = options;
  const rings = ringsFor(variable, options);
  const estimator = ESTIMATORS[name];
  const work = noWork();
  const mapReach = mapReachFor(variable, rings, needs.map);
  // Products are taken about the mean, which must be known first. Other terms share their pass with the moments.
  const needsMean = estimator.term === "product";
  if (needsMean) checkVariable(yield* readingStages(job, unread));
  const isPreviewed = needs.picture && variable.kind === "raster";
  const preview = isPreviewed ? planPreview(job, { layers: variable.layers, joint: true }) : null;
  const measured = yield* pairStatisticStages(
    job,
    variable,
    {
      estimator,
      rings,
      route,
      mapReach,
      groups: needs.groups ?? "none",
      alongside: [...(needsMean ? [] : unread.scans), ...(preview?.scans ?? [])],
    },
    work,
  );

  let bins: Bin[] = measured.bins.map(({ lag, value, pairs }) => ({ lag, gamma: value, pairs }));
  // Every result has the semivariance, so the other statistics take a second pass for it.
  if (name !== "matheron" && name !== "cressie") {
    const request = { estimator: ESTIMATORS.matheron, rings, route, mapReach: null, groups: "none" } as const;
    const semivariances = (yield* pairStatisticStages(job, variable, request, work)).bins;
    bins = bins.map((bin, i) => ({ ...bin, gamma: semivariances[i].value, [name]: bin.gamma }));
  }
  const { maxLag, width: lagWidth, direction } = rings;
  const result = { input: summarize(variable), estimator: name, maxLag, lagWidth, direction, bins, work };
  const sums = measured.bins.map(({ index, sum }) => ({ index, sum }));
  const points = needs.picture && variable.kind === "points" ? variable.points : null;
  const picture = preview ? await preview.finish() : points;
  return { variable, result, sums, groups: measured.groups, map: measured.map, picture };
}

function mapReachFor(variable: Variable, rings: Rings, need: Views["map"]): number | null {
  const transect = variable.kind === "points" && variable.points.transect;
  if (need === "none" || (need === "preview" && transect)) return null;
  const limit = MAP_LIMITS[variable.kind][need];
  const reach =
    variable.kind === "raster"
      ? Math.max(...lagReach(variable.layers[0].grid, variable.axes, rings.maxLag))
      : binCount(rings);
  if (need === "whole" && reach > limit) {
    const cells = variable.kind === "raster" ? "pixels" : "lag widths";
    throw badOption(
      `${option("map")} reaches at most ${limit} ${cells} from its centre, and this needs ${reach}. Lower ${option("maxLag")}.`,
    );
  }
  return limit;
}

export interface VariogramResult extends Result, Variography {
  /** With a list of scenes, each one's own result. The other fields are then pooled. */
  readonly scenes?: readonly SceneOutcome<Variography>[];
}
