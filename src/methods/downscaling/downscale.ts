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
import { formatCount } from "../../numerics/numbers.js";
import { type Statistics, statisticsOf } from "../describe.js";
import type { FittedBin, ModelOptions } from "../fitting/fit.js";
import { checkSameSystem } from "../prediction/coordinate-system.js";
import { type PointModelSummary, summarizePointModel } from "../support/regularize.js";
import {
  admitRaster,
  checkVariable,
  type InputSummary,
  openRasterVariable,
  readingStages,
  summarize,
} from "../variable.js";
import { AreaToPoint } from "./area-to-point.js";
import { deconvolve } from "./deconvolve.js";
import { type GuideDescription, type GuideOptions, type GuideSetting, guideStages } from "./guide.js";
import { Refiner } from "./refiner.js";
import { restorationError } from "./restoration.js";

export interface DownscalingOptions extends GuideOptions, ModelOptions {
  /** Fine pixels along a coarse one. The default is the guide's. */
  readonly factor?: number;
  readonly band?: BandChoice;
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
  // Coarse neighbours to each side: 5 × 5 in all, or 7 × 7 if the PSF reaches beyond its own pixel.
  const reach = Math.max(...shape.reach) > 0.5 ? 3 : 2;
  const grid = fineGridOf(raster, factor);
  const region = await regionOf(grid);
  const inArea = (whole: Raster): Raster => (area ? confineRaster(whole, area) : whole);
  const variable = checkVariable(
    yield* readingStages(job, openRasterVariable(job, inArea(raster), { band: options.band })),
  );
  const [coarse] = variable.layers;
  const surroundings = area ? selectBand(raster, options.band ?? 1) : coarse;
  const setting: GuideSetting = {
    coarse,
    valid: variable.moments[0].count,
    surroundings,
    isUnneeded: (window) => area !== null && isFarFrom(area, window, reach),
    fine: grid,
    factor,
    shape,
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
  const refiner = new Refiner(job, new AreaToPoint(model, { shape, fineAxes: axesOf(grid), factor, reach }), {
    layer: guide ? selectBand(guide.residuals, 1) : surroundings,
    guide,
    factor,
    reach,
  });

  // At worst every coarse pixel has weights of its own.
  const bytesPerPixel = BYTES_PER_WEIGHT * (2 * reach + 1) ** 2;
  const side = Math.max(1, Math.floor(tileSide(job, bytesPerPixel, FINE_TILE_SIDE) / factor));

  const stages: DownscalePlan["stages"] = async function* (write) {
    const windows = splitWindow(wholeWindow(raster.grid), side, side);
    const [prediction, variance] = yield* refineAll(job, refiner, { windows, region }, write);
    const checked = { factor, shape, side, around: area?.extent ?? wholeWindow(raster.grid) };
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
      work: { ...refiner.work },
    };
  };
  return { coarse, grid, stages };
}

/** Kriges the fine pixels of each coarse window. It returns the moments of the predictions and of their variances. */
async function* refineAll(
  job: Job,
  refiner: Refiner,
  { windows, region }: { windows: readonly Window[]; region: Region | null },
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
