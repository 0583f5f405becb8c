import { type BandChoice, bandList, type Layer, selectBand } from "../../data/band.js";
import { createRaster } from "../../data/create-raster.js";
import { type Grid, growWindow, intersect, splitWindow, wholeWindow, type Window } from "../../data/grid.js";
import { cropPatch, everyBand, type Raster } from "../../data/raster.js";
import { badOption } from "../../errors/checks.js";
import { VariogridError } from "../../errors/errors.js";
import { option } from "../../errors/option-names.js";
import { type Job, tileSide } from "../../jobs/job.js";
import type { LayerGroup } from "../../jobs/pixel-cache.js";
import { defineStage, STAGE, type Stages } from "../../jobs/stage.js";
import { MAX_PREDICTORS } from "../../kernels/regression.js";
import type { ResamplingMethod } from "../../kernels/regridding.js";
import type { PsfShape } from "../../model/psf-shape.js";
import { momentsOf } from "../../numerics/moments.js";
import { fitLinear, type LinearFit } from "../prediction/linear-fit.js";
import { regrid } from "../regrid.js";
import { coarsener } from "./coarsener.js";
import { withoutNoise } from "./guide-noise.js";
import { localContrast } from "./local-contrast.js";
import type { TrendLender } from "./refiner.js";
import { type BandsReader, contrastColumns, readTrialImage } from "./trial-image.js";

export interface GuideOptions {
  /** The guide's bands to regress on, as a list or as "1,2,3". The default is all. */
  readonly guideBands?: BandChoice | readonly BandChoice[];
  /** For a guide on another grid than the output's. */
  readonly resampling: ResamplingMethod;
}

export interface GuideDescription {
  readonly name: string;
  readonly predictors: readonly string[];
  /** The intercept, and then a slope for each predictor. */
  readonly coefficients: readonly number[];
  /** Of the regression that gave the slopes. */
  readonly rSquared: number;
  /** The pixels' values, or each pixel less the mean of its four neighbours. */
  readonly fittedTo: "values" | "local contrast";
  /** The share of that regression's slopes that is used. The coefficients include it. */
  readonly share: number;
}

export interface Guide {
  readonly description: GuideDescription;
  /** What the guide leaves unexplained of the coarse band. */
  readonly residuals: Raster;
  readonly lendTrend: TrendLender;
}

/** The regression is fitted to an even lattice of about this many coarse pixels. */
const MAX_SAMPLE = 50_000;
/** The share of the memory budget that the residuals may take. */
const KEPT_SHARE = 1 / 4;
/** For each fine pixel of each of the guide's bands. */
const BYTES_PER_VALUE = 64;
const FINE_TILE_SIDE = 512;
const RESIDUALS_NAME = "what the guide leaves unexplained";

/**
 * A window of the coarse band, and of each band of the guide as the coarse sensor would see it. Null if the coarse band
 * has no valid pixel there, or none that is needed.
 */
type PairedReader = BandsReader;

/** The coarse band, and how its pixels relate to the fine ones. */
export interface GuideSetting {
  /** The pixels that are regressed on. */
  readonly coarse: Layer;
  /** How many of those are valid. */
  readonly valid: number;
  /** The same band with the pixels around an area, which also need residuals. */
  readonly surroundings: Layer;
  /** Whether no later work needs a window of the coarse band. */
  isUnneeded(window: Window): boolean;
  readonly fine: Grid;
  readonly factor: number;
  readonly shape: PsfShape;
  /** If it is given, the slopes come from local contrast, and it says which share of them to use. */
  shareOf?(read: PairedReader, bandCount: number): Promise<number>;
}

function hasValid(values: Float64Array): boolean {
  for (let i = 0; i < values.length; i++) if (!Number.isNaN(values[i])) return true;
  return false;
}

