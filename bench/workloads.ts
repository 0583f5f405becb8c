import { isCloudy, patchOf, randomFrom, roughField } from "../harness/fields.js";
import { gridded, krigingTask, scattered } from "../harness/kriging-tasks.js";
import { randomSequence } from "../harness/suites/simulation.js";
import { KIND } from "../src/core/kriging.js";
import { KrigingSystem } from "../src/core/kriging-system.js";
import type { Backend, LagSumsTask } from "../src/core/backend.js";
import type { PairTerm } from "../src/core/lags.js";
import { DEFAULT_PSF, type Psf } from "../src/core/psf.js";
import { shapeOf } from "../src/core/psf-shape.js";
import type { Patch } from "../src/core/raster.js";
import { sensorGrid } from "../src/methods/support/sensor-grid.js";

/** One kernel on one tile. It returns the numbers that are compared with the reference's. */
export type Workload = (backend: Backend) => Promise<ArrayLike<number>>;

function scene(width: number, height: number): Patch {
  const values = roughField(width, height, 20, 1);
  return patchOf({ column: 0, row: 0, width, height }, (x, y) =>
    isCloudy(x, y) ? NaN : values[y * width + x],
  );
}

function lagTask(term: PairTerm, reach: number): LagSumsTask {
  const patches = [scene(1024, 512)];
  const lags = { column: -reach, row: 0, width: 2 * reach + 1, height: reach + 1 };
  const wanted = new Uint8Array(lags.width * lags.height).fill(1, reach + 1);
  return { term, head: patches, tail: patches, lags, wanted };
}

function direct(term: PairTerm): Workload {
  const task = lagTask(term, 10);
  return async (backend) => (await backend.directLagSums(task)).sums;
}

function convolution(psf: Psf): Workload {
  const source = scene(1536, 1536);
  const grid = { ...source, transform: null, crs: null };
  const { x, y, weights } = sensorGrid(grid, { resolution: 3.5, shape: shapeOf(psf), memory: 2 ** 29 });
  return async (backend) => (await backend.convolve({ source, x, y, weights })).sums;
}

/** Search, assembly and solution, for a tile of a map with a datum to every 100 pixels. */
function kriging(neighbors: number, side: number): Workload {
  const task = krigingTask({ data: scattered(10_000, 1), places: gridded(side, 1), neighbors }, Infinity);
  return async (backend) => (await backend.localKriging(task)).variances;
}

/** Each is built when its turn comes. */
export const WORKLOADS: Readonly<Record<string, () => Workload>> = {
  "direct lags, 1024×512, 220 lags": () => direct("difference"),
  "direct lags, Cressie": () => direct("root"),
  "FFT lags, 1024×512, to 64 px": () => {
    const task = lagTask("difference", 64);
    return async (backend) => (await backend.fftLagSums(task)).sums;
  },
  "point pairs, 2048×2048": () => {
    const random = randomFrom(1);
    const [head, tail] = [0, 1].map(() => {
      const [x, y, values] = [0, 1, 2].map(() => Float64Array.from({ length: 2048 }, random));
      return { x, y, values: [values] };
    });
    const binning = { kind: "rings", width: 0.05, maxLag: 0.75, direction: null } as const;
    return async (backend) => (await backend.pairSums({ term: "difference", head, tail, binning })).sums;
  },
  "convolve, gaussian, 1536²": () => convolution(DEFAULT_PSF),
  "convolve, disk, 1536²": () => convolution({ kind: "disk" }),
  "kriging, 256², 16 neighbours": () => kriging(16, 256),
  "kriging, 64², 64 neighbours": () => kriging(64, 64),
  "global kriging, 64² from 400": () => {
    const { equations, sources, targets } = krigingTask({ places: gridded(64, 15) }, 0);
    const system = new KrigingSystem(equations, 400);
    sources[0].sites.values.forEach((value, row) => system.add(KIND.primary, sources[0].sites, row, value));
    system.factor();
    return async (backend) => (await backend.globalKriging({ system, targets })).variances;
  },
  "regression, 1024², 2 bands": () => {
    const predictors = [1, 2].map((seed) => roughField(1024, 1024, 20, seed));
    const spread = [
      [0.02, -0.01],
      [0, 0.03],
    ];
    const law = {
      centres: [0, 0],
      level: 5,
      floor: 1,
      spread,
      form: { kind: "linear", slopes: [2, -1] },
    } as const;
    return async (backend) => (await backend.regress({ law, predictors })).predictions;
  },
  "spectral fields, a pair of 1024²": () => {
    const size = { width: 1024, height: 1024 };
    const task = {
      amplitudes: roughField(1024, 1024, 20, 1),
      size,
      crop: size,
      seed: 1,
      firstPair: 0,
      pairs: 1,
    };
    return async (backend) => (await backend.spectralFields(task))[0];
  },
  "propagation, 256² × 32": () => {
    const task = {
      sequence: randomSequence(256 ** 2, 16),
      data: new Array(32).fill(new Float64Array(3)),
      seed: 1,
      first: 0,
      cuts: null,
    };
    return async (backend) => (await backend.propagate(task)).fields[0];
  },
  "transform, 512² × 8": () => {
    const from = Float64Array.from({ length: 300 }, (_, k) => k / 50 - 3);
    const task = {
      fields: new Array(8).fill(roughField(512, 512, 2, 1)),
      local: null,
      knots: { from, to: from.map(Math.exp) },
    };
    return async (backend) => (await backend.transform(task))[0];
  },
  "summary, 512² × 8": () => {
    const edges = Float64Array.from({ length: 127 }, (_, k) => k / 16 - 4);
    const task = {
      fields: Array.from({ length: 8 }, (_, seed) => roughField(512, 512, 2, seed)),
      thresholds: [1],
      edges,
    };
    return async (backend) => (await backend.summarize(task)).squares;
  },
  "spectrum, 1024²": () => {
    const task = { source: scene(768, 768), size: { width: 1024, height: 1024 } };
    return async (backend) => (await backend.spectrum(task)).values;
  },
};
