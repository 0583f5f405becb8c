import { badOption } from "../../errors/checks.js";
import { option } from "../../errors/option-names.js";
import type { Job } from "../../jobs/job.js";
import type { Result } from "../../jobs/result.js";
import { type Model, nuggetOf, spatialStructures } from "../../model/model.js";
import { type Psf, psfName } from "../../model/psf.js";
import { SENSOR_PIXELS } from "../../model/sensors.js";
import { type PsfShape, shapeOf } from "../../model/psf-shape.js";
import {
  lengthOf,
  northUpAxes,
  pixelArea,
  type PixelAxes,
  pixelSizes,
  resizeAxes,
} from "../../numerics/geometry.js";
import { varianceOf } from "../../numerics/moments.js";
import { formatNumber } from "../../numerics/numbers.js";
import { POINT_FAMILIES } from "../fitting/family-choice.js";
import { fitSample, type FittedBin, type FittedSample, type ModelOptions } from "../fitting/fit.js";
import { fitModel, type FitSummary } from "../fitting/fit-model.js";
import type { InputSummary, VariableInfo } from "../variable.js";
import type { Work } from "../variography/lag-table.js";
import type { SceneOutcome } from "../variography/scene-outcome.js";
import type { Variography } from "../variography/variogram.js";
import {
  type Advice,
  advise,
  DEFAULT_KEEP,
  finestSize,
  type MarkedPeak,
  markPeaks,
  NO_PATTERN,
} from "./advice.js";
import type { Dominance } from "./dominance.js";
import { type KeptVariance, keptVariances } from "./intervals.js";
import { type Curves, resolutionCurves, type ResolutionRow } from "./curves.js";
import type { ModelFree, Observed, ObservingOptions } from "./observe.js";
import type { Peaks } from "./peaks.js";
import { deregularize, withinPixel, withinRegion } from "./regularization.js";
import { type PointModelSummary, summarizePointModel } from "./regularize.js";

export const POINT_METHODS = ["direct", "short-range"] as const;

export interface AnalysisOptions extends ObservingOptions, ModelOptions {
  /** "direct" fits the point model through the PSF; "short-range" is Atkinson and Curran's deregularization. */
  readonly method: (typeof POINT_METHODS)[number];
  /** A number is the share of the variance that the recommended pixel must keep. */
  readonly keep?: number | boolean;
}

export interface SensorRow extends KeptVariance {
  readonly name: string;
  readonly resolution: number;
}

export interface AnalysisRow extends ResolutionRow, KeptVariance {
  readonly variance: number;
  /** Other ways to the variance. Each is null where it does not apply. */
  readonly comparison: ModelFree & {
    /** The same method as `variance`, as if the PSF were a disk. */
    readonly disk: number | null;
    /** As if pixels were independent, so that variance falls with pixel area. */
    readonly whiteNoise: number | null;
  };
}

export interface Analysis extends PointModelSummary, Peaks, Advice {
  readonly input: InputSummary;
  readonly psf: string;
  readonly method: (typeof POINT_METHODS)[number];
  /** The variance of the data as they are, noise included. */
  readonly imageVariance: number;
  readonly resolutions: readonly AnalysisRow[];
  /** The pixel sizes of real sensors, from the data's own to the longest lag. */
  readonly sensors: readonly SensorRow[];
  readonly peaks: readonly MarkedPeak[];
  /** The share of the variance that the recommended pixel keeps. */
  readonly keep: number;
  /** What makes most of the variance, if one contrast or a trend does. Null too for a pool of scenes. */
  readonly dominance: Dominance | null;
  readonly fit: FitSummary;
  readonly maxLag: number;
  readonly lagWidth: number;
  readonly bins: readonly FittedBin[];
  readonly work: Work;
}

/** The variances follow from this image's own variogram, so the model should follow it closely. */
const GOOD_ENOUGH = 0.003;