/** What the regression leaves of a window of the coarse band. */
async function residualsIn(
  read: PairedReader,
  { level, slopes, centres }: Pick<LinearFit, "level" | "slopes" | "centres">,
  window: Window,
): Promise<Float64Array> {
  const paired = await read(window);
  if (!paired) return new Float64Array(window.width * window.height).fill(NaN);
  const [values, ...bands] = paired;
  for (let i = 0; i < values.length; i++) values[i] -= level;
  for (const [k, band] of bands.entries()) {
    const slope = slopes[k];
    const centre = centres[k];
    for (let i = 0; i < values.length; i++) values[i] -= slope * (band[i] - centre);
  }
  return values;
}

/** Gathers the residuals in memory, in f32. */
async function* keptResiduals(
  job: Job,
  grid: Grid,
  windows: readonly Window[],
  residualsOf: (window: Window) => Promise<Float64Array>,
): Stages<Raster> {
  const kept = new Float32Array(grid.width * grid.height);
  yield defineStage({
    name: STAGE.guideResiduals,
    label: "residuals",
    tiles: windows,
    underWay: job.pixels.tilesUnderWay,
    runTile: async (window) => new Float32Array(await residualsOf(window)),
    merge(values, { column, row, width, height }) {
      for (let y = 0; y < height; y++)
        kept.set(values.subarray(y * width, (y + 1) * width), (row + y) * grid.width + column);
    },
    end: () => job.pixels.endPass(),
  });
  return createRaster({ ...grid, bands: [kept], name: RESIDUALS_NAME });
}

/** Takes every `stride`th pixel of every `stride`th row, where all bands are valid. It gives a column for each band. */
async function* latticeSample(
  job: Job,
  read: PairedReader,
  windows: readonly Window[],
  { stride, bandCount }: { stride: number; bandCount: number },
): Stages<Float64Array[]> {
  const emptyColumns = (): number[][] => Array.from({ length: bandCount }, () => []);
  const toNextNode = (position: number): number => (stride - (position % stride)) % stride;
  const sample = emptyColumns();
  yield defineStage({
    name: STAGE.guideSample,
    label: "regressing",
    tiles: windows,
    underWay: job.pixels.tilesUnderWay,
    async runTile(window) {
      const { column, row, width, height } = window;
      const bands = await read(window);
      const taken = emptyColumns();
      if (!bands) return taken;
      for (let y = toNextNode(row); y < height; y += stride) {
        for (let x = toNextNode(column); x < width; x += stride) {
          if (bands.some((band) => Number.isNaN(band[y * width + x]))) continue;
          bands.forEach((band, k) => taken[k].push(band[y * width + x]));
        }
      }
      return taken;
    },
    merge: (taken) => taken.forEach((values, k) => values.forEach((value) => sample[k].push(value))),
    end: () => job.pixels.endPass(),
  });
  return sample.map((values) => Float64Array.from(values));
}

/** Adds the local contrast of each band after the bands themselves. */
function withContrasts(read: PairedReader, grid: Grid): PairedReader {
  return async (window) => {
    const wide = intersect(growWindow(window, 1), wholeWindow(grid)) ?? window;
    const bands = await read(wide);
    if (!bands) return null;
    const contrasts = bands.map((values) => localContrast({ ...wide, values }));
    return [...bands, ...contrasts].map((values) => cropPatch({ ...wide, values }, window).values);
  };
}

async function fineContrasts(job: Job, layers: readonly Layer[]): Promise<Float64Array[]> {
  const [{ grid }] = layers;
  const read: BandsReader = (window) =>
    Promise.all(layers.map(async (layer) => (await layer.read(window, job.signal)).values));
  const setting = { grid, extent: wholeWindow(grid), factor: 1, bandCount: layers.length };
  return contrastColumns(await readTrialImage(read, setting));
}

