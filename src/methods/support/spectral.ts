import { type PsfShape, sampleShape } from "../../model/psf-shape.js";
import { pixelSizes, type Vector } from "../../numerics/geometry.js";
import { sum } from "../../numerics/numbers.js";
import type { RasterVariable } from "../variable.js";
import type { BandPowers } from "./band-powers.js";

const PSF_CELLS = 64;

/** One frequency's wave over the PSF's cells along an axis. */
interface Wave {
  readonly cos: Float64Array;
  readonly sin: Float64Array;
}

/** Each cell is uniform, so it contributes its centre's wave times a sinc. */
function waveOver(centres: readonly number[], reach: number, frequency: number): Wave {
  const turn = 2 * Math.PI * frequency;
  const half = (turn * reach) / PSF_CELLS;
  const sinc = half === 0 ? 1 : Math.sin(half) / half;
  const wave = { cos: new Float64Array(PSF_CELLS), sin: new Float64Array(PSF_CELLS) };
  for (let cell = 0; cell < PSF_CELLS; cell++) {
    wave.cos[cell] = sinc * Math.cos(turn * centres[cell]);
    wave.sin[cell] = sinc * Math.sin(turn * centres[cell]);
  }
  return wave;
}

/** |Σ mass · wave|² for each pair of waves, row by row. `rows` holds the masses. */
function squaredTransform(rows: readonly Float64Array[], wavesX: Wave[], wavesY: Wave[]): Float64Array {
  const result = new Float64Array(wavesX.length * wavesY.length);
  for (const [i, wave] of wavesX.entries()) {
    const re = Float64Array.from(rows, (row) => dot(row, wave.cos));
    const im = Float64Array.from(rows, (row) => dot(row, wave.sin));
    for (let j = 0; j < wavesY.length; j++) {
      const { cos, sin } = wavesY[j];
      result[j * wavesX.length + i] = (dot(re, cos) - dot(im, sin)) ** 2 + (dot(re, sin) + dot(im, cos)) ** 2;
    }
  }
  return result;
}

/** The same for a separable PSF, whose transform is the product of those of its two marginals. */
function squaredProduct(rows: readonly Float64Array[], wavesX: Wave[], wavesY: Wave[]): Float64Array {
  const massesX = rows[0].map((_, column) => sum(rows.map((row) => row[column])));
  const massesY = Float64Array.from(rows, (row) => sum(row));
  const powerX = wavesX.map(({ cos, sin }) => dot(massesX, cos) ** 2 + dot(massesX, sin) ** 2);
  const powerY = wavesY.map(({ cos, sin }) => dot(massesY, cos) ** 2 + dot(massesY, sin) ** 2);
  const result = new Float64Array(powerX.length * powerY.length);
  for (let j = 0; j < powerY.length; j++) {
    for (let i = 0; i < powerX.length; i++) result[j * powerX.length + i] = powerX[i] * powerY[j];
  }
  return result;
}

/** The squared transfer function of a PSF at `scale` pixels, for each pair of frequencies, row by row. */
function squaredTransfer(shape: PsfShape, frequencies: readonly number[][]): (scale: Vector) => Float64Array {
  const { masses, centres } = sampleShape(shape, PSF_CELLS);
  const rows = Array.from({ length: PSF_CELLS }, (_, j) =>
    masses.subarray(j * PSF_CELLS, (j + 1) * PSF_CELLS),
  );
  return (scale) => {
    const [wavesX, wavesY] = frequencies.map((list, axis) =>
      list.map((frequency) => waveOver(centres[axis], shape.reach[axis], frequency * scale[axis])),
    );
    return shape.profiles ? squaredProduct(rows, wavesX, wavesY) : squaredTransform(rows, wavesX, wavesY);
  };
}

function dot(a: Float64Array, b: Float64Array): number {
  let total = 0;
  for (let i = 0; i < a.length; i++) total += a[i] * b[i];
  return total;
}

/**
 * The spectral estimate of variance (Collins and Woodcock 1999, eqs. 24 and 25): the image's power, weighted by the
 * squared ratio of the two sensors' transfer functions. It is divided by the same sum over the validity mask, which
 * makes up for edges and nodata. It uses no variogram model, and says nothing of pixels finer than the image's.
 */
export function spectralVariances(
  variable: RasterVariable,
  { frequencies, powers }: BandPowers,
): (shape: PsfShape, resolutions: readonly number[]) => (number | null)[] {
  const { values, mask } = powers();
  const [pixelWidth, pixelHeight] = pixelSizes(variable.axes);
  return (shape, resolutions) => {
    const transferAt = squaredTransfer(shape, frequencies);
    const ofImage = transferAt([1, 1]);
    return resolutions.map((resolution) => {
      if (resolution < Math.max(pixelWidth, pixelHeight) * (1 - 1e-3)) return null;
      // Where the image's own transfer function is near zero the ratio means nothing; a coarser sensor gains no power.
      const ofTarget = transferAt([resolution / pixelWidth, resolution / pixelHeight]);
      const gain = ofTarget.map((power, k) => (power < ofImage[k] ? power / ofImage[k] : 1));
      return dot(gain, values) / dot(gain, mask);
    });
  };
}
