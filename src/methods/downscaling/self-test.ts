// The coarse image is degraded once more and downscaled again, where the truth is known. That tells how much of a guide
// carries over to a finer scale, and what error the model's variance leaves out. It runs in f64 on the CPU.
import { type Layer, selectBand } from "../../data/band.js";
import { createRaster } from "../../data/create-raster.js";
import { axesOf, type Grid, scaleTransform, wholeWindow } from "../../data/grid.js";
import { type Job, onTheCpu } from "../../jobs/job.js";
import type { Model } from "../../model/model.js";
import type { PsfShape } from "../../model/psf-shape.js";
import { pixelSizes } from "../../numerics/geometry.js";
import { momentsOf } from "../../numerics/moments.js";
import { clamp } from "../../numerics/numbers.js";
import { fitLinear } from "../prediction/linear-fit.js";
import { AreaToPoint, reachOf } from "./area-to-point.js";
import { coarsener } from "./coarsener.js";
import { localContrast } from "./local-contrast.js";
import { type Refinement, Refiner } from "./refiner.js";
import { contrastColumns, type TrialImage } from "./trial-image.js";

export interface SelfTest {
  /** How many times the coarse image was coarsened again. */
  readonly factor: number;
  /** The coarse pixels that were predicted. */
  readonly count: number;
  /** Their error, with the guide as it is used. */
  readonly rmse: number;
  /** Their error with no guide. Null if none is given. */
  readonly unguidedRmse: number | null;
  /** What is added to the model's variance, where the ground is of average roughness. */
  readonly addedVariance: number;
}

const MAX_TEST_FACTOR = 4;
/** Of the coarsened image's pixels that have all four neighbours. */
const LEAST_PIXELS = 64;
const LEAST_PIXELS_PER_BAND = 10;
/** The weights hardly depend on the model, so the test takes an exponential one with a range of this many pixels. */
const PLAIN_RANGE = 3;
/** The slopes one level up rest on far fewer pixels than the real ones, and a sound guide scores about this for that. */
const FULL_SHARE = 0.9;
/**
 * How much of the test's squared error is added to the variance. A PSF that reaches past its pixel has blurred the test's
 * truth, which makes it easier to predict than fine pixels are. The weights were set on the scenes of `bench:downscaling`.
 */
const ERROR_WEIGHT = { sharp: 0.6, blurred: 1.5 };
const NOISE_WEIGHT = 1.5;
/** An image is smooth if its squared contrast is less than this share of that one level up. */
const SMOOTH_CONTRAST = 0.25;

/** Σ weightₖ · bandₖ. */
function weightedSum(bands: readonly Float64Array[], weights: readonly number[]): Float64Array {
  const total = new Float64Array(bands[0].length);
  for (const [k, band] of bands.entries())
    for (let i = 0; i < band.length; i++) total[i] += weights[k] * band[i];
  return total;
}

/** Of a · b, over the pixels where both are valid. */
function meanProduct(a: Float64Array, b: Float64Array): number {
  return momentsOf(a.map((value, i) => value * b[i])).mean;
}

function layerOf(grid: Grid, values: Float64Array): Layer {
  return selectBand(createRaster({ ...grid, bands: [values] }), 1);
}

/** Cuts an image to whole blocks, and degrades it by that factor. */
async function levelsOf(job: Job, image: TrialImage, factor: number, shape: PsfShape): Promise<TrialImage[]> {
  const size = {
    width: Math.floor(image.grid.width / factor),
    height: Math.floor(image.grid.height / factor),
  };
  const lower = { ...image.grid, width: size.width * factor, height: size.height * factor };
  const upper = { ...image.grid, ...size, transform: scaleTransform(image.grid, [factor, factor]) };
  const coarsen = coarsener(job, lower, factor, shape);
  const truths: Float64Array[] = [];
  const coarsened: Float64Array[] = [];
  for (const band of image.bands) {
    const { values } = await layerOf(image.grid, band).read(wholeWindow(lower));
    truths.push(values);
    coarsened.push(
      ...(await coarsen({ layers: [layerOf(lower, values)], sparse: true }, wholeWindow(upper))),
    );
  }
  return [
    { grid: lower, bands: truths },
    { grid: upper, bands: coarsened },
  ];
}

