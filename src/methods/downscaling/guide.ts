import { type BandChoice, bandList, type Layer, selectBand } from "../../data/band.js";
import { createRaster } from "../../data/create-raster.js";
import { type Grid, splitWindow, wholeWindow, type Window } from "../../data/grid.js";
import { copyPatch, type Raster } from "../../data/raster.js";
import { badOption } from "../../errors/checks.js";
import { VariogridError } from "../../errors/errors.js";
import { option } from "../../errors/option-names.js";
import { sharePlan, withinTile } from "../../jobs/exchange.js";
import { type Job, tileSide } from "../../jobs/job.js";
import { runScans } from "../../jobs/scan.js";
import { MAX_PREDICTORS } from "../../kernels/regression.js";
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

/** Reads a band once into memory, in f32, if that takes a small part of the budget. */
async function keptIfSmall(job: Job, raster: Raster, windows: readonly Window[]): Promise<Raster> {
  const { name, grid } = raster;
  if (4 * grid.width * grid.height > job.memory / 4) return raster;
  const kept = new Float32Array(grid.width * grid.height);
  await sharePlan(
    job,
    "residuals",
    windows,
    async (window) => new Float32Array(await raster.read(1, window, job.signal)),
    (values, { column, row, width, height }) => {
      for (let y = 0; y < height; y++)
        kept.set(values.subarray(y * width, (y + 1) * width), (row + y) * grid.width + column);
    },
  );
  return createRaster({ ...grid, bands: [kept], name });
}

export async function prepareGuide(
  job: Job,
  image: Raster,
  {
    coarse,
    valid,
    fine,
    factor,
    shape,
  }: { coarse: Layer; valid: number; fine: Grid; factor: number; shape: PsfShape },
  options: GuideOptions,
): Promise<Guide> {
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
  const read = async (window: Window): Promise<Float64Array[]> => [
    (await coarse.read(window, job.signal)).values,
    ...(await coarsen(window)),
  ];
  const side = Math.max(1, Math.floor(tileSide(job, 64 * layers.length, 1024) / factor));
  const windows = splitWindow(wholeWindow(grid), side, side);

  const stride = Math.ceil(Math.sqrt(valid / MAX_SAMPLE));
  const sample = [coarse, ...layers].map((): number[] => []);
  const sampleOf = async (window: Window): Promise<number[][]> => {
    const { column, row, width, height } = window;
    const [bands, taken] = [await read(window), sample.map((): number[] => [])];
    for (let y = (stride - (row % stride)) % stride; y < height; y += stride) {
      for (let x = (stride - (column % stride)) % stride; x < width; x += stride) {
        if (bands.some((band) => Number.isNaN(band[y * width + x]))) continue;
        bands.forEach((band, k) => taken[k].push(band[y * width + x]));
      }
    }
    return taken;
  };
  await sharePlan(job, "regressing", windows, sampleOf, (taken) =>
    taken.forEach((values, k) => values.forEach((value) => sample[k].push(value))),
  );
  const [observed, ...predictors] = sample.map((values) => Float64Array.from(values));
  if (observed.length < choices.length + 2)
    throw new VariogridError(
      "bad-data",
      `${image.name} covers too few valid pixels of the coarse image. Check that they overlap.`,
    );
  const { centres, level, slopes, residuals } = fitLinear(predictors, observed);
  const left: Raster = {
    ...{ name: "what the guide leaves unexplained", grid, bandCount: 1 },
    async read(_, window) {
      const [values, ...bands] = await read(window);
      return values.map((value, i) =>
        slopes.reduce((rest, slope, k) => rest - slope * (bands[k][i] - centres[k]), value - level),
      );
    },
  };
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
    residuals: await keptIfSmall(job, left, windows),
    async trend(window) {
      const bands = (await Promise.all(layers.map((layer) => layer.read(window, job.signal)))).map(
        (patch) => patch.values,
      );
      const filled = bands.map((band, k) => band.map((value) => (Number.isNaN(value) ? centres[k] : value)));
      const { predictions } = await job.backend.regress({ law, predictors: filled }, job.signal);
      for (const band of bands) band.forEach((value, i) => Number.isNaN(value) && (predictions[i] = NaN));
      return predictions;
    },
  };
}
