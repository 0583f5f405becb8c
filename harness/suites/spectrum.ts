import type { Window } from "../../src/data/grid.js";
import type { Spectrum, SpectrumTask } from "../../src/kernels/scene-kernels.js";
import { expectClose, expectZeros, largestOf } from "../check.js";
import { clouded, type Surface } from "../fields.js";
import { againstOracle, type Answers, inLittleMemory, type KernelCase } from "../kernel-case.js";
import {
  ODD_CHUNKS,
  onlyFor,
  STORAGE_NAMES,
  storageInTurn,
  type StorageName,
  storeScene,
  STRIPS,
} from "../stored-scene.js";

/** The error of an amplitude, as a share of the largest. */
const TOLERANCE = { gpu: 2e-6, cpu: 1e-12 };

const waves: Surface = (x, y) => Math.sin(x * x + y) + Math.cos(x / 5);

function check({ actual, expected, kind }: Answers<SpectrumTask, Spectrum>): void {
  const values = expected.values.map(Math.sqrt);
  const mask = expected.mask.map(Math.sqrt);
  const valueError = TOLERANCE[kind] * largestOf(values);
  const maskError = TOLERANCE[kind] * largestOf(mask);
  expectClose("values", actual.values.map(Math.sqrt), values, () => valueError);
  expectClose("mask", actual.mask.map(Math.sqrt), mask, () => maskError);
  // The most that such errors in A and M can change Σ A · conj M, by the Cauchy-Schwarz inequality.
  const crossError = (band: number): number =>
    valueError * (mask[band] + maskError) + maskError * values[band];
  expectClose("cross", actual.cross, expected.cross, crossError);
}

function spectrumCase(label: string, storage: StorageName, task: () => SpectrumTask): KernelCase {
  return againstOracle({
    name: `spectrum: ${label}`,
    only: onlyFor(storage),
    task,
    solve: (backend, task) => backend.spectrum(task),
    check,
  });
}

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

/** A band for each frequency, so that no error can hide in a sum. */
const everyRadix = SPECTRUM_SIZES.map(([width, height], turn) => {
  const storage = storageInTurn(turn);
  return spectrumCase(`${width} × ${height}`, storage, () => {
    const pixelsIn = storeScene({ width, height }, clouded(waves), storage, ODD_CHUNKS);
    return {
      tiles: [pixelsIn({ column: 3, row: 1, width: width - 5, height: height - 1 })],
      size: { width, height },
      centre: 0,
      columnEnds: Uint32Array.from({ length: width }, (_, u) => u + 1),
      rowEnds: Uint32Array.from({ length: height / 2 + 1 }, (_, v) => v + 1),
    };
  });
});

/** Near 4,000. From the top: clouds, nothing but nodata, a constant, and clear ground. */
const layered: Surface = (x, y) => {
  if (y < 45) return 4000 + clouded(waves)(x, y);
  if (y < 60) return NaN;
  return y < 75 ? 4000.5 : 4000 + waves(x, y);
};
const CLOUDY_TILE = { column: 31, row: 3, width: 55, height: 37 };
const CLEAR_TILE = { column: 41, row: 77, width: 60, height: 40 };
const UNLIKE_TILES = [
  CLOUDY_TILE,
  { column: 50, row: 46, width: 41, height: 13 },
  { column: 1, row: 61, width: 33, height: 14 },
  CLEAR_TILE,
  { column: 101, row: 80, width: 1, height: 3 },
];

const SCENE = { width: 103, height: 120 };
const BANDS = {
  size: { width: 60, height: 40 },
  columnEnds: Uint32Array.of(1, 2, 4, 9, 30, 31, 52, 57, 59, 60),
  rowEnds: Uint32Array.of(1, 2, 5, 12, 21),
};

function bandedCase(
  label: string,
  storage: StorageName,
  windows: readonly Window[],
  chunkSize = ODD_CHUNKS,
): KernelCase {
  return spectrumCase(`in bands, ${label}`, storage, () => ({
    ...BANDS,
    tiles: windows.map(storeScene(SCENE, layered, storage, chunkSize)),
    centre: 4000.113,
  }));
}

/** The values grow from chunk to chunk, so that their scales differ. */
const beyondFloat32 = [1e60, 1e-60].map((size) =>
  spectrumCase(`values of about ${size}`, "narrowed", () => {
    const growing: Surface = (x, y) => size * (layered(x, y) - 4000) * 2 ** (x / 20);
    const tiles = UNLIKE_TILES.map(storeScene(SCENE, growing, "narrowed", ODD_CHUNKS));
    return { ...BANDS, tiles, centre: size };
  }),
);

const withoutPixels: KernelCase = {
  name: "spectrum: a tile with no valid pixel",
  async run(backend) {
    // Only the first surface leaves valid pixels elsewhere in the tile's chunks.
    for (const surface of [layered, () => NaN]) {
      const tile = storeScene(SCENE, surface, "float32", ODD_CHUNKS)(UNLIKE_TILES[1]);
      const powers = await backend.spectrum({ ...BANDS, tiles: [tile], centre: 4000 });
      const bands = BANDS.columnEnds.length * BANDS.rowEnds.length;
      for (const field of ["values", "cross", "mask"] as const) expectZeros(field, powers[field], bands);
    }
  },
};

export const SPECTRUM_CASES: readonly KernelCase[] = [
  ...everyRadix,
  ...STORAGE_NAMES.map((storage) => bandedCase(`stored as ${storage}`, storage, [CLOUDY_TILE])),
  bandedCase("a whole tile with no padding", "float32", [CLEAR_TILE], STRIPS),
  bandedCase("unlike tiles", "uint16", UNLIKE_TILES),
  bandedCase("unlike tiles in strips", "narrowed", UNLIKE_TILES, STRIPS),
  inLittleMemory(2 ** 17, bandedCase("batches of tiles", "uint16", UNLIKE_TILES)),
  inLittleMemory(2 ** 15, bandedCase("groups of tiles", "narrowed", UNLIKE_TILES)),
  ...beyondFloat32,
  withoutPixels,
];
