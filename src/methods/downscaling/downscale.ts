import type { Area } from "../../data/area.js";
import { type BandChoice, type Layer, selectBand } from "../../data/band.js";
import { confineRaster } from "../../data/confinement.js";
import {
  axesOf,
  type GeoTransform,
  type Grid,
  intersect,
  type Patch,
  scaleTransform,
  splitWindow,
  transformOf,
  wholeWindow,
  type Window,
} from "../../data/grid.js";
import type { Raster } from "../../data/raster.js";
import type { Region } from "../../data/region.js";
import { badOption, checkWhole } from "../../errors/checks.js";
import { VariogridError } from "../../errors/errors.js";
import { option } from "../../errors/option-names.js";
import { type Job, tileSide } from "../../jobs/job.js";
import type { RasterResult, Result } from "../../jobs/result.js";
import { defineStage, STAGE, type Stages } from "../../jobs/stage.js";
import type { Model } from "../../model/model.js";
import { type Psf, psfName } from "../../model/psf.js";
import { shapeOf } from "../../model/psf-shape.js";
import { pixelArea } from "../../numerics/geometry.js";
import { mergeMoments, type Moments, NO_MOMENTS } from "../../numerics/moments.js";
import { formatCount, formatNumber, formatPercent } from "../../numerics/numbers.js";
import { type Statistics, statisticsOf } from "../describe.js";
import type { FittedBin, ModelOptions } from "../fitting/fit.js";
import { checkSameSystem } from "../prediction/coordinate-system.js";
import type { Bounds } from "../prediction/distribution.js";
import { type PointModelSummary, summarizePointModel } from "../support/regularize.js";
import {
  admitRaster,
  checkVariable,
  type InputSummary,
  openRasterVariable,
  type RasterVariable,
  readingStages,
  summarize,
} from "../variable.js";
import { AreaToPoint, reachOf } from "./area-to-point.js";
import type { BoundsTally } from "./block-bounds.js";
import { deconvolve } from "./deconvolve.js";
import { type GuideDescription, type GuideOptions, type GuideSetting, guideStages } from "./guide.js";
import { Refiner } from "./refiner.js";
import { restorationError } from "./restoration.js";
import { type SelfTest, Trial } from "./self-test.js";
import { type BandsReader, readTrialImage } from "./trial-image.js";

export interface DownscalingOptions extends GuideOptions, ModelOptions {
  /** Fine pixels along a coarse one. The default is the guide's. */
  readonly factor?: number;
  readonly band?: BandChoice;
  /** Whether to test the guide and the variance one level up. The default is to, unless a model is given. */
  readonly selfTest?: boolean;
  readonly bounds?: Bounds;
}

export interface Downscaling extends PointModelSummary {
  readonly input: InputSummary;
  readonly factor: number;
  readonly psf: string;
  readonly guide: GuideDescription | null;
  /** Of what was kriged, with the point model seen through the PSF. Empty if the model was given. */
  readonly bins: readonly FittedBin[];
  readonly grid: { readonly width: number; readonly height: number; readonly transform: GeoTransform };
  readonly summary: { readonly prediction: Statistics; readonly variance: Statistics };
  /** The RMS difference between the input and the output degraded again, over the input's deviation, in a central window. */
  readonly restorationError: number | null;
  /** Null if it was not asked for, or the image is too small for it. */
  readonly selfTest: SelfTest | null;
  /** With bounds: what keeping them changed. */
  readonly bounds?: Readonly<BoundsTally>;
  /** The arrangements of valid neighbours that were solved, in f64 on the host. */
  readonly work: { readonly systems: number };
}

type PatchWriter = (band: number, patch: Patch) => void | Promise<void>;

export interface DownscaleInputs {
  readonly raster: Raster;
  /** The coarse pixels that the trend and the model are fitted to. Those around it still serve as neighbours. */
  readonly area: Area | null;
  readonly guide?: Raster;
  readonly psf: Psf;
  readonly model?: Model;
  /** The fine cells that are to be made, or null for all. */
  regionOf(fine: Grid): Promise<Region | null>;
}

export interface DownscalePlan {
  readonly coarse: Layer;
  readonly grid: Grid;
  /** Computes the output: band 1 is the prediction, and band 2 its variance. */
  stages(write: PatchWriter): Stages<Downscaling>;
}

