import { type Patch, wholeWindow } from "../data/grid.js";
import type { Pixels } from "../data/pixels.js";
import type { Backend } from "../kernels/backend.js";
import { correlationSize, fftLength } from "../kernels/fft-size.js";
import { KIND, type LocalKrigingTask } from "../kernels/kriging.js";
import { KrigingSystem } from "../kernels/kriging-system.js";
import type { LagSumsTask } from "../kernels/scene-kernels.js";
import { proportional } from "../methods/prediction/coregionalization.js";
import { equationsFor } from "../methods/prediction/equations.js";
import { sitesOf } from "../methods/prediction/secondary.js";
import { centresOf, compactOrder } from "../methods/prediction/targets.js";
import { coverageOf } from "../methods/support/coverage.js";
import { sensorGrid } from "../methods/support/sensor-grid.js";
import { parseModel } from "../model/model-text.js";
import { parsePsf, type Psf } from "../model/psf.js";
import { shapeOf } from "../model/psf-shape.js";
import { isCloudy, patchOf, pixelsOf, randomFrom, randomSequence, roughField } from "./fields.js";

/** One kernel on one tile. */
export interface Cost {
  /** By the textbook's count for the method, with a multiply-add as two. */
  readonly operations: number;
  /** The least that its passes must read and write on the device. */
  readonly bytes: number;
}

export interface Workload extends Cost {
  /** Returns the numbers that are compared with the CPU's. */
  run(backend: Backend): Promise<ArrayLike<number>>;
}

interface Kernel {
  /** What the size counts. */
  readonly unit: string;
  /** The largest of the usual sweep. A workload's size is its side squared. */
  readonly side: number;
  build(side: number): Workload;
}

function scene(side: number): Patch {
  const values = roughField(side, side, 20, 1);
  return patchOf(wholeWindow({ width: side, height: side }), (x, y) =>
    isCloudy(x, y) ? NaN : values[y * side + x],
  );
}

function pixels(side: number): Pixels {
  return pixelsOf(scene(side), { type: "float32" });
}

/** New chunks of the same samples, so that every run pays for their upload. */
function afresh(source: Pixels): Pixels {
  return { ...source, chunks: source.chunks.map((chunk) => ({ ...chunk })) };
}

function lagTask(source: Pixels, reach: number): LagSumsTask {
  const variables = [afresh(source)];
  const lags = { column: -reach, row: 0, width: 2 * reach + 1, height: reach + 1 };
  return {
    term: "difference",
    tiles: [{ head: variables, tail: variables }],
    lags,
    wanted: new Uint8Array(lags.width * lags.height).fill(1, reach + 1),
    centres: [0],
  };
}

/** 5 N log₂ N operations, and one pass along each axis. */
function transforms(count: number, cells: number): Omit<Workload, "run"> {
  return { operations: count * 5 * cells * Math.log2(cells), bytes: count * 32 * cells };
}

function convolution(spelling: string, resolution: number): Kernel["build"] {
  return (side) => {
    const source = pixels(side);
    const shape = shapeOf(parsePsf(spelling) as Psf);
    const sensor = sensorGrid(
      { ...source, transform: null, crs: null },
      { resolution, shape, memory: 2 ** 29 },
    );
    const { x, y, weights, grid } = sensor;
    const filters = [{ x, y, weights, coverage: coverageOf(sensor, source, wholeWindow(grid), 0) }];
    const outputs = grid.width * grid.height;
    return {
      run: async (backend) =>
        (await backend.weightedMeans({ source: afresh(source), filters, withValues: true }))[0].values,
      operations:
        4 *
        (weights.separable ? side * grid.width * x.count + outputs * y.count : outputs * x.count * y.count),
      bytes: 4 * side * side + 4 * outputs,
    };
  };
}

