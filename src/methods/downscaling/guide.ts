import { type BandChoice, bandList, type Layer, selectBand } from "../../core/band.js";
import { badOption } from "../../core/checks.js";
import { VariogridError } from "../../core/errors.js";
import { type Grid, wholeWindow, type Window } from "../../core/grid.js";
import type { Job } from "../../core/job.js";
import { indicesWhere, pick } from "../../core/kriging.js";
import { momentsOf } from "../../core/moments.js";
import type { PsfShape } from "../../core/psf-shape.js";
import { copyPatch, createRaster, type Raster } from "../../core/raster.js";
import { MAX_PREDICTORS } from "../../core/regression.js";
import type { ResamplingMethod } from "../../core/regridding.js";
import { fitLinear } from "../prediction/linear-fit.js";
import { regrid } from "../regrid.js";
import { DEFAULT_COVERAGE } from "../support/degrade.js";
import { resample } from "../support/resample.js";
import { sensorGrid } from "../support/sensor-grid.js";

export interface GuideOptions {
  /** The guide's bands to regress on, as a list or as "1,2,3". The default is all. */
  readonly guideBands?: BandChoice | readonly BandChoice[];
  /** For a guide on another grid than the output's. The default is "bilinear". */
  readonly resampling?: ResamplingMethod;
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

/** The regression is fitted to an even sample of at most this many coarse pixels. */
const MAX_SAMPLE = 50_000;

/** Fine layers as the coarse sensor would see them, whole. Pixels need not be square, so the grids count in fine pixels. */
export async function coarsen(
  job: Job,
  layers: readonly Layer[],
  factor: number,
  shape: PsfShape,
): Promise<Float64Array[]> {
  const sensor = sensorGrid(
    { ...layers[0].grid, transform: null, crs: null },
    { resolution: factor, shape, memory: job.memory },
  );
  const wholes = layers.map(() => ({
    ...wholeWindow(sensor.grid),
    values: new Float64Array(sensor.grid.width * sensor.grid.height),
  }));
  await resample(
    job,
    "degrading",
    layers.map((layer, k) => ({
      layer,
      sensor,
      minCoverage: DEFAULT_COVERAGE,
      consume: (patch) => copyPatch(patch, wholes[k]),
    })),
  );
  return wholes.map(({ values }) => values);
}

export async function prepareGuide(
  job: Job,
  image: Raster,
  { coarse, fine, factor, shape }: { coarse: Layer; fine: Grid; factor: number; shape: PsfShape },
  options: GuideOptions,
): Promise<Guide> {
  const choices =
    options.guideBands === undefined
      ? Array.from({ length: image.bandCount }, (_, k) => k + 1)
      : bandList(options.guideBands);
  if (choices.length > MAX_PREDICTORS)
    throw badOption(`A guide may have ${MAX_PREDICTORS} bands. Choose some with --guide-bands.`);
  const { grid } = coarse;
  if (8 * grid.width * grid.height * (choices.length + 2) > job.memory) {
    throw badOption(
      "With a guide, its bands are held whole at the coarse resolution, and they do not fit. Raise --memory.",
    );
  }
  const onGrid = regrid(job, image, fine, options.resampling ?? "bilinear");
  const layers = choices.map((choice) => selectBand(onGrid, choice));
  const predictors = await coarsen(job, layers, factor, shape);
  const { values } = await coarse.read(wholeWindow(grid), job.signal);
  const complete = indicesWhere(
    values.length,
    (i) => !Number.isNaN(predictors.reduce((total, band) => total + band[i], values[i])),
  );
  if (complete.length < choices.length + 2) {
    throw new VariogridError(
      "bad-data",
      `${image.name} covers too few valid pixels of the coarse image. Check that they overlap.`,
    );
  }
  const sample = complete.filter((_, k) => k % Math.ceil(complete.length / MAX_SAMPLE) === 0);
  const observed = pick(values, sample);
  const { centres, level, slopes, residuals } = fitLinear(
    predictors.map((band) => pick(band, sample)),
    observed,
  );
  const left = values.map((value, i) =>
    slopes.reduce((rest, slope, k) => rest - slope * (predictors[k][i] - centres[k]), value - level),
  );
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
    residuals: createRaster({ ...grid, bands: [left], name: "what the guide leaves unexplained" }),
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
