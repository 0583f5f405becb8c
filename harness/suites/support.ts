import type { Psf } from "../../src/core/psf.js";
import { DEFAULT_PSF } from "../../src/core/psf.js";
import { shapeOf } from "../../src/core/psf-shape.js";
import { sensorGrid } from "../../src/methods/support/sensor-grid.js";
import { expectClose, type KernelCase, largestOf } from "../check.js";
import { isCloudy, patchOf, pixelsOf, smoothSlope } from "../fields.js";

const LOPSIDED = [
  [0, 1, 0],
  [1, 4, 3],
  [0, 2, 1],
];
const PSFS: readonly Psf[] = [
  DEFAULT_PSF,
  { kind: "box" },
  { kind: "triangle" },
  { kind: "disk" },
  { kind: "measured", weights: LOPSIDED, step: 0.5 },
];

const convolutions = PSFS.flatMap((psf) =>
  [1, 3, 7.3].map((resolution): KernelCase => ({
    name: `convolve: ${psf.kind} at ${resolution} pixels`,
    async run({ gpu, cpu }) {
      const grid = { width: 150, height: 110, transform: null, crs: null };
      const { x, y, weights } = sensorGrid(grid, { resolution, shape: shapeOf(psf), memory: 2 ** 28 });
      const window = { column: 9, row: 4, width: 141, height: 90 };
      const source = pixelsOf(
        patchOf(window, (i, j) =>
          resolution > 1 && isCloudy(i, j) ? NaN : smoothSlope(i, j) + Math.sin(i * j),
        ),
      );
      const [actual, expected] = [
        await gpu.convolve({ source, x, y, weights }),
        await cpu.convolve({ source, x, y, weights }),
      ];
      expectClose("weights", actual.weights, expected.weights, () => 1e-6);
      const means = [actual, expected].map(({ sums, weights }) => sums.map((sum, i) => sum / weights[i]));
      // The values span about 15 near 4,000, where f32 itself steps by 2.4e-4.
      expectClose("means", means[0], means[1], () => 1e-5);
    },
  })),
);

/** Between them these sizes take a pass of every radix. */
export const SPECTRUM_SIZES = [
  [256, 60],
  [120, 36],
  [72, 20],
  [100, 108],
  [768, 4],
  [500, 12],
  [324, 32],
];

const spectra = SPECTRUM_SIZES.map(([width, height]): KernelCase => ({
  name: `spectrum: ${width} × ${height}`,
  async run({ gpu, cpu }) {
    const window = { column: 0, row: 0, width: width - 5, height: height - 1 };
    const source = patchOf(window, (x, y) => (isCloudy(x, y) ? NaN : Math.sin(x * x + y) + Math.cos(x / 5)));
    const singles = (length: number): Uint32Array => Uint32Array.from({ length }, (_, k) => k + 1);
    const task = {
      tiles: [pixelsOf(source)],
      size: { width, height },
      centre: 0,
      columnEnds: singles(width),
      rowEnds: singles(height / 2 + 1),
    };
    const [actual, expected] = [await gpu.spectrum(task), await cpu.spectrum(task)];
    for (const part of ["values", "mask"] as const) {
      const amplitudes = [actual, expected].map((spectrum) => spectrum[part].map(Math.sqrt));
      const largest = largestOf(amplitudes[1]);
      expectClose(part, amplitudes[0], amplitudes[1], () => 2e-6 * largest);
    }
  },
}));

export const SUPPORT_CASES: readonly KernelCase[] = [...convolutions, ...spectra];
