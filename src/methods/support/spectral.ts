import { fftLength, type Size } from "../../core/fft-size.js";
import { pixelSizes, type Vector } from "../../core/geometry.js";
import { evenShare, splitWindow, wholeWindow } from "../../core/grid.js";
import { sharePlan } from "../../core/exchange.js";
import { type Job, tileSide } from "../../core/job.js";
import { varianceOf } from "../../core/moments.js";
import { type PsfShape, sampleShape } from "../../core/psf-shape.js";
import { type RasterSubject, standardize } from "../subject.js";

const TILE_SIDE = 768;
const BYTES_PER_PIXEL = 256;
/** Zeros around a tile keep its opposite edges from meeting under the PSF. */
const PADDING = 4 / 3;
/** Frequencies are pooled in bands this wide, relatively; the lowest stay single. */
const BAND_RATIO = 1.06;
const PSF_CELLS = 64;

/** The frequencies of one axis in bands: each DFT index's band, and each band's mean frequency in cycles per pixel. */
function frequencyBands(length: number, indices: number): { bandOf: Int32Array; frequencies: number[] } {
  const members = new Map<number, { band: number; total: number; count: number }>();
  const bandOf = Int32Array.from({ length: indices }, (_, index) => {
    const k = index <= length / 2 ? index : index - length;
    const key = k === 0 ? 0 : Math.sign(k) * (1 + Math.floor(Math.log(Math.abs(k)) / Math.log(BAND_RATIO)));
    const member = members.get(key) ?? { band: members.size, total: 0, count: 0 };
    members.set(key, { band: member.band, total: member.total + k, count: member.count + 1 });
    return member.band;
  });
  return { bandOf, frequencies: [...members.values()].map(({ total, count }) => total / count / length) };
}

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
export async function measureSpectrum(
  job: Job,
  subject: RasterSubject,
): Promise<(shape: PsfShape, resolutions: readonly number[]) => (number | null)[]> {
  const [[layer], [moments]] = [subject.layers, subject.moments];
  // The tile is part of this estimate's definition, so it does not follow `tileSize`.
  const side = tileSide(
    { ...job, tileSize: undefined, tileLimits: { ...job.tileLimits, rows: Infinity } },
    BYTES_PER_PIXEL,
    TILE_SIDE,
  );
  const tile = { width: evenShare(layer.grid.width, side), height: evenShare(layer.grid.height, side) };
  const size: Size = { width: fftLength(tile.width * PADDING), height: fftLength(tile.height * PADDING) };
  const x = frequencyBands(size.width, size.width);
  const y = frequencyBands(size.height, size.height / 2 + 1);
  const inBands = (spectrum: Float64Array): Float64Array => {
    const totals = new Float64Array(x.frequencies.length * y.frequencies.length);
    y.bandOf.forEach((rowBand, row) => {
      const copies = row === 0 || row === size.height / 2 ? 1 : 2;
      for (let column = 0, k = row * size.width; column < size.width; column++, k++)
        totals[rowBand * x.frequencies.length + x.bandOf[column]] += copies * spectrum[k];
    });
    return totals;
  };
  const powers = [0, 1].map(() => new Float64Array(x.frequencies.length * y.frequencies.length));
  await sharePlan(
    job,
    "spectrum",
    splitWindow(wholeWindow(layer.grid), tile.width, tile.height),
    async (window) => {
      const source = await layer.read(window, job.signal);
      standardize(source.values, moments);
      const { values, mask } = await job.backend.spectrum({ source, size }, job.signal);
      return [values, mask].map(inBands);
    },
    (parts) => parts.forEach((part, k) => part.forEach((power, band) => (powers[k][band] += power))),
  );

  const [pixelWidth, pixelHeight] = pixelSizes(subject.axes);
  return (shape, resolutions) => {
    const transferAt = squaredTransfer(shape, [x.frequencies, y.frequencies]);
    const own = transferAt([1, 1]);
    return resolutions.map((resolution) => {
      if (resolution < Math.max(pixelWidth, pixelHeight) * (1 - 1e-3)) return null;
      // Where the image's own transfer function is near zero the ratio means nothing; a coarser sensor gains no power.
      const gain = transferAt([resolution / pixelWidth, resolution / pixelHeight]).map((to, k) =>
        to < own[k] ? to / own[k] : 1,
      );
      return (varianceOf(moments) * dot(gain, powers[0])) / dot(gain, powers[1]);
    });
  };
}