/** A tile of a map, with `count` data in a square of `extent` pixels. */
function krigingTask(side: number, count: number, extent: number, neighbors: number): LocalKrigingTask {
  const random = randomFrom(1);
  const [x, y, values] = [extent, extent, 1].map((scale) =>
    Float64Array.from({ length: count }, () => scale * random()),
  );
  const window = wholeWindow({ width: side, height: side });
  const places = centresOf(
    { ...window, transform: [0, 1, 0, 0, 0, 1], crs: null },
    window,
    compactOrder(window),
  );
  const data = { x, y, values, covariates: [] };
  const bounds = [0, 0, Math.max(side, extent), Math.max(side, extent)];
  return {
    equations: equationsFor(proportional(parseModel("0.1 Nug + 1 Sph(200)"), 0), data, {
      bounds,
      secondary: "none",
    }),
    sources: [{ sites: sitesOf(data), count: neighbors, radius: Infinity }],
    targets: { ...places, drifts: [] },
    ...{ minNeighbors: 1, exclusion: "none", jobSize: Infinity },
  };
}

function kriging(neighbors: number): Kernel["build"] {
  return (side) => {
    const task = krigingTask(side, 10_000, 1024, neighbors);
    return {
      run: async (backend) => (await backend.localKriging(task)).variances,
      operations: side * side * (neighbors ** 3 / 3 + 8 * neighbors ** 2),
      bytes: side * side * (40 + 8 * neighbors),
    };
  };
}

