import { type BandChoice, bandList, type Layer, selectBand } from "../../data/band.js";
import { createRaster } from "../../data/create-raster.js";
import { type Grid, splitWindow, wholeWindow, type Window } from "../../data/grid.js";
import { copyPatch, type Raster } from "../../data/raster.js";
import { badOption } from "../../errors/checks.js";
import { VariogridError } from "../../errors/errors.js";
import { option } from "../../errors/option-names.js";
import { type Job, tileSide, withinTile } from "../../jobs/job.js";
import { runScans } from "../../jobs/scan.js";
import { defineStage, STAGE, type Stages } from "../../jobs/stage.js";
import { MAX_PREDICTORS, type RegressionLaw } from "../../kernels/regression.js";
import type { ResamplingMethod } from "../../kernels/regridding.js";
import type { PsfShape } from "../../model/psf-shape.js";
import { momentsOf } from "../../numerics/moments.js";
import { fitLinear } from "../prediction/linear-fit.js";
import { regrid } from "../regrid.js";
import { DEFAULT_COVERAGE } from "../support/degrade.js";
import { resamplingScan } from "../support/resample.js";
import { sensorGrid } from "../support/sensor-grid.js";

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
  readonly rSquared: number;
}

export interface Guide {
  readonly description: GuideDescription;
  /** What the guide leaves unexplained of the coarse band. */
  readonly residuals: Raster;
  /** What it explains, for a window of fine pixels. */
  trend(window: Window): Promise<Float64Array>;
}

/** The regression is fitted to an even lattice of about this many coarse pixels. */
const MAX_SAMPLE = 50_000;
/** The share of the memory budget that the residuals may take. */
const KEPT_SHARE = 1 / 4;
/** For each fine pixel of each of the guide's bands. */
const BYTES_PER_VALUE = 64;
const FINE_TILE_SIDE = 1024;

/** The function that gives a window of fine layers as the coarse sensor would see them. */
export function coarsener(
  job: Job,
  layers: readonly Layer[],
  factor: number,
  shape: PsfShape,
): (area: Window) => Promise<Float64Array[]> {
  // Pixels need not be square, so the grids count in fine pixels.
  const sensor = sensorGrid(
    { ...layers[0].grid, transform: null, crs: null },
    { resolution: factor, shape, memory: job.memory },
  );
  return async (area) => {
    const parts = layers.map(() => ({ ...area, values: new Float64Array(area.width * area.height) }));
    const scans = layers.map((layer, k) =>
      resamplingScan(job, {
        group: { layers: [layer], sparse: true },
        sensors: [sensor],
        area,
        minCoverage: DEFAULT_COVERAGE,
        withValues: true,
        consume: ({ values }, { window }) => copyPatch({ ...window, values }, parts[k]),
      }),
    );
    await runScans(withinTile(job), "degrading", scans);
    return parts.map(({ values }) => values);
  };
}

/** A window of the coarse band, and of each band of the guide as the coarse sensor would see it. */
type PairedReader = (window: Window) => Promise<Float64Array[]>;

/** The coarse band, and how its pixels relate to the fine ones. */
export interface GuideSetting {
  readonly coarse: Layer;
  /** How many of its pixels are valid. */
  readonly valid: number;
  readonly fine: Grid;
  readonly factor: number;
  readonly shape: PsfShape;
}

/** Reads a band once into memory, in f32, if that takes a small part of the budget. */
async function* keptIfSmall(job: Job, raster: Raster, windows: readonly Window[]): Stages<Raster> {
  const { name, grid } = raster;
  if (Float32Array.BYTES_PER_ELEMENT * grid.width * grid.height > KEPT_SHARE * job.memory) return raster;
  const kept = new Float32Array(grid.width * grid.height);
  yield defineStage({
    name: STAGE.guideResiduals,
    label: "residuals",
    tiles: windows,
    runTile: async (window) => new Float32Array(await raster.read(1, window, job.signal)),
    merge(values, { column, row, width, height }) {
      for (let y = 0; y < height; y++)
        kept.set(values.subarray(y * width, (y + 1) * width), (row + y) * grid.width + column);
    },
  });
  return createRaster({ ...grid, bands: [kept], name });
}

