import { badOption, checkChoice, checkPositive } from "../../core/checks.js";
import { northUpAxes, type PixelAxes, pixelArea, pixelSizes, resizeAxes } from "../../core/geometry.js";
import type { Job } from "../../core/job.js";
import { type Model, nuggetOf, spatialStructures } from "../../core/model.js";
import { varianceOf } from "../../core/moments.js";
import { formatNumber } from "../../core/numbers.js";
import { type Psf, psfName } from "../../core/psf.js";
import { type PsfShape, shapeOf } from "../../core/psf-shape.js";
import type { Raster } from "../../core/raster.js";
import type { Table } from "../../core/table.js";
import { POINT_FAMILIES } from "../fitting/family-choice.js";
import {
  checkModelOptions,
  type FittedBin,
  type FittedVariogram,
  measureAndFit,
  type ModelOptions,
} from "../fitting/fit.js";
import { fitModel, type FitSummary } from "../fitting/fit-model.js";
import {
  type InputSummary,
  isRaster,
  prepareSubject,
  type Subject,
  type VariableOptions,
} from "../subject.js";
import type { Work } from "../variography/lag-table.js";
import { defaultMaxLag, diagonalOf, type LagOptions } from "../variography/rings.js";
import type { VariogramNeeds } from "../variography/variogram.js";
import { type Advice, advise, NO_PATTERN } from "./advice.js";
import { blockAverageVariances } from "./block-average.js";
import { checkResolutions, type Curves, resolutionCurves, type ResolutionRow } from "./curves.js";
import type { Peaks } from "./peaks.js";
import { deregularize, withinPixel, withinRegion } from "./regularization.js";
import { type PointModelSummary, summarizePointModel } from "./regularize.js";
import { spectralVariances } from "./spectral.js";

export const POINT_METHODS = ["direct", "short-range"] as const;

export interface AnalysisOptions extends VariableOptions, LagOptions, ModelOptions {
  /** Pixel sizes. The default runs from a quarter of the data's own to half the longest lag. */
  readonly resolutions?: readonly number[];
  /** "direct" fits the point model through the PSF; "short-range" is Atkinson and Curran's deregularization. */
  readonly method?: (typeof POINT_METHODS)[number];
  /** For a table: the size of the plot that each value covers. Without it the values are taken as points. */
  readonly support?: number;
}

export interface AnalysisRow extends ResolutionRow {
  readonly variance: number;
  /** Other ways to the variance. Each is null where it does not apply. */
  readonly comparison: {
    /** From the image's power spectrum, with no model. */
    readonly spectral: number | null;
    /** The same method as `variance`, as if the PSF were a disk. */
    readonly disk: number | null;
    /** Measured, after averaging the image over blocks. */
    readonly blockAverage: number | null;
    /** As if pixels were independent, so that variance falls with pixel area. */
    readonly whiteNoise: number | null;
  };
}

export interface Analysis extends PointModelSummary, Peaks, Advice {
  readonly input: InputSummary;
  readonly psf: string;
  readonly method: (typeof POINT_METHODS)[number];
  /** Of the data as they are, noise included. */
  readonly imageVariance: number;
  readonly resolutions: readonly AnalysisRow[];
  readonly fit: FitSummary;
  readonly maxLag: number;
  readonly lagWidth: number;
  readonly bins: readonly FittedBin[];
  readonly work: Work;
}

/** The variances follow from this image's own variogram, so the model should follow it closely. */
const GOOD_ENOUGH = 0.003;
const DEFAULT_MULTIPLES = [0.25, 0.5, 1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 128, 256, 512];