/** The chosen bands of the guide, on the fine grid. */
function guideLayers(job: Job, image: Raster, fine: Grid, options: GuideOptions): Layer[] {
  const choices = options.guideBands === undefined ? everyBand(image) : bandList(options.guideBands);
  if (choices.length > MAX_PREDICTORS)
    throw badOption(`A guide may have ${MAX_PREDICTORS} bands. Choose some with ${option("guideBands")}.`);
  const onGrid = regrid(job, image, fine, options.resampling);
  return choices.map((choice) => selectBand(onGrid, choice));
}

/** Regresses the coarse band on the guide's bands, once those are degraded to its pixels. */
export async function* guideStages(
  job: Job,
  image: Raster,
  { coarse, valid, surroundings, isUnneeded, fine, factor, shape, shareOf }: GuideSetting,
  options: GuideOptions,
): Stages<Guide> {
  const { grid } = coarse;
  const layers = guideLayers(job, image, fine, options);
  // The coarse band's decoded pixels are not used again, and a small guide's can stay in their place for all three passes.
  job.pixels.clear();
  const coarsen = coarsener(job, fine, factor, shape);
  const readerOf =
    (band: Layer, groups: readonly LayerGroup[]): PairedReader =>
    async (window) => {
      if (isUnneeded(window)) return null;
      const { values } = await band.read(window, job.signal);
      if (!hasValid(values)) return null;
      const bands = await Promise.all(groups.map((group) => coarsen(group, window)));
      return [values, ...bands.flat()];
    };
  const fineSide = tileSide(job, BYTES_PER_VALUE * layers.length, FINE_TILE_SIDE);
  const side = Math.max(1, Math.floor(fineSide / factor));
  const windows = splitWindow(wholeWindow(grid), side, side);

  const stride = Math.ceil(Math.sqrt(valid / MAX_SAMPLE));
  const bandCount = 1 + layers.length;
  const paired = readerOf(coarse, [{ layers }]);
  const sample = yield* shareOf
    ? latticeSample(job, withContrasts(paired, grid), windows, { stride, bandCount: 2 * bandCount })
    : latticeSample(job, paired, windows, { stride, bandCount });
  const [observed, ...predictors] = sample.slice(-bandCount);
  if (observed.length < layers.length + 2)
    throw new VariogridError(
      "bad-data",
      `${image.name} covers too few valid pixels of the coarse image. Check that they overlap.`,
    );
  const fit = fitLinear(predictors, observed);
  const [level, ...centres] = sample.slice(0, bandCount).map((column) => momentsOf(column).mean);

  const inPass = readerOf(surroundings, [{ layers }]);
  // Residuals that are too many to keep are made again for each window that a later pass asks for.
  const apart = layers.map((layer) => ({ layers: [layer], sparse: true }));
  const anywhere = readerOf(surroundings, apart);
  const share = shareOf ? await shareOf(readerOf(coarse, apart), bandCount) : 1;
  const unexplained = momentsOf(fit.residuals).squares / momentsOf(observed).squares;
  const fitted = shareOf
    ? withoutNoise(
        fit.slopes,
        { coarse: predictors, fine: await fineContrasts(job, layers) },
        unexplained || 0,
      )
    : fit.slopes;
  const slopes = fitted.map((slope) => share * slope);
  const trend = { level, slopes, centres };
  const areFew = Float32Array.BYTES_PER_ELEMENT * grid.width * grid.height <= KEPT_SHARE * job.memory;
  const residuals: Raster = areFew
    ? yield* keptResiduals(job, grid, windows, (window) => residualsIn(inPass, trend, window))
    : { name: RESIDUALS_NAME, grid, bandCount: 1, read: (_, window) => residualsIn(anywhere, trend, window) };
  return {
    description: {
      name: image.name,
      predictors: layers.map(({ label }) => label),
      coefficients: [slopes.reduce((rest, slope, k) => rest - slope * centres[k], level), ...slopes],
      rSquared: 1 - unexplained,
      fittedTo: shareOf ? "local contrast" : "values",
      share,
    },
    residuals,
    lendTrend: (window, use) =>
      job.pixels.lend(job, { layers }, [window], ([bands]) => use({ bands, ...trend })),
  };
}
