// The model of a scene's pixels, by likelihood. All the pixels would speak almost only of the shortest lag, and a gap needs the
// long ones too. So the sample has about as many pixels at each doubling of the spacing.
import { axesOf, type Grid } from "../../data/grid.js";
import { VariogridError } from "../../errors/errors.js";
import { option } from "../../errors/option-names.js";
import type { Job } from "../../jobs/job.js";
import type { LayerGroup } from "../../jobs/pixel-cache.js";
import type { Stages } from "../../jobs/stage.js";
import { type PixelList, placesOf } from "../../kernels/gaps.js";
import { indicesWhere, pick } from "../../kernels/kriging.js";
import type { Level } from "../../kernels/levels.js";
import type { Model } from "../../model/model.js";
import { momentsOf, varianceOf } from "../../numerics/moments.js";
import { sum } from "../../numerics/numbers.js";
import type { CandidateOptions } from "../likelihood/candidates.js";
import { coefficientsOf } from "../likelihood/coefficients.js";
import type { Sample } from "../likelihood/conditionals.js";
import { fitLikelihood, type LikelihoodFit } from "../likelihood/fit-likelihood.js";
import { chosenPixelStages } from "./chosen-pixels.js";

/** The model of the scene, or of its residuals from the drifts. */
export interface GapModel {
  readonly model: Model;
  readonly slopes: readonly number[];
  /** Null if the model was given. */
  readonly fit: LikelihoodFit | null;
}

const SAMPLE_SIZE = 12_000;
/** At most so many of those are spread over the whole scene. */
const MOST_SPREAD = 2500;
/** Each nest has a square of 5 × 5 pixels at every finer spacing, of which 16 are new. */
const NEST = { half: 2, newPixels: 16 };
const LEAST_SAMPLE = 10;

/** The blocks at `count` even steps through the weights. */
export function drawEvenly(weights: ArrayLike<number> & Iterable<number>, count: number): number[] {
  const step = sum(weights) / count;
  const drawn: number[] = [];
  let total = 0;
  for (let i = 0; i < weights.length; i++) {
    total += weights[i];
    while ((drawn.length + 0.5) * step < total) drawn.push(i);
  }
  return drawn;
}

function filledBlocks({ counts }: Level): number[] {
  return indicesWhere(counts.length, (block) => counts[block] > 0);
}

/** Some of them may be missing, or beyond the scene. */
export function pixelsToFit(levels: readonly Level[], { width }: Grid): PixelList {
  const chosen = new Map<number, [number, number]>();
  const add = (column: number, row: number): void => {
    if (column >= 0 && column < width) chosen.set(row * width + column, [column, row]);
  };
  const addSquare = (column: number, row: number, side: number, step: number): void => {
    for (let k = 0; k < side * side; k++) add(column + step * (k % side), row + step * Math.floor(k / side));
  };
  const [base] = levels;
  const side = 2 ** base.level;
  if (sum(base.counts) <= SAMPLE_SIZE) {
    for (const block of filledBlocks(base))
      addSquare(side * (block % base.width), side * Math.floor(block / base.width), side, 1);
  } else {
    const spread = levels.find((level) => filledBlocks(level).length <= MOST_SPREAD) as Level;
    for (const block of filledBlocks(spread)) add(spread.columns[block], spread.rows[block]);
    const nests = Math.ceil((SAMPLE_SIZE - chosen.size) / (NEST.newPixels * spread.level));
    for (const block of drawEvenly(spread.counts, nests)) {
      for (let level = 0; level < spread.level; level++) {
        const reach = NEST.half << level;
        addSquare(spread.columns[block] - reach, spread.rows[block] - reach, 2 * NEST.half + 1, 1 << level);
      }
    }
  }
  const pixels = [...chosen.values()];
  return {
    columns: Int32Array.from(pixels, ([column]) => column),
    rows: Int32Array.from(pixels, ([, row]) => row),
  };
}

/** The drifts are standardized, and `units` are their deviations. */
function sampleOf(
  pixels: PixelList,
  layers: readonly Float64Array[],
  grid: Grid,
): Sample & { units: number[] } {
  const complete = indicesWhere(pixels.columns.length, (i) =>
    layers.every((values) => !Number.isNaN(values[i])),
  );
  const { x, y } = placesOf(pixels, axesOf(grid));
  const [values, ...drifts] = layers.map((layer) => pick(layer, complete));
  const moments = drifts.map(momentsOf);
  const units = moments.map((each) => Math.sqrt(varianceOf(each)) || 1);
  const terms = drifts.map((drift, k) => drift.map((value) => (value - moments[k].mean) / units[k]));
  return { x: pick(x, complete), y: pick(y, complete), values, terms, units };
}

/** The model of a group's first layer, with the others as its drifts. `pixels` are from `pixelsToFit`. */
export async function* gapModelStages(
  job: Job,
  group: LayerGroup,
  pixels: PixelList,
  options: CandidateOptions & { readonly name: string; readonly model?: Model },
): Stages<GapModel> {
  const { name, model: given } = options;
  const hasDrifts = group.layers.length > 1;
  if (given && !hasDrifts) return { model: given, slopes: [], fit: null };
  const sample = sampleOf(pixels, yield* chosenPixelStages(job, group, pixels), group.layers[0].grid);
  if (sample.x.length < LEAST_SAMPLE + sample.terms.length) {
    const fault = hasDrifts
      ? `${name} and its drifts have almost no valid pixels in common. Check that they cover the same ground, or leave out ${option("drift")}.`
      : `${name} has too few valid pixels to fit a model to. Give a ${option("model")}.`;
    throw new VariogridError("bad-data", fault);
  }
  const fit = given ? null : await fitLikelihood(job, sample, options);
  const model = given ?? fit?.model;
  if (!model) {
    const cause = hasDrifts ? "its drifts explain it exactly" : "it is all but constant";
    throw new VariogridError("bad-data", `No model fits ${name}, since ${cause}. Give a ${option("model")}.`);
  }
  const slopes = hasDrifts ? [...(await coefficientsOf(job, sample, model)).slopes] : [];
  return { model, slopes: slopes.map((slope, k) => slope / sample.units[k]), fit };
}