/** From one image to its point model, and from that to what any other pixel size would show. */
export async function analyze(
  job: Job,
  input: Raster | Table,
  options: AnalysisOptions,
  { psf, map }: { psf: Psf; map: VariogramNeeds["map"] },
): Promise<{ result: Analysis; variogram: FittedVariogram; curves: Curves }> {
  const { method = "direct", band, value, x, y, lagWidth, family, anisotropic, nugget, weights } = options;
  const known = { band, value, x, y, lagWidth, family, anisotropic, nugget, weights, maxLag: options.maxLag };
  checkModelOptions(known);
  checkResolutions(options.resolutions);
  checkChoice("--method", method, POINT_METHODS);
  checkPositive("--support", options.support);
  if (isRaster(input) && options.support !== undefined) {
    throw badOption(`${input.name} is a raster, whose support is its pixel. Leave out --support.`);
  }

  const subject = await prepareSubject(job, input, known);
  const axes =
    subject.kind === "raster" ? subject.axes : options.support ? northUpAxes(options.support) : null;
  const shape = shapeOf(psf);
  const coarsest = Math.max(0, ...(options.resolutions ?? []));
  const maxLag =
    options.maxLag ?? Math.max(defaultMaxLag(subject), Math.min(2 * coarsest, diagonalOf(subject) / 3));
  const variogram = await measureAndFit(
    job,
    subject,
    { ...known, maxLag },
    {
      choice: POINT_FAMILIES,
      weighting: subject.kind === "raster" ? "relative" : "lag",
      support: axes && method === "direct" ? { shape, axes } : null,
      goodEnough: GOOD_ENOUGH,
      map,
    },
  );
  const { result: sample, fit } = variogram;
  const pointModel = (model: Model, through: PsfShape): Model =>
    axes && method === "short-range" ? deregularize(model, { shape: through, axes }) : model;
  const model = pointModel(fit.model, shape);
  const curves = anchoredCurves(subject, model, shape, axes);

  const own = axes ? Math.sqrt(pixelArea(axes)) : 0;
  const sizes =
    options.resolutions ??
    DEFAULT_MULTIPLES.map((multiple) => multiple * (own || sample.lagWidth)).filter(
      (size, i) => i < 4 || size <= sample.maxLag / 1.999,
    );
  const disk = shapeOf({ kind: "disk" });
  const diskCurves = anchoredCurves(
    subject,
    pointModel(await refitThrough(job, variogram, disk), disk),
    disk,
    axes,
  );
  const raster = subject.kind === "raster" ? subject : null;
  const spectral = raster && (await spectralVariances(job, raster, shape, sizes));
  const blockAverage = raster && (await blockAverageVariances(job, raster.layers[0], sizes));
  const imageVariance = sample.input.variance;
  const resolutions = sizes.map((size, i): AnalysisRow => {
    const row = curves.at(size);
    const comparison = {
      spectral: spectral?.[i] ?? null,
      disk: diskCurves.at(size).variance,
      blockAverage: blockAverage?.[i] ?? null,
      whiteNoise: own ? imageVariance * (own / size) ** 2 : null,
    };
    return { ...row, variance: row.variance ?? 0, comparison };
  });
  job.warnings.push(...extrapolationWarnings(resolutions, curves, sample));

  const flat = fit.summary.status === "pure-nugget";
  const result: Analysis = {
    ...(flat ? NO_PATTERN : advise(curves, { own, maxLag: sample.maxLag, unit: subject.unit })),
    input: sample.input,
    psf: psfName(psf),
    method,
    ...summarizePointModel(model),
    imageVariance,
    resolutions,
    peakResolution: curves.peakResolution,
    peaks: curves.peaks,
    fit: fit.summary,
    maxLag: sample.maxLag,
    lagWidth: sample.lagWidth,
    bins: variogram.bins,
    work: sample.work,
  };
  return { result, variogram, curves };
}

/**
 * Anchors on the data's own variance (Collins and Woodcock 1999, eq. 13): σ²(r) = σ² − noise + γ̄(own) − γ̄(r).
 * Errors of the point model at short lags enter both averages, and so largely cancel.
 */
function anchoredCurves(subject: Subject, model: Model, shape: PsfShape, axes: PixelAxes | null): Curves {
  const signal = Math.max(0, varianceOf(subject.moments[0]) - nuggetOf(model));
  return resolutionCurves(
    model,
    { shape, axes: axes ? resizeAxes(axes, 1) : northUpAxes(1) },
    {
      pointVariance: spatialStructures(model).length
        ? signal + (axes ? withinPixel(model, { shape, axes }) : 0)
        : 0,
      withinRegion: withinRegion(model, subject.extent),
      finestMeasured: axes ? Math.min(...pixelSizes(axes)) : 0,
    },
  );
}

/** The chosen families, fitted again as if the sensor had another PSF. */
async function refitThrough(job: Job, { fit, request }: FittedVariogram, shape: PsfShape): Promise<Model> {
  if (!request.support) return fit.model;
  const choice = [
    spatialStructures(fit.model)
      .map(({ family }) => family)
      .sort(),
  ];
  const quiet = { ...job, onProgress: undefined };
  return (await fitModel(quiet, { ...request, choice, support: { ...request.support, shape } })).model;
}

function extrapolationWarnings(
  rows: readonly AnalysisRow[],
  { peakResolution }: Peaks,
  { maxLag, input: { unit } }: FittedVariogram["result"],
): string[] {
  const list = (chosen: readonly AnalysisRow[]): string =>
    `${chosen.map((row) => formatNumber(row.resolution)).join(", ")} ${unit}`;
  const beyond = rows.filter(({ resolution }) => resolution > maxLag);
  const clamped = rows.filter(
    ({ variance, neighborSemivariance }) => variance === 0 && neighborSemivariance > 0,
  );
  const limit = `the longest lag measured (${formatNumber(maxLag)} ${unit})`;
  return [
    beyond.length > 0 &&
      `Pixels of ${list(beyond)} are larger than ${limit}, so their values rest on the model's form.`,
    clamped.length > 0 &&
      `At ${list(clamped)} the model hides more variance than the data have; it is given as 0.`,
    (peakResolution ?? 0) > maxLag &&
      `The greatest peak, at ${formatNumber(peakResolution ?? 0)} ${unit}, is beyond ${limit} and rests on the model's form.`,
  ].filter((warning) => warning !== false);
}
