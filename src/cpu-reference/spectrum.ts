import { widen } from "../data/pixels.js";
import type { Spectrum, SpectrumTask } from "../kernels/scene-kernels.js";
import { dftOfReal } from "./dft.js";
import { valueAt } from "./patch.js";

/**
 * Periodograms summed over tiles and bands of frequencies. With A the DFT of a tile's centred values and M that of its
 * validity mask, both zero at nodata and in the padding, the sums are of |A|², Re(A · conj M) and |M|².
 */
export function spectrum({ tiles, size, centre, columnEnds, rowEnds }: SpectrumTask): Spectrum {
  const { width, height } = size;
  const values = new Float64Array(rowEnds.length * columnEnds.length);
  const cross = new Float64Array(values.length);
  const mask = new Float64Array(values.length);
  for (const tile of tiles) {
    const patch = widen(tile);
    const padded = Float64Array.from({ length: width * height }, (_, at) =>
      valueAt(patch, patch.column + (at % width), patch.row + Math.floor(at / width)),
    );
    const centred = padded.map((value) => (Number.isNaN(value) ? 0 : value - centre));
    const validity = padded.map((value) => (Number.isNaN(value) ? 0 : 1));
    const a = dftOfReal(centred, size);
    const m = dftOfReal(validity, size);
    for (let v = 0; v <= height / 2; v++) {
      // The fields are real, so row height − v holds the conjugates of row v.
      const copies = v === 0 || v === height / 2 ? 1 : 2;
      const rowBand = rowEnds.findIndex((end) => v < end);
      for (let u = 0; u < width; u++) {
        const band = rowBand * columnEnds.length + columnEnds.findIndex((end) => u < end);
        const at = v * width + u;
        values[band] += copies * (a.re[at] ** 2 + a.im[at] ** 2);
        cross[band] += copies * (a.re[at] * m.re[at] + a.im[at] * m.im[at]);
        mask[band] += copies * (m.re[at] ** 2 + m.im[at] ** 2);
      }
    }
  }
  return { values, cross, mask };
}
