import { pixelSizes, type Vector } from "../../core/geometry.js";
import { type PsfShape, sampleShape } from "../../core/psf-shape.js";
import type { RasterSubject } from "../subject.js";
import type { BandPowers } from "./band-powers.js";

const PSF_CELLS = 64;

/** The squared transfer function of a PSF at `scale` pixels, for each pair of frequencies, row by row. */
function squaredTransfer(shape: PsfShape, frequencies: readonly number[][]): (scale: Vector) => Float64Array {
  const { masses, centres } = sampleShape(shape, PSF_CELLS);
  return (scale) => {
    // Each cell is uniform, so it contributes its centre's wave times a sinc.
    const [wavesX, wavesY] = frequencies.map((list, axis) =>
      list.map((frequency) => {
        const turn = 2 * Math.PI * frequency * scale[axis];
        const half = (turn * shape.reach[axis]) / PSF_CELLS;
        const sinc = half === 0 ? 1 : Math.sin(half) / half;
        return [Math.cos, Math.sin].map((wave) =>
          Float64Array.from(centres[axis], (at) => sinc * wave(turn * at)),
        );
      }),
    );
    const rows = Array.from({ length: PSF_CELLS }, (_, j) =>
      masses.subarray(j * PSF_CELLS, (j + 1) * PSF_CELLS),
    );
    const result = new Float64Array(wavesX.length * wavesY.length);
    wavesX.forEach((wave, i) => {
      const [re, im] = wave.map((part) => Float64Array.from(rows, (row) => dot(row, part)));
      wavesY.forEach(([cos, sin], j) => {
        result[j * wavesX.length + i] =
          (dot(re, cos) - dot(im, sin)) ** 2 + (dot(re, sin) + dot(im, cos)) ** 2;
      });
    });
    return result;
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
  subject: RasterSubject,
  { frequencies, powers }: BandPowers,
): (shape: PsfShape, resolutions: readonly number[]) => (number | null)[] {
  const { values, mask } = powers();
  const [pixelWidth, pixelHeight] = pixelSizes(subject.axes);
  return (shape, resolutions) => {
    const transferAt = squaredTransfer(shape, frequencies);
    const own = transferAt([1, 1]);
    return resolutions.map((resolution) => {
      if (resolution < Math.max(pixelWidth, pixelHeight) * (1 - 1e-3)) return null;
      // Where the image's own transfer function is near zero the ratio means nothing; a coarser sensor gains no power.
      const gain = transferAt([resolution / pixelWidth, resolution / pixelHeight]).map((to, k) =>
        to < own[k] ? to / own[k] : 1,
      );
      return dot(gain, values) / dot(gain, mask);
    });
  };
}