export const MAX_FACTOR = 32;
/** Of the PSF, in fine pixels. */
const MAX_SPAN = 100;
/** A guide of which less is used draws a warning. */
const WEAK_SHARE = 0.5;
const BYTES_PER_WEIGHT = 64;
const FINE_TILE_SIDE = 512;

function factorFor(coarse: Raster, guide: Raster | undefined, given: number | undefined): number {
  if (given !== undefined) return given;
  if (!guide) throw badOption(`Give ${option("factor")}, or a ${option("guide")} whose pixels set it.`);
  const factor = Math.round(Math.sqrt(pixelArea(axesOf(coarse.grid)) / pixelArea(axesOf(guide.grid))));
  checkWhole(`${option("factor")}, taken from the guide's pixels,`, factor, 2, MAX_FACTOR);
  return factor;
}

function fineGridOf({ grid }: Raster, factor: number): Grid {
  const transform = scaleTransform(grid, [1 / factor, 1 / factor]);
  return { ...grid, width: grid.width * factor, height: grid.height * factor, transform };
}

/** Whether a window lies so far from an area that no fine pixel inside is kriged from it. */
function isFarFrom(area: Area, { column, row, width, height }: Window, reach: number): boolean {
  // A fine pixel may be inside although the centre of its coarse one is not.
  const margin = reach + 1;
  const around = {
    column: column - margin,
    row: row - margin,
    width: width + 2 * margin,
    height: height + 2 * margin,
  };
  return intersect(around, area.extent) === null;
}

function checkWithin({ name, moments: [{ min, max }] }: RasterVariable, [low, high]: Bounds): void {
  // Pixels that were averaged in single precision may pass a bound by their rounding.
  const slack = 1e-6 * Math.max(Math.abs(min), Math.abs(max));
  if (min + slack >= (low ?? -Infinity) && max - slack <= (high ?? Infinity)) return;
  throw badOption(
    `${name} runs from ${formatNumber(min)} to ${formatNumber(max)}, which is outside ${option("bounds")}. ` +
      `Widen them, or leave those pixels out with ${option("where")}.`,
  );
}

function selfTestWarnings(selfTest: SelfTest | null, guide: GuideDescription | undefined): string[] {
  if (!selfTest)
    return [
      `The image has too few valid pixels to test ${guide ? "the guide or " : ""}the variance one level up.`,
    ];
  if (!guide || guide.share >= WEAK_SHARE) return [];
  return [
    `One level up, little of the detail of ${guide.name} was this band's, so ${formatPercent(guide.share)} of it is used.`,
  ];
}

