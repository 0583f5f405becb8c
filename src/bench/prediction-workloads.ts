import { KIND, type LocalKrigingTask } from "../kernels/kriging.js";
import { KrigingSystem } from "../kernels/kriging-system.js";
import { proportional } from "../methods/prediction/coregionalization.js";
import { equationsFor } from "../methods/prediction/equations.js";
import { sitesOf } from "../methods/prediction/secondary.js";
import { parseModel } from "../model/model-text.js";
import { randomFrom, roughField } from "./fields.js";
import type { KernelBenchmark } from "./workload.js";

/** A tile of a map, with `count` data in a square of `extent` pixels. */
function krigingTask(side: number, count: number, extent: number, neighbors: number): LocalKrigingTask {
  const random = randomFrom(1);
  const draw = (scale: number): Float64Array => Float64Array.from({ length: count }, () => scale * random());
  const x = draw(extent);
  const y = draw(extent);
  const values = draw(1);
  const data = { x, y, values, covariates: [] };
  const bounds = [0, 0, Math.max(side, extent), Math.max(side, extent)];
  return {
    equations: equationsFor(proportional(parseModel("0.1 Nug + 1 Sph(200)"), 0), data, {
      bounds,
      secondary: "none",
    }),
    sources: [{ sites: sitesOf(data), count: neighbors, radius: Infinity }],
    targets: {
      cells: { origin: [0.5, 0.5], across: [1, 0], down: [0, 1], width: side, height: side },
      drifts: [],
    },
    minNeighbors: 1,
    exclusion: "none",
    jobSize: Infinity,
  };
}

function kriging(neighbors: number): KernelBenchmark["build"] {
  return (side) => {
    const task = krigingTask(side, 10_000, 1024, neighbors);
    return {
      run: async (backend) => (await backend.localKriging(task)).variances,
      operations: side * side * (neighbors ** 3 / 3 + 8 * neighbors ** 2),
      bytes: side * side * (40 + 8 * neighbors),
    };
  };
}

export const PREDICTION_BENCHMARKS: Readonly<Record<string, KernelBenchmark>> = {
  "kriging-16": { unit: "targets, with 16 neighbours", side: 256, build: kriging(16) },
  "kriging-64": { unit: "targets, with 64 neighbours", side: 48, build: kriging(64) },
  "global-kriging": {
    unit: "targets, from 400 data",
    side: 64,
    build(side) {
      const { equations, sources, targets } = krigingTask(side, 400, 256, 0);
      const system = KrigingSystem.empty(equations, 400);
      sources[0].sites.values.forEach((value, row) => system.add(KIND.primary, sources[0].sites, row, value));
      system.factor();
      const task = { system: system.asPlainData(), inverse: system.cholesky.inverse(), targets };
      return {
        run: async (backend) => (await backend.globalKriging(task)).variances,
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
};