export function checkAnalysis(options: AnalysisOptions, modelGiven: boolean): void {
  const { family, nugget, method } = options;
  if (modelGiven && (family !== undefined || nugget === false || method === "short-range"))
    throw badOption(
      `With ${option("model")} nothing is fitted. ` +
        `Leave out ${option("family")}, ${option("nugget", false)} and ${option("method")}.`,
    );
}

/** The sensor and the ground, as far as they are given. */
export interface Assumptions {
  readonly psf: Psf;
  readonly isPsfAssumed: boolean;
  readonly model?: Model;
}

/** An analysis, with what its figures are drawn from. */
export interface Analysed {
  readonly result: Analysis;
  readonly curves: Curves;
  readonly fitted: FittedSample;
  keptAt(resolution: number): KeptVariance;
}

/** From one image's measurements to its point model, and from that to what any other pixel size would show. */
export async function analyze(
  job: Job,
  { variogram, axes, sizes, dominance, modelFree }: Observed,
  options: Pick<AnalysisOptions, "method" | "keep" | keyof ModelOptions>,
  { psf, isPsfAssumed, model: given }: Assumptions,
): Promise<Analysed> {
  const { method } = options;
  const { variable, result: sample } = variogram;
  const shape = shapeOf(psf);
  const fitted = await fitSample(job, variogram, options, {
    choice: POINT_FAMILIES,
    weighting: variable.axes ? "relative" : "lag",
    support: axes && method === "direct" ? { shape, axes } : null,
    goodEnough: GOOD_ENOUGH,
    given,
  });
  const { fit } = fitted;
  const pointModel = (model: Model, through: PsfShape): Model =>
    axes && method === "short-range" ? deregularize(model, { shape: through, axes }) : model;
  const model = pointModel(fit.model, shape);
  const curves = anchoredCurves(variable, model, shape, axes);

  const pixelSize = axes ? Math.sqrt(pixelArea(axes)) : 0;
  const disk = shapeOf({ kind: "disk" });
  const diskCurves = given
    ? null
    : anchoredCurves(variable, pointModel(await refitThrough(job, fitted, disk), disk), disk, axes);
  const modelFreeVariances = modelFree(shape);
  const imageVariance = sample.input.variance;
  const scope = { own: pixelSize, maxLag: sample.maxLag, unit: variable.unit };
  const spectral = sizes
    .flatMap((resolution, i) => {
      const variance = modelFreeVariances[i].spectral;
      return variance === null ? [] : [{ resolution, variance }];
    })
    .sort((a, b) => a.resolution - b.resolution);
  const evidence = {
    own: pixelSize,
    count: sample.input.count,
    isRaster: variable.axes !== null,
    sides: [variable.extent.column, variable.extent.row].map(lengthOf),
    noise: nuggetOf(model),
    isPsfAssumed,
    spectral,
  };
  const keptAt = keptVariances(curves, evidence, finestSize(scope));
  const resolutions = sizes.map((size, i): AnalysisRow => {
    const comparison = {
      spectral: modelFreeVariances[i].spectral,
      disk: diskCurves?.at(size).variance ?? null,
      blockAverage: modelFreeVariances[i].blockAverage,
      whiteNoise: pixelSize > 0 ? imageVariance * (pixelSize / size) ** 2 : null,
    };
    return { ...curves.at(size), ...keptAt(size), comparison };
  });
  job.warnings.push(...extrapolationWarnings(resolutions, curves, sample));

  const flat = fit.summary.status === "pure-nugget";
  const peaks = markPeaks(curves.peaks, scope);
  const keep = typeof options.keep === "number" ? options.keep : DEFAULT_KEEP;
  const sensors = SENSOR_PIXELS.filter(
    ({ resolution }) =>
      scope.unit === "m" && resolution >= pixelSize * (1 - 1e-3) && resolution <= scope.maxLag,
  );
  const result: Analysis = {
    ...(flat ? NO_PATTERN : advise(keptAt, peaks, scope, keep)),
    keep,
    input: sample.input,
    psf: psfName(psf),
    method,
    ...summarizePointModel(model),
    imageVariance,
    resolutions,
    peakResolution: curves.peakResolution,
    peaks,
    sensors: sensors.map((sensor) => ({ ...sensor, ...keptAt(sensor.resolution) })),
    dominance,
    fit: fit.summary,
    maxLag: sample.maxLag,
    lagWidth: sample.lagWidth,
    bins: fitted.bins,
    work: sample.work,
  };
  return { result, curves, fitted, keptAt };
}

