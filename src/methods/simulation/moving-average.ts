// The weights of a moving average of white noise that has a given covariance (Oliver 1995).
import type { Job } from "../../jobs/job.js";
import { fftLength, type Size } from "../../kernels/fft-size.js";
import { type Covariance, tabulateLags, wrappedIndex, wrappedLag } from "./circulant-embedding.js";

export interface MovingAverage {
  readonly margin: number;
  /** For the lags up to the margin, row by row. */
  readonly weights: Float64Array;
  /** The covariance that the weights give, and its greatest difference from the wanted one. */
  readonly covariance: Covariance;
  readonly error: number;
}

/** The lags of a periodic array up to a margin, row by row, times a factor. */
function squareOf(values: Float64Array, size: Size, margin: number, factor: number): Float64Array {
  const square = new Float64Array((2 * margin + 1) ** 2);
  for (let dy = -margin, i = 0; dy <= margin; dy++)
    for (let dx = -margin; dx <= margin; dx++) square[i++] = factor * values[wrappedIndex(size, dx, dy)];
  return square;
}

/** The inverse of `squareOf`, with zeros beyond the margin. */
function periodicOf(square: Float64Array, size: Size, margin: number, factor: number): Float64Array {
  const values = new Float64Array(size.width * size.height);
  for (let dy = -margin, i = 0; dy <= margin; dy++)
    for (let dx = -margin; dx <= margin; dx++) values[wrappedIndex(size, dx, dy)] = factor * square[i++];
  return values;
}

/** Multiplies a square spectrum by (1 − g)², where g is the transfer function of a Gaussian with σ = `blur`. */
function passHigh(spectrum: Float64Array, side: number, blur: number): Float64Array {
  const rate = 2 * ((Math.PI * blur) / side) ** 2;
  const stopped = Float64Array.from(
    { length: side },
    (_, k) => -Math.expm1(-rate * wrappedLag(k, side) ** 2),
  );
  for (let v = 0, i = 0; v < side; v++) {
    for (let u = 0; u < side; u++) {
      // g is the product of those along the two axes.
      const passed = stopped[u] + stopped[v] - stopped[u] * stopped[v];
      spectrum[i++] *= passed * passed;
    }
  }
  return spectrum;
}

function intoRoots(powers: Float64Array): Float64Array {
  for (let k = 0; k < powers.length; k++) powers[k] = powers[k] > 0 ? Math.sqrt(powers[k]) : 0;
  return powers;
}

function intoSquares(gains: Float64Array): Float64Array {
  for (let k = 0; k < gains.length; k++) gains[k] *= gains[k];
  return gains;
}

function largestDifference(a: Float64Array, b: Float64Array): number {
  let largest = 0;
  for (let k = 0; k < a.length; k++) largest = Math.max(largest, Math.abs(a[k] - b[k]));
  return largest;
}

/**
 * The weights are the inverse transform of the square root of the spectrum, cut off at `margin` cells. With a `blur`, the
 * spectrum is first high-pass filtered.
 */
export async function designMovingAverage(
  { cpu }: Job,
  covariance: Covariance,
  margin: number,
  blur: number | null,
): Promise<MovingAverage> {
  const side = fftLength(4 * margin + 4);
  const size = { width: side, height: side };
  // These arrays are the same at opposite lags, so the inverse transform is the forward one times this.
  const inverse = 1 / (side * side);
  const transform = (values: Float64Array): Promise<Float64Array> => cpu.cosineSpectrum(values, size);

  const whole = tabulateLags(size, covariance.at, [side, side]);
  const wanted = blur === null ? whole : await transform(passHigh(await transform(whole), side, blur));
  const wantedUpTo = (reach: number): Float64Array =>
    squareOf(wanted, size, reach, blur === null ? 1 : inverse);
  const powers = await transform(periodicOf(wantedUpTo(margin), size, margin, 1));
  const weights = squareOf(await transform(intoRoots(powers)), size, margin, inverse);
  const given = await transform(intoSquares(await transform(periodicOf(weights, size, margin, 1))));
  // Errors are measured only this far, since further out the blur wraps around the periodic grid.
  const measured = Math.floor(1.25 * margin);
  const reach = 2 * margin;
  return {
    margin,
    weights,
    covariance: {
      reach: [reach, reach],
      at: (dx, dy) =>
        Math.max(Math.abs(dx), Math.abs(dy)) <= reach ? inverse * given[wrappedIndex(size, dx, dy)] : 0,
    },
    error: largestDifference(squareOf(given, size, measured, inverse), wantedUpTo(measured)),
  };
}

/** The transfer function on a padded tile, scaled for an unnormalized inverse FFT. */
export function amplitudesOf(
  { cpu }: Job,
  { weights, margin }: MovingAverage,
  size: Size,
): Promise<Float64Array> {
  return cpu.cosineSpectrum(periodicOf(weights, size, margin, 1 / (size.width * size.height)), size);
}