/** Finds the trend and the point model, and returns what remains to be done. */
export async function* planDownscale(
  job: Job,
  { raster, area, guide: image, psf, model: given, regionOf }: DownscaleInputs,
  options: DownscalingOptions,
): Stages<DownscalePlan> {
  admitRaster(job, raster);
  checkSameSystem(job, image ? [raster, image] : []);
  const factor = factorFor(raster, image, options.factor);
  const shape = shapeOf(psf);
  if (2 * Math.max(...shape.reach) * factor > MAX_SPAN)
    throw badOption(
      `At that ${option("factor")} the PSF spans over ${MAX_SPAN} fine pixels. Downscale in two steps.`,
    );
  const reach = reachOf(shape);
  const grid = fineGridOf(raster, factor);
  const region = await regionOf(grid);
  const inArea = (whole: Raster): Raster => (area ? confineRaster(whole, area) : whole);
  const variable = checkVariable(
    yield* readingStages(job, openRasterVariable(job, inArea(raster), { band: options.band })),
  );
  const [coarse] = variable.layers;
  const surroundings = area ? selectBand(raster, options.band ?? 1) : coarse;
  if (options.bounds) checkWithin(variable, options.bounds);
  const extent = area?.extent ?? wholeWindow(raster.grid);
  const isTested = options.selfTest ?? given === undefined;
  const tested: { trial: Trial | null } = { trial: null };
  const openTrial = async (read: BandsReader, bandCount: number): Promise<Trial | null> => {
    const trialImage = await readTrialImage(read, { grid: raster.grid, extent, factor, bandCount });
    tested.trial = await Trial.open(job, trialImage, factor, shape);
    return tested.trial;
  };
  const shareOf: GuideSetting["shareOf"] = async (read, bandCount) =>
    (await openTrial(read, bandCount))?.guideShare() ?? 1;
  const setting: GuideSetting = {
    coarse,
    valid: variable.moments[0].count,
    surroundings,
    isUnneeded: (window) => area !== null && isFarFrom(area, window, reach),
    fine: grid,
    factor,
    shape,
    shareOf: isTested ? shareOf : undefined,
  };
  const guide = image ? yield* guideStages(job, image, setting, options) : null;
  const fitModel = async function* (): ReturnType<typeof deconvolve> {
    // The residuals lie on the coarse image's grid, whose warnings have been given already.
    const kriged = guide
      ? yield* readingStages(job, openRasterVariable({ ...job, warnings: [] }, inArea(guide.residuals), {}))
      : variable;
    return yield* deconvolve(job, checkVariable(kriged), psf, options);
  };
  const { model, bins } = given ? { model: given, bins: [] } : yield* fitModel();
  if (isTested && !guide)
    await openTrial(async (window) => [(await coarse.read(window, job.signal)).values], 1);
  const selfTest = (await tested.trial?.score()) ?? null;
  if (isTested) job.warnings.push(...selfTestWarnings(selfTest, guide?.description));
  const refiner = new Refiner(job, new AreaToPoint(model, { shape, fineAxes: axesOf(grid), factor, reach }), {
    layer: guide ? selectBand(guide.residuals, 1) : surroundings,
    guide,
    factor,
    reach,
    addedVariance: isTested ? (selfTest?.addedVariance ?? 0) : undefined,
    bounds: options.bounds,
  });

  // At worst every coarse pixel has weights of its own.
  const bytesPerPixel = BYTES_PER_WEIGHT * (2 * reach + 1) ** 2;
  const side = Math.max(1, Math.floor(tileSide(job, bytesPerPixel, FINE_TILE_SIDE) / factor));

  const stages: DownscalePlan["stages"] = async function* (write) {
    const windows = splitWindow(wholeWindow(raster.grid), side, side);
    const bounds = { bounded: 0, flattened: 0 };
    const [prediction, variance] = yield* refineAll(job, refiner, { windows, region, bounds }, write);
    const checked = { factor, shape, side, around: extent };
    return {
      input: summarize(variable),
      factor,
      psf: psfName(psf),
      guide: guide?.description ?? null,
      ...summarizePointModel(model),
      bins,
      grid: { width: grid.width, height: grid.height, transform: transformOf(grid) },
      summary: { prediction: statisticsOf(prediction), variance: statisticsOf(variance) },
      restorationError: await restorationError(job, variable, refiner, checked),
      selfTest,
      ...(options.bounds && { bounds }),
      work: { ...refiner.work },
    };
  };
  return { coarse, grid, stages };
}

/** Kriges the fine pixels of each coarse window. It returns the moments of the predictions and of their variances. */
async function* refineAll(
  job: Job,
  refiner: Refiner,
  { windows, region, bounds }: { windows: readonly Window[]; region: Region | null; bounds: BoundsTally },
  write: PatchWriter,
): Stages<Moments[]> {
  const moments = [NO_MOMENTS, NO_MOMENTS];
  let lost = 0;
  yield defineStage({
    name: STAGE.downscaling,
    label: "downscaling",
    key: ["refinements", windows],
    tally: refiner.work,
    tiles: windows,
    underWay: job.pixels.tilesUnderWay,
    runTile: async (window) =>
      refiner.refine(window, await region?.cover(refiner.fineWindowOf(window), job.signal)),
    async merge(refinement, window) {
      const fine = refiner.fineWindowOf(window);
      const nodata = (): Float64Array => new Float64Array(fine.width * fine.height).fill(NaN);
      const bands = refinement ? [refinement.predictions, refinement.variances] : [nodata(), nodata()];
      lost += refinement?.lost ?? 0;
      bounds.bounded += refinement?.bounds?.bounded ?? 0;
      bounds.flattened += refinement?.bounds?.flattened ?? 0;
      for (const [k, values] of bands.entries()) {
        if (refinement) moments[k] = mergeMoments(moments[k], await job.cpu.moments(values));
        await write(k + 1, { ...fine, values });
      }
    },
    end: () => job.pixels.endPass(),
  });
  if (lost > 0)
    job.warnings.push(`${formatCount(lost)} fine pixels have no value in the guide, and are nodata.`);
  if (region && moments[0].count === 0)
    throw new VariogridError(
      "bad-data",
      `No valid fine pixel is left by ${region.name}. Check that it meets the image.`,
    );
  return moments;
}

export interface DownscaleResult extends Result, Downscaling, RasterResult {}