/** The pixel of another sensor, at a resolution of 1. It lies along the image's rows, and is a square on the ground. */
function unitPixelOf({ isSheared }: VariableInfo, axes: PixelAxes | null): PixelAxes {
  if (!axes) return northUpAxes(1);
  const { column, row } = resizeAxes(axes, 1);
  return { column, row: isSheared ? [column[1], -column[0]] : row };
}

/**
 * Anchors on the data's own variance (Collins and Woodcock 1999, eq. 13): σ²(r) = σ² − noise + γ̄(own) − γ̄(r).
 * Errors of the point model at short lags enter both averages, and so largely cancel.
 */
function anchoredCurves(
  variable: VariableInfo,
  model: Model,
  shape: PsfShape,
  axes: PixelAxes | null,
): Curves {
  const signal = Math.max(0, varianceOf(variable.moments[0]) - nuggetOf(model));
  const hiddenByPixel = axes ? withinPixel(model, { shape, axes }) : 0;
  return resolutionCurves(
    model,
    { shape, axes: unitPixelOf(variable, axes) },
    {
      pointVariance: spatialStructures(model).length > 0 ? signal + hiddenByPixel : 0,
      withinRegion: withinRegion(model, variable.extent),
      finestMeasured: axes ? Math.min(...pixelSizes(axes)) : 0,
    },
  );
}

/** The chosen families, fitted again as if the sensor had another PSF. */
async function refitThrough(job: Job, { fit, request }: FittedSample, shape: PsfShape): Promise<Model> {
  if (!request.support) return fit.model;
  const families = spatialStructures(fit.model).map(({ family }) => family);
  const quiet = { ...job, onProgress: undefined };
  const refitted = await fitModel(quiet, {
    ...request,
    choice: [families.sort()],
    support: { ...request.support, shape },
  });
  return refitted.model;
}

function extrapolationWarnings(
  rows: readonly AnalysisRow[],
  { peakResolution }: Peaks,
  { maxLag, input: { unit } }: Variography,
): string[] {
  const list = (chosen: readonly AnalysisRow[]): string =>
    `${chosen.map((row) => formatNumber(row.resolution)).join(", ")} ${unit}`;
  const beyond = rows.filter(({ resolution }) => resolution > maxLag);
  const clamped = rows.filter(
    ({ variance, neighborSemivariance }) => variance === 0 && neighborSemivariance > 0,
  );
  const limit = `the longest lag measured (${formatNumber(maxLag)} ${unit})`;
  const warnings: string[] = [];
  if (beyond.length > 0)
    warnings.push(
      `Pixels of ${list(beyond)} are larger than ${limit}, so their values rest on the model's form.`,
    );
  if (clamped.length > 0)
    warnings.push(`At ${list(clamped)} the model hides more variance than the data have; it is given as 0.`);
  if (peakResolution !== null && peakResolution > maxLag)
    warnings.push(
      `The greatest peak, at ${formatNumber(peakResolution)} ${unit}, is beyond ${limit} and rests on the model's form.`,
    );
  return warnings;
}

export interface AnalyzeResult extends Result, Analysis {
  /** With a list of scenes, each one's own result. The other fields are then pooled. */
  readonly scenes?: readonly SceneOutcome<Analysis>[];
  /** With several bands, each one's own result. The other fields are then those of the first. */
  readonly bands?: readonly Analysis[];
  readonly measurement?: Measurement;
}

/** What `analyze` took from a scene. Give it in place of the scene to try another PSF or model without reading again. */
export interface Measurement {
  readonly kind: "measurement";
}