export const KERNELS: Readonly<Record<string, Kernel>> = {
  "direct-lags": {
    unit: "pixels, at 220 lags",
    side: 512,
    build(side) {
      const source = pixels(side);
      return {
        run: async (backend) => (await backend.directLagSums(lagTask(source, 10))).sums,
        operations: 4 * 220 * side * side,
        bytes: 8 * side * side,
      };
    },
  },
  "fft-lags": {
    unit: "pixels, to a lag of an eighth of the side",
    side: 704,
    build(side) {
      const source = pixels(side);
      const reach = Math.ceil(side / 8);
      const { width, height } = correlationSize(source, source, lagTask(source, reach).lags);
      return {
        run: async (backend) => (await backend.fftLagSums(lagTask(source, reach))).sums,
        ...transforms(4, fftLength(width) * fftLength(height)),
      };
    },
  },
  "point-pairs": {
    unit: "pairs",
    side: 2048,
    build(side) {
      const random = randomFrom(1);
      const [head, tail] = [0, 1].map(() => {
        const [x, y, values] = [0, 1, 2].map(() => Float64Array.from({ length: side }, random));
        return { x, y, values: [values] };
      });
      const task = {
        term: "difference",
        head,
        tail,
        binning: { kind: "rings", width: 0.05, maxLag: 0.75, direction: null },
      } as const;
      return {
        run: async (backend) => (await backend.pairSums(task)).sums,
        operations: 12 * side * side,
        bytes: 32 * side + (side * side) / 8,
      };
    },
  },
  "convolve-21": {
    unit: "pixels, each kept, with 21 taps",
    side: 1024,
    build: convolution("gaussian:sigma=2.5", 1),
  },
  "convolve-gaussian": {
    unit: "pixels, made 3.5 times as large",
    side: 1536,
    build: convolution("gaussian", 3.5),
  },
  "convolve-disk": { unit: "pixels, made 3.5 times as large", side: 1536, build: convolution("disk", 3.5) },
  spectrum: {
    unit: "pixels",
    side: 1024,
    build(side) {
      const source = pixels(side);
      const length = fftLength(side);
      const endsTo = (end: number): Uint32Array =>
        Uint32Array.from({ length: 8 }, (_, band) => (end * (band + 1)) / 8);
      const task = {
        size: { width: length, height: length },
        centre: 0,
        columnEnds: endsTo(length),
        rowEnds: endsTo(length / 2 + 1),
      };
      return {
        run: async (backend) => (await backend.spectrum({ ...task, tiles: [afresh(source)] })).values,
        ...transforms(1, side * side),
      };
    },
  },
  "kriging-16": { unit: "targets, with 16 neighbours", side: 256, build: kriging(16) },
  "kriging-64": { unit: "targets, with 64 neighbours", side: 48, build: kriging(64) },
  "global-kriging": {
    unit: "targets, from 400 data",
    side: 64,
    build(side) {
      const { equations, sources, targets } = krigingTask(side, 400, 256, 0);
      const system = new KrigingSystem(equations, 400);
      sources[0].sites.values.forEach((value, row) => system.add(KIND.primary, sources[0].sites, row, value));
      system.factor();
      return {
        run: async (backend) => (await backend.globalKriging({ system, targets })).variances,
        operations: 400 * 412 * side * side,
        bytes: 3200 * side * side,
      };
    },
  },
  regression: {
    unit: "pixels of 2 bands",
    side: 1024,
    build(side) {
      const predictors = [1, 2].map((seed) => roughField(side, side, 20, seed));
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
      return {
        run: async (backend) => (await backend.regress({ law, predictors })).predictions,
        operations: 16 * side * side,
        bytes: 16 * side * side,
      };
    },
  },
  "spectral-fields": {
    unit: "cells of 2 fields",
    side: 1024,
    build(side) {
      const size = { width: fftLength(side), height: fftLength(side) };
      const task = {
        amplitudes: roughField(size.width, size.height, 20, 1),
        size,
        crop: size,
        seed: 1,
        firstPair: 0,
        pairs: 1,
      };
      return {
        run: async (backend) => (await backend.spectralFields(task))[0],
        ...transforms(1, side * side),
      };
    },
  },
  propagation: {
    unit: "cells of 32 realizations",
    side: 256,
    build(side) {
      const task = {
        sequence: randomSequence(side * side, 16),
        data: new Array(32).fill(new Float64Array(3)),
        seed: 1,
        first: 0,
        cuts: null,
      };
      return {
        run: async (backend) => (await backend.propagate(task)).fields[0],
        operations: 32 * 100 * side * side,
        bytes: 396 * side * side,
      };
    },
  },
  transform: {
    unit: "cells of 8 fields",
    side: 512,
    build(side) {
      const from = Float64Array.from({ length: 300 }, (_, k) => k / 50 - 3);
      const task = {
        fields: new Array(8).fill(roughField(side, side, 2, 1)),
        local: null,
        knots: { from, to: from.map(Math.exp) },
      };
      return {
        run: async (backend) => (await backend.transform(task))[0],
        operations: 8 * 15 * side * side,
        bytes: 64 * side * side,
      };
    },
  },
  summary: {
    unit: "cells of 8 fields",
    side: 512,
    build(side) {
      const edges = Float64Array.from({ length: 127 }, (_, k) => k / 16 - 4);
      const task = {
        fields: Array.from({ length: 8 }, (_, seed) => roughField(side, side, 2, seed)),
        thresholds: [1],
        edges,
      };
      return {
        run: async (backend) => (await backend.summarize(task)).squares,
        operations: 8 * 17 * side * side,
        bytes: 60 * side * side,
      };
    },
  },
  warp: {
    unit: "pixels, cubic",
    side: 1024,
    build(side) {
      const task = {
        source: scene(side),
        size: { width: side, height: side },
        origin: [0.25, 0.5],
        across: [0.875, 0.0625],
        down: [0.0625, 0.875],
        method: "cubic",
      } as const;
      return { run: (backend) => backend.warp(task), operations: 80 * side * side, bytes: 8 * side * side };
    },
  },
  refine: {
    unit: "fine pixels, 2 to a coarse one",
    side: 1024,
    build(side) {
      const window = wholeWindow({ width: side >> 1, height: side >> 1 });
      const wide = { ...window, width: window.width + 6, height: window.height + 6 };
      const source = { ...wide, values: roughField(wide.width, wide.height, 20, 1) };
      const task = {
        source,
        window,
        reach: 3,
        factor: 2,
        patterns: new Uint32Array(window.width ** 2),
        weights: new Float64Array(4 * 49).fill(1 / 49),
      };
      return { run: (backend) => backend.refine(task), operations: 98 * side * side, bytes: 6 * side * side };
    },
  },
};
