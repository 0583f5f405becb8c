import { equalPartSize, splitWindow, wholeWindow, type Window } from "../../data/grid.js";
import { momentsAround } from "../../data/pixels.js";
import { type Job, tileSide } from "../../jobs/job.js";
import { inBatches, type Scan } from "../../jobs/scan.js";
import { fftLength, type Size } from "../../kernels/fft-size.js";
import type { Spectrum } from "../../kernels/scene-kernels.js";
import type { RasterVariable } from "../variable.js";

/** An image's power spectrum, summed over its tiles and over bands of frequencies. */
export interface BandPowers {
  readonly scan: Scan;
  /** For each axis, each band's mean frequency in cycles per pixel. */
  readonly frequencies: readonly number[][];
  /** Once the scan has run: the power of the values about their mean, and that of the validity mask. */
  powers(): Omit<Spectrum, "cross">;
}

/** A spectrum with the level that was taken off the values. */
type CentredSpectrum = Spectrum & { readonly centre: number };

const TILE_SIDE = 768;
const BYTES_PER_PIXEL = 256;
/** Zeros around a tile keep its opposite edges from meeting under the PSF. */
const PADDING = 4 / 3;
/** Each band of frequencies ends at this multiple of its start, so the lowest frequencies have a band each. */
const BAND_RATIO = 1.06;

/** The first `indices` frequencies of one axis in bands: one past each band's last index, and its mean frequency. */
function frequencyBands(length: number, indices: number): { ends: Uint32Array; frequencies: number[] } {
  // The second half of a DFT holds the negative frequencies.
  const waves = (index: number): number => (index <= length / 2 ? index : index - length);
  const bandOf = (k: number): number =>
    k === 0 ? 0 : Math.sign(k) * (1 + Math.floor(Math.log(Math.abs(k)) / Math.log(BAND_RATIO)));
  const ends: number[] = [];
  const frequencies: number[] = [];
  for (let index = 0; index < indices; index++) {
    if (index + 1 < indices && bandOf(waves(index + 1)) === bandOf(waves(index))) continue;
    const first = ends.at(-1) ?? 0;
    frequencies.push((waves(first) + waves(index)) / 2 / length);
    ends.push(index + 1);
  }
  return { ends: Uint32Array.from(ends), frequencies };
}

/**
 * Adds a spectrum to another, about that one's centre. The scene's mean is not known until the scan ends, so each tile
 * is centred on a level of its own. Lowering that level by d turns its DFT A into A + d·M, where M is the mask's DFT.
 */
function addRecentred(total: CentredSpectrum, { values, cross, mask, centre }: CentredSpectrum): void {
  const d = centre - total.centre;
  const { values: totalValues, cross: totalCross, mask: totalMask } = total;
  for (let band = 0; band < mask.length; band++) {
    totalValues[band] += values[band] + 2 * d * cross[band] + d * d * mask[band];
    totalCross[band] += cross[band] + d * mask[band];
    totalMask[band] += mask[band];
  }
}

function emptySpectrum(bands: number, centre: number): CentredSpectrum {
  return {
    values: new Float64Array(bands),
    cross: new Float64Array(bands),
    mask: new Float64Array(bands),
    centre,
  };
}

export function planBandPowers(job: Job, variable: RasterVariable): BandPowers {
  const { layers } = variable;
  const { grid } = layers[0];
  // The tile is part of this estimate's definition, so it follows neither `tileSize` nor how the image is stored.
  const side = tileSide({ tileLimits: { ...job.tileLimits, rows: Infinity } }, BYTES_PER_PIXEL, TILE_SIDE);
  const tile = { width: equalPartSize(grid.width, side), height: equalPartSize(grid.height, side) };
  const size: Size = { width: fftLength(tile.width * PADDING), height: fftLength(tile.height * PADDING) };
  const x = frequencyBands(size.width, size.width);
  const y = frequencyBands(size.height, size.height / 2 + 1);
  const windows = splitWindow(wholeWindow(grid), tile.width, tile.height);

  const bands = x.ends.length * y.ends.length;
  let total: CentredSpectrum | undefined;
  const scan: Scan<Window[], CentredSpectrum | null> = {
    key: ["spectrum", tile],
    tiles: inBatches(windows, tile.width * tile.height),
    topOf: ([first]) => first.row,
    run: (batch) =>
      job.pixels.lend(job, { layers }, batch, async (pixels) => {
        const tiles = pixels.flat().filter((tile) => momentsAround([tile]).count > 0);
        if (tiles.length === 0) return null;
        const centre = momentsAround(tiles).mean;
        const task = { tiles, size, centre, columnEnds: x.ends, rowEnds: y.ends };
        return { ...(await job.backend.spectrum(task, job.signal)), centre };
      }),
    merge(part) {
      if (!part) return;
      total ??= emptySpectrum(bands, part.centre);
      addRecentred(total, part);
    },
  };
  const powers = (): CentredSpectrum => {
    const aboutMean = emptySpectrum(bands, variable.moments[0].mean);
    if (total) addRecentred(aboutMean, total);
    return aboutMean;
  };
  return { scan, frequencies: [x.frequencies, y.frequencies], powers };
}
