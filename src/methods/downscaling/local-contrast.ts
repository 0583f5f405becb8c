import type { Patch } from "../../data/grid.js";

type Image = Pick<Patch, "width" | "height" | "values">;

/** A pixel's roughness rests on the pixels up to this far from it. */
export const ROUGHNESS_REACH = 3;
const BINOMIAL = [1, 4, 6, 4, 1];
/** The scene's mean counts as this much weight beside the kernel's 256, so that no flat place claims a variance of 0. */
const PRIOR_WEIGHT = 32;

/** The high pass: each pixel less the mean of its four neighbours. It is nodata unless all five are valid. */
export function localContrast({ width, height, values }: Image): Float64Array {
  const contrast = new Float64Array(values.length).fill(NaN);
  for (let y = 1; y < height - 1; y++) {
    for (let i = y * width + 1; i < (y + 1) * width - 1; i++)
      contrast[i] = values[i] - (values[i - 1] + values[i + 1] + values[i - width] + values[i + width]) / 4;
  }
  return contrast;
}

/** Filters along the axis whose neighbours are `stride` apart. The outermost pixels stay 0. */
function smooth(values: Float64Array, stride: number): Float64Array {
  const smoothed = new Float64Array(values.length);
  const [far, near, own] = BINOMIAL;
  for (let i = 2 * stride; i < values.length - 2 * stride; i++) {
    const nearest = values[i - stride] + values[i + stride];
    smoothed[i] = own * values[i] + near * nearest + far * (values[i - 2 * stride] + values[i + 2 * stride]);
  }
  return smoothed;
}

/**
 * The mean squared contrast around each pixel, over the one that the model expects. The result leaves out a margin of
 * `ROUGHNESS_REACH` pixels.
 */
export function relativeRoughness(image: Image, expected: number): Float64Array {
  const squares = localContrast(image);
  const valid = new Float64Array(squares.length);
  for (let i = 0; i < squares.length; i++) {
    valid[i] = Number.isNaN(squares[i]) ? 0 : 1;
    squares[i] = valid[i] ? (squares[i] * squares[i]) / expected : 0;
  }
  const [totals, weights] = [squares, valid].map((values) => smooth(smooth(values, 1), image.width));
  const width = image.width - 2 * ROUGHNESS_REACH;
  const height = image.height - 2 * ROUGHNESS_REACH;
  const roughness = new Float64Array(width * height);
  for (let y = 0; y < height; y++) {
    for (let x = 0, i = (y + ROUGHNESS_REACH) * image.width + ROUGHNESS_REACH; x < width; x++, i++)
      roughness[y * width + x] = (totals[i] + PRIOR_WEIGHT) / (weights[i] + PRIOR_WEIGHT);
  }
  return roughness;
}
