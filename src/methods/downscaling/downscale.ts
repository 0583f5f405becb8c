import { type BandChoice, type Layer, selectBand } from "../../data/band.js";
import { createRaster } from "../../data/create-raster.js";
import {
  axesOf,
  type GeoTransform,
  type Grid,
  type Patch,
  scaleTransform,
  splitWindow,
  transformOf,
  wholeWindow,
} from "../../data/grid.js";
import { copyPatch, type Raster } from "../../data/raster.js";
import { badOption, checkWhole } from "../../errors/checks.js";
import { option } from "../../errors/option-names.js";
import { sharePlan } from "../../jobs/exchange.js";
import { type Job, tileSide } from "../../jobs/job.js";
import type { RasterResult, Result } from "../../jobs/result.js";
import type { Model } from "../../model/model.js";
import { type Psf, psfName } from "../../model/psf.js";
import { type PsfShape, shapeOf } from "../../model/psf-shape.js";
import { pixelArea, pixelSizes } from "../../numerics/geometry.js";
import { mergeMoments, momentsOf, NO_MOMENTS, varianceOf } from "../../numerics/moments.js";
import { formatCount } from "../../numerics/numbers.js";
import { type Statistics, statisticsOf } from "../describe.js";
import { parseFamilies } from "../fitting/family-choice.js";
import { type FittedBin, measureAndFit, type ModelOptions } from "../fitting/fit.js";
import { checkSameSystem } from "../prediction/coordinate-system.js";
import { type PointModelSummary, summarizePointModel } from "../support/regularize.js";
import {
  checkVariable,
  type InputSummary,
  rasterVariable,
  type RasterVariable,
  summarize,
} from "../variable.js";
import { MATHERON } from "../variography/variogram.js";
import { AreaToPoint } from "./area-to-point.js";
import { coarsener, type GuideDescription, type GuideOptions, prepareGuide } from "./guide.js";
import { Refiner } from "./refiner.js";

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

export interface DownscalePlan {
  readonly coarse: Layer;
  readonly grid: Grid;
  run(write: (band: number, patch: Patch) => void | Promise<void>): Promise<Downscaling>;
}

export const MAX_FACTOR = 32;
const MAX_SPAN = 100;
/** Rough families: a smooth one would sharpen without limit. */
const FAMILIES = parseFamilies("Exp,Sph,Exp+Exp,Sph+Exp,Sph+Sph");
const FITTED_PIXELS = 16;
const CHECKED_SIDE = 96;

function factorFor(coarse: Raster, guide: Raster | undefined, given: number | undefined): number {
  if (given !== undefined) return given;
  if (!guide) throw badOption(`Give ${option("factor")}, or a ${option("guide")} whose pixels set it.`);
  const factor = Math.round(Math.sqrt(pixelArea(axesOf(coarse.grid)) / pixelArea(axesOf(guide.grid))));
  checkWhole(`${option("factor")}, taken from the guide's pixels,`, factor, 2, MAX_FACTOR);
  return factor;
}

async function deconvolve(
  job: Job,
  variable: RasterVariable,
  psf: Psf,
  options: ModelOptions,
): Promise<{ model: Model; bins: readonly FittedBin[] }> {
  // Under a box, noise cannot be told from fine pattern, and keeping it is what lets the output average back exactly.
  const { family, anisotropic, weights, nugget = psf.kind !== "box" } = options;
  const maxLag = FITTED_PIXELS * Math.max(...pixelSizes(variable.axes));
  const defaults = {
    choice: FAMILIES,
    weighting: "relative",
    support: { shape: shapeOf(psf), axes: variable.axes },
    goodEnough: 0.003,
  } as const;
  // Only short lags matter here, so a variogram that goes on rising is no cause for a warning.
  const { fit, bins } = await measureAndFit(
    { ...job, warnings: [] },
    variable,
    { ...MATHERON, family, anisotropic, weights, nugget, maxLag },
    defaults,
  );
  if (fit.summary.status === "pure-nugget") job.warnings.push(...fit.warnings);
  return { model: fit.model, bins };
}

