// The weights of a moving average of white noise that has a given covariance (Oliver 1995).
import type { Job } from "../../jobs/job.js";
import { fftLength } from "../../kernels/fft-size.js";
import { indexOfLag, type Period, storedSize, wrappedLag } from "../../kernels/period.js";
import { type Covariance, intoRoots, tabulateLags } from "./circulant-embedding.js";

/** By a lag's columns and rows. */
type LagFunction = Covariance["at"];

export interface MovingAverage {
  readonly margin: number;
  /** For the lags up to the margin. */
  readonly weightAt: LagFunction;
  /** The covariance that the weights give, and its greatest difference from the wanted one. */
  readonly covariance: Covariance;
  readonly error: number;
}

/** Multiplies a square spectrum by (1 − g)², where g is the transfer function of a Gaussian with σ = `blur`. */
function passHigh(spectrum: Float64Array, size: Period, blur: number): Float64Array {
  const side = size.width;
  const length = storedSize(size).width;
  const rate = 2 * ((Math.PI * blur) / side) ** 2;
  const along = Float64Array.from({ length }, (_, k) => -Math.expm1(-rate * wrappedLag(k, side) ** 2));
  for (let v = 0, i = 0; v < length; v++) {
    for (let u = 0; u < length; u++) {
      // g is the product of those along the two axes.
      const passed = along[u] + along[v] - along[u] * along[v];
      spectrum[i++] *= passed * passed;
    }
  }
  return spectrum;
}

function intoSquares(gains: Float64Array): Float64Array {
  for (let k = 0; k < gains.length; k++) gains[k] *= gains[k];
  return gains;
}

function largestDifference(a: LagFunction, b: LagFunction, reach: number, isMirrored: boolean): number {
  let largest = 0;
  for (let dy = 0; dy <= reach; dy++) {
    for (let dx = isMirrored ? 0 : -reach; dx <= reach; dx++)
      largest = Math.max(largest, Math.abs(a(dx, dy) - b(dx, dy)));
  }
  return largest;
}

/**
 * The weights are the inverse transform of the square root of the spectrum, cut off at `margin` cells. With a `blur`, the
 * spectrum is first high-pass filtered.
 */
export async function designMovingAverage(
  { cpu }: Job,
  { at, isMirrored }: Covariance,
  margin: number,
  blur: number | null,
): Promise<MovingAverage> {
  const side = fftLength(4 * margin + 4);
  const size = { width: side, height: side, folded: isMirrored };
  const spectrumOf = (values: LagFunction, reach: number): Promise<Float64Array> =>
    cpu.cosineSpectrum(tabulateLags(size, values, [reach, reach]), size);
  // These arrays are the same at opposite lags, so the inverse transform is the forward one but for its scale.
  const inverseOf = async (spectrum: Float64Array): Promise<LagFunction> => {
    const values = await cpu.cosineSpectrum(spectrum, size);
    const scale = 1 / (side * side);
    return (dx, dy) => scale * values[indexOfLag(size, dx, dy)];
  };

  const wanted = blur === null ? at : await inverseOf(passHigh(await spectrumOf(at, side), size, blur));
  const weightAt = await inverseOf(intoRoots(await spectrumOf(wanted, margin), 1));
  const given = await inverseOf(intoSquares(await spectrumOf(weightAt, margin)));
  const reach = 2 * margin;
  return {
    margin,
    weightAt,
    covariance: {
      reach: [reach, reach],
      isMirrored,
      at: (dx, dy) => (Math.abs(dx) <= reach && Math.abs(dy) <= reach ? given(dx, dy) : 0),
    },
    // Errors are measured only this far, since further out the blur wraps around the periodic grid.
    error: largestDifference(given, wanted, Math.floor(1.25 * margin), isMirrored),
  };
}

/** The transfer function on a padded tile, scaled for an unnormalized inverse FFT. */
export function amplitudesOf(
  { cpu }: Job,
  { weightAt, margin }: MovingAverage,
  size: Period,
): Promise<Float64Array> {
  const scale = 1 / (size.width * size.height);
  return cpu.cosineSpectrum(
    tabulateLags(size, (dx, dy) => scale * weightAt(dx, dy), [margin, margin]),
    size,
  );
}

/** The weights of the lags up to the margin, row by row. */
export function squareOfWeights({ weightAt, margin }: MovingAverage): Float64Array {
  const weights = new Float64Array((2 * margin + 1) ** 2);
  for (let dy = -margin, i = 0; dy <= margin; dy++)
    for (let dx = -margin; dx <= margin; dx++) weights[i++] = weightAt(dx, dy);
  return weights;
}
