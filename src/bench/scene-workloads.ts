import { type Patch, splitWindow, wholeWindow } from "../data/grid.js";
import type { Pixels } from "../data/pixels.js";
import { correlationSize, fftLength } from "../kernels/fft-size.js";
import type { LagSumsTask } from "../kernels/scene-kernels.js";
import { windowLags } from "../methods/heterogeneity/window-lags.js";
import { coverageOf } from "../methods/support/coverage.js";
import { sensorGrid } from "../methods/support/sensor-grid.js";
import { splitIntoBlocks } from "../methods/variography/point-blocks.js";
import { parsePsf, type Psf } from "../model/psf.js";
import { shapeOf } from "../model/psf-shape.js";
import { northUpAxes } from "../numerics/geometry.js";
import { isCloudy, patchOf, pixelsOf, randomFrom, roughField } from "./fields.js";
import { fftCost, type KernelBenchmark } from "./workload.js";

const WINDOW_SIDE = 32;

export function cloudyScene(side: number): Patch {
  const values = roughField(side, side, 20, 1);
  return patchOf(wholeWindow({ width: side, height: side }), (x, y) =>
    isCloudy(x, y) ? NaN : values[y * side + x],
  );
}

function pixels(side: number): Pixels {
  return pixelsOf(cloudyScene(side), { type: "float32" });
}

/** New chunks of the same samples, so that every run pays for their upload. */
function withNewChunks(source: Pixels): Pixels {
  return { ...source, chunks: source.chunks.map((chunk) => ({ ...chunk })) };
}

function lagTask(source: Pixels, reach: number): LagSumsTask {
  const variables = [withNewChunks(source)];
  const lags = { column: -reach, row: 0, width: 2 * reach + 1, height: reach + 1 };
  return {
    term: "difference",
    tiles: [{ head: variables, tail: variables }],
    lags,
    wanted: new Uint8Array(lags.width * lags.height).fill(1, reach + 1),
    centres: [0],
  };
}

function convolution(spelling: string, resolution: number): KernelBenchmark["build"] {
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
        (await backend.weightedMeans({ source: withNewChunks(source), filters, withValues: true }))[0].values,
      operations:
        4 *
        (weights.separable ? side * grid.width * x.count + outputs * y.count : outputs * x.count * y.count),
      bytes: 4 * side * side + 4 * outputs,
    };
  };
}

/** The kernels of variography and of change of support. */
export const SCENE_BENCHMARKS: Readonly<Record<string, KernelBenchmark>> = {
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
        ...fftCost(4, fftLength(width) * fftLength(height)),
      };
    },
  },
  "point-pairs": {
    unit: "pairs",
    side: 2048,
    build(side) {
      const random = randomFrom(1);
      const draw = (): Float64Array => Float64Array.from({ length: side }, random);
      const [head] = splitIntoBlocks({ x: draw(), y: draw(), values: [draw()] }, side);
      const [tail] = splitIntoBlocks({ x: draw(), y: draw(), values: [draw()] }, side);
      const task = {
        term: "difference",
        head,
        tail,
        binning: { kind: "rings", width: 0.05, maxLag: 0.75, direction: null },
      } as const;
      return {
        run: async (backend) => (await backend.pairSums(task)).sums,
        operations: 12 * side * side,
        bytes: 32 * side,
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
  "window-variograms": {
    unit: "pixels, in windows of 32²",
    side: 1024,
    build(side) {
      const source = pixels(side);
      const size = { width: WINDOW_SIDE, height: WINDOW_SIDE };
      const rings = { kind: "rings", width: 1, maxLag: WINDOW_SIDE / 2, direction: null } as const;
      const lags = windowLags(size, northUpAxes(1), rings);
      const windows = splitWindow(source, size.width, size.height);
      return {
        async run(backend) {
          const { chunks } = withNewChunks(source);
          const task = { ...lags, windows: windows.map((window) => ({ ...window, chunks })) };
          return (await backend.windowVariograms(task)).sums;
        },
        ...fftCost(3 * windows.length, (1.5 * WINDOW_SIDE) ** 2),
      };
    },
  },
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
        run: async (backend) => (await backend.spectrum({ ...task, tiles: [withNewChunks(source)] })).values,
        ...fftCost(1, side * side),
      };
    },
  },
};