export async function planDownscale(
  job: Job,
  { raster, guide: image, psf, model: given }: { raster: Raster; guide?: Raster; psf: Psf; model?: Model },
  options: DownscalingOptions,
): Promise<DownscalePlan> {
  checkSameSystem(job, image ? [raster, image] : []);
  const factor = factorFor(raster, image, options.factor);
  const shape = shapeOf(psf);
  if (2 * Math.max(...shape.reach) * factor > MAX_SPAN)
    throw badOption(
      `At that ${option("factor")} the PSF spans over ${MAX_SPAN} fine pixels. Downscale in two steps.`,
    );
  const variable = checkVariable(await rasterVariable(job, raster, { band: options.band }));
  const [coarse] = variable.layers;
  const grid: Grid = {
    ...raster.grid,
    width: raster.grid.width * factor,
    height: raster.grid.height * factor,
    transform: scaleTransform(raster.grid, [1 / factor, 1 / factor]),
  };
  const guide = image
    ? await prepareGuide(
        job,
        image,
        { coarse, valid: variable.moments[0].count, fine: grid, factor, shape },
        options,
      )
    : null;
  const kriged = guide ? await rasterVariable({ ...job, warnings: [] }, guide.residuals, {}) : variable;
  const { model, bins } = given
    ? { model: given, bins: [] }
    : await deconvolve(job, checkVariable(kriged), psf, options);
  const reach = Math.max(...shape.reach) > 0.5 ? 3 : 2;
  const refiner = new Refiner(job, new AreaToPoint(model, { shape, fineAxes: axesOf(grid), factor, reach }), {
    layer: kriged.layers[0],
    guide,
    factor,
    reach,
  });

  const run: DownscalePlan["run"] = async (write) => {
    const moments = [NO_MOMENTS, NO_MOMENTS];
    // At worst every coarse pixel has weights of its own.
    const side = Math.max(1, Math.floor(tileSide(job, 64 * (2 * reach + 1) ** 2, 512) / factor));
    await sharePlan(
      job,
      "downscaling",
      splitWindow(wholeWindow(raster.grid), side, side),
      (window) => refiner.refine(window),
      async (patches) => {
        for (const [k, patch] of patches.entries()) {
          moments[k] = mergeMoments(moments[k], momentsOf(patch.values));
          await write(k + 1, patch);
        }
      },
      { tally: refiner.work },
    );
    const lost = variable.moments[0].count * factor * factor - moments[0].count;
    if (lost > 0)
      job.warnings.push(`${formatCount(lost)} fine pixels have no value in the guide, and are nodata.`);
    return {
      ...{ input: summarize(variable), factor, psf: psfName(psf), guide: guide?.description ?? null },
      ...summarizePointModel(model),
      bins,
      grid: { width: grid.width, height: grid.height, transform: transformOf(grid) },
      summary: { prediction: statisticsOf(moments[0]), variance: statisticsOf(moments[1]) },
      restorationError: await restorationError(job, variable, refiner, { factor, shape, side }),
      work: { ...refiner.work },
    };
  };
  return { coarse, grid, run };
}

async function restorationError(
  job: Job,
  variable: RasterVariable,
  refiner: Refiner,
  { factor, shape, side }: { factor: number; shape: PsfShape; side: number },
): Promise<number | null> {
  const [layer] = variable.layers;
  const [width, height] = [layer.grid.width, layer.grid.height].map((size) =>
    Math.min(size, CHECKED_SIDE, Math.ceil(768 / factor)),
  );
  const window = {
    column: (layer.grid.width - width) >> 1,
    row: (layer.grid.height - height) >> 1,
    width,
    height,
  };
  const fine = {
    column: window.column * factor,
    row: window.row * factor,
    width: width * factor,
    height: height * factor,
    values: new Float64Array(width * height * factor * factor),
  };
  for (const tile of splitWindow(window, side, side)) copyPatch((await refiner.refine(tile))[0], fine);
  const [again] = await coarsener(
    job,
    [selectBand(createRaster({ ...fine, bands: [fine.values] }), 1)],
    factor,
    shape,
  )(wholeWindow(window));
  const { values } = await layer.read(window, job.signal);
  // Near the window's edge the PSF is cut off.
  const margin = Math.ceil(Math.max(...shape.reach) - 0.5);
  const inner = (i: number): boolean =>
    Math.min(i % width, width - 1 - (i % width), Math.floor(i / width), height - 1 - Math.floor(i / width)) >=
    margin;
  const { count, mean } = momentsOf(values.map((value, i) => (inner(i) ? (value - again[i]) ** 2 : NaN)));
  return count ? Math.sqrt(mean / varianceOf(variable.moments[0])) : null;
}

export interface DownscaleResult extends Result, Downscaling, RasterResult {}
