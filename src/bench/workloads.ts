import { wholeWindow } from "../data/grid.js";
import { fftLength } from "../kernels/fft-size.js";
import { roughField } from "./fields.js";
import { PREDICTION_BENCHMARKS } from "./prediction-workloads.js";
import { cloudyScene, SCENE_BENCHMARKS } from "./scene-workloads.js";
import { propagationTask } from "./sequences.js";
import { fftCost, type KernelBenchmark } from "./workload.js";

export const BENCHMARKS: Readonly<Record<string, KernelBenchmark>> = {
  ...SCENE_BENCHMARKS,
  ...PREDICTION_BENCHMARKS,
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
        ...fftCost(1, side * side),
      };
    },
  },
  propagation: {
    unit: "cells of 32 realizations, with 16 neighbours",
    side: 256,
    build(side) {
      const task = propagationTask(side, 16, 32);
      return {
        run: async (backend) => (await backend.propagate(task)).fields[0],
        operations: (3400 + 32 * 100) * side * side,
        bytes: 344 * side * side,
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
        source: cloudyScene(side),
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
        trend: null,
      };
      return { run: (backend) => backend.refine(task), operations: 98 * side * side, bytes: 6 * side * side };
    },
  },
};