/** Takes every `stride`th pixel of every `stride`th row, where all bands are valid. It gives a column for each band. */
async function* latticeSample(
  read: PairedReader,
  windows: readonly Window[],
  stride: number,
  bandCount: number,
): Stages<Float64Array[]> {
  const emptyColumns = (): number[][] => Array.from({ length: bandCount }, () => []);
  const toNextNode = (position: number): number => (stride - (position % stride)) % stride;
  const sample = emptyColumns();
  yield defineStage({
    name: STAGE.guideSample,
    label: "regressing",
    tiles: windows,
    async runTile(window) {
      const { column, row, width, height } = window;
      const bands = await read(window);
      const taken = emptyColumns();
      for (let y = toNextNode(row); y < height; y += stride) {
        for (let x = toNextNode(column); x < width; x += stride) {
          if (bands.some((band) => Number.isNaN(band[y * width + x]))) continue;
          bands.forEach((band, k) => taken[k].push(band[y * width + x]));
        }
      }
      return taken;
    },
    merge: (taken) => taken.forEach((values, k) => values.forEach((value) => sample[k].push(value))),
  });
  return sample.map((values) => Float64Array.from(values));
}

/** The regression's prediction for a window of fine pixels. It is nodata wherever one of the guide's bands is. */
async function trendIn(
  job: Job,
  layers: readonly Layer[],
  law: RegressionLaw,
  window: Window,
): Promise<Float64Array> {
  const patches = await Promise.all(layers.map((layer) => layer.read(window, job.signal)));
  const bands = patches.map(({ values }) => values);
  const filled = bands.map((band, k) => band.map((value) => (Number.isNaN(value) ? law.centres[k] : value)));
  const { predictions } = await job.backend.regress({ law, predictors: filled }, job.signal);
  for (const band of bands) {
    for (let i = 0; i < band.length; i++) if (Number.isNaN(band[i])) predictions[i] = NaN;
  }
  return predictions;
}

/** Regresses the coarse band on the guide's bands, once those are degraded to its pixels. */
export async function* guideStages(
  job: Job,
  image: Raster,
  setting: GuideSetting,
  options: GuideOptions,
): Stages<Guide> {
  const { coarse, valid, fine, factor, shape } = setting;
  const choices =
    options.guideBands === undefined
      ? Array.from({ length: image.bandCount }, (_, k) => k + 1)
      : bandList(options.guideBands);
  if (choices.length > MAX_PREDICTORS)
    throw badOption(`A guide may have ${MAX_PREDICTORS} bands. Choose some with ${option("guideBands")}.`);
  const { grid } = coarse;
  const onGrid = regrid(job, image, fine, options.resampling);
  const layers = choices.map((choice) => selectBand(onGrid, choice));
  const coarsen = coarsener(job, layers, factor, shape);
  const read: PairedReader = async (window) => [
    (await coarse.read(window, job.signal)).values,
    ...(await coarsen(window)),
  ];
  const side = Math.max(
    1,
    Math.floor(tileSide(job, BYTES_PER_VALUE * layers.length, FINE_TILE_SIDE) / factor),
  );
  const windows = splitWindow(wholeWindow(grid), side, side);

  const stride = Math.ceil(Math.sqrt(valid / MAX_SAMPLE));
  const [observed, ...predictors] = yield* latticeSample(read, windows, stride, 1 + layers.length);
  if (observed.length < choices.length + 2)
    throw new VariogridError(
      "bad-data",
      `${image.name} covers too few valid pixels of the coarse image. Check that they overlap.`,
    );
  const { centres, level, slopes, residuals } = fitLinear(predictors, observed);
  const unexplained: Raster = {
    name: "what the guide leaves unexplained",
    grid,
    bandCount: 1,
    async read(_, window) {
      const [values, ...bands] = await read(window);
      return values.map((value, i) =>
        slopes.reduce((rest, slope, k) => rest - slope * (bands[k][i] - centres[k]), value - level),
      );
    },
  };
  // Only the prediction is used, so the terms of its variance are placeholders.
  const law = {
    centres,
    level,
    floor: 1,
    spread: slopes.map(() => slopes.map(() => 0)),
    form: { kind: "linear", slopes },
  } as const;
  return {
    description: {
      name: image.name,
      predictors: layers.map(({ label }) => label),
      coefficients: [slopes.reduce((rest, slope, k) => rest - slope * centres[k], level), ...slopes],
      rSquared: 1 - momentsOf(residuals).squares / momentsOf(observed).squares,
    },
    residuals: yield* keptIfSmall(job, unexplained, windows),
    trend: (window) => trendIn(job, layers, law, window),
  };
}