/** The first band of its images is the one to be downscaled, and the others are the guide's. */
export class Trial {
  /** The weights of the bands in what is kriged: 1, and then each slope of the guide with its sign turned. */
  #weights: number[] = [1];
  #unguidedRmse: number | null = null;

  private constructor(
    private readonly job: Job,
    private readonly shape: PsfShape,
    private readonly lower: TrialImage,
    private readonly upper: TrialImage,
  ) {}

  /** Null if the image has too few valid pixels to be coarsened again. */
  static async open(job: Job, image: TrialImage, factor: number, shape: PsfShape): Promise<Trial | null> {
    const quiet = onTheCpu(job);
    const least = Math.max(LEAST_PIXELS, LEAST_PIXELS_PER_BAND * image.bands.length);
    for (let up = Math.min(factor, MAX_TEST_FACTOR); up >= 2; up--) {
      if (Math.floor(image.grid.width / up) * Math.floor(image.grid.height / up) < least) continue;
      const [lower, upper] = await levelsOf(quiet, image, up, shape);
      const { count, squares } = momentsOf(contrastColumns(upper)[0]);
      if (count >= least && squares > 0) return new Trial(quiet, shape, lower, upper);
    }
    return null;
  }

  get #factor(): number {
    return this.lower.grid.width / this.upper.grid.width;
  }

  /** Downscales a weighted sum of the upper bands, and gives the truth less the prediction. */
  async #errorsOf(weights: readonly number[]): Promise<Float64Array> {
    const { job, shape, lower, upper } = this;
    const range = PLAIN_RANGE * Math.max(...pixelSizes(axesOf(upper.grid)));
    const model: Model = { structures: [{ family: "Exp", sill: 1, range }] };
    const scales = { factor: this.#factor, reach: reachOf(shape) };
    const kriging = new AreaToPoint(model, { shape, fineAxes: axesOf(lower.grid), ...scales });
    const layer = layerOf(upper.grid, weightedSum(upper.bands, weights));
    const refiner = new Refiner(job, kriging, { layer, guide: null, ...scales });
    const { predictions } = (await refiner.refine(wholeWindow(upper.grid))) as Refinement;
    return weightedSum(lower.bands, weights).map((value, i) => value - predictions[i]);
  }

  /**
   * The share of the guide's slopes, from 0 to 1, that gives the least error. Kriging is linear, so with a share α the
   * error is e − α d, where e is the unguided error and d is the detail that the whole guide adds.
   */
  async guideShare(): Promise<number> {
    const [observed, ...predictors] = contrastColumns(this.upper);
    const { slopes } = fitLinear(predictors, observed);
    const unguided = await this.#errorsOf([1, ...slopes.map(() => 0)]);
    const detail = await this.#errorsOf([0, ...slopes]);
    const share = clamp(meanProduct(unguided, detail) / meanProduct(detail, detail) / FULL_SHARE || 0, 0, 1);
    this.#weights = [1, ...slopes.map((slope) => -share * slope)];
    this.#unguidedRmse = Math.sqrt(meanProduct(unguided, unguided));
    return share;
  }

  /** Call it after `guideShare`, if there is a guide. */
  async score(): Promise<SelfTest> {
    const errors = await this.#errorsOf(this.#weights);
    const { count, mean: squaredError } = momentsOf(errors.map((error) => error * error));
    const [below, above] = [this.lower, this.upper].map(({ grid, bands }) => {
      const contrast = localContrast({ ...grid, values: weightedSum(bands, this.#weights) });
      return meanProduct(contrast, contrast);
    });
    // The errors of a smooth image fall with each level, as its contrast does.
    const fading = Math.min(1, below / above / SMOOTH_CONTRAST) || 0;
    const weight = Math.max(...this.shape.reach) > 0.5 ? ERROR_WEIGHT.blurred : ERROR_WEIGHT.sharp;
    // What a good guide leaves is mostly the bands' noise, which grows towards finer pixels.
    const explained = this.#unguidedRmse ? Math.max(0, 1 - squaredError / this.#unguidedRmse ** 2) : 0;
    return {
      factor: this.#factor,
      count,
      rmse: Math.sqrt(squaredError),
      unguidedRmse: this.#unguidedRmse,
      addedVariance: weight * fading * (1 + NOISE_WEIGHT * explained) * squaredError,
    };
  }
}
