// Data on which a sum that is right only in its written order goes wrong.
import type { CokrigeOptions } from "../../src/commands/cokrige.js";
import { createTable } from "../../src/data/table.js";
import { engineOn } from "../../src/engine/engine.js";
import type { Backend } from "../../src/kernels/backend.js";
import type { WarpTask } from "../../src/kernels/regridding.js";
import type { KrigeResult } from "../../src/methods/prediction/results.js";
import { expectClose, largestOf } from "../check.js";
import { gaussian, patchOf, randomFrom } from "../fields.js";
import { againstOracle, type KernelCase } from "../kernel-case.js";

const MEMORY = 2 ** 28;

/** Twelve clusters of 40 m, spread over 200 km, so that a lag is a few millionths of a coordinate. */
function clusteredPlots(count: number, seed: number): Record<"x" | "y" | "z", Float64Array> {
  const random = randomFrom(seed);
  const x = Float64Array.from({ length: count }, (_, i) => 4e5 + 17_000.3 * (i % 12) + 40 * random());
  const y = Float64Array.from({ length: count }, (_, i) => 9e6 + 18_000.7 * ((5 * i) % 12) + 40 * random());
  const z = x.map((east, i) => 2 + Math.sin(east / 9) + Math.cos(y[i] / 7) + 0.1 * gaussian(random));
  return { x, y, z };
}

async function cokrigeOn(backend: Backend, options: CokrigeOptions): Promise<KrigeResult> {
  const leaveOpen = async (): Promise<void> => {};
  const open = { backend, device: null, software: true, reason: "a test", onRecovery() {}, close: leaveOpen };
  const engine = engineOn(open, MEMORY);
  return engine.cokrige(createTable({ columns: clusteredPlots(120, 1) }), options).finally(engine.close);
}

function clusteredCokriging(label: string, neighborhood: Partial<CokrigeOptions>): KernelCase {
  return againstOracle({
    name: `cokriging of clustered plots, ${label}`,
    task() {
      const plots = clusteredPlots(120, 1);
      const others = clusteredPlots(60, 2);
      // The secondary is known at every plot, and at more places.
      const secondary = {
        x: [...plots.x, ...others.x],
        y: [...plots.y, ...others.y],
        z: [...plots.z.map((value, i) => value + 0.3 * Math.sin(i)), ...others.z],
      };
      return {
        value: "z",
        secondary: createTable({ columns: secondary }),
        at: createTable({ columns: clusteredPlots(120, 3) }),
        model: "0.05 Nug + 1 Exp(15)",
        secondaryModel: "0.1 Nug + 1 Exp(15)",
        crossModel: "0.04 Nug + 0.8 Exp(15)",
        ...neighborhood,
      };
    },
    solve: cokrigeOn,
    check({ actual, expected }) {
      if (actual.work.redoneInF64 > 2) throw new Error(`${actual.work.redoneInF64} systems were doubtful`);
      for (const field of ["prediction", "variance"] as const) {
        const got = actual[field]?.map((value) => value ?? NaN) ?? [];
        const wanted = expected[field]?.map((value) => value ?? NaN) ?? [];
        const tolerance = field === "prediction" ? 3e-5 : 5e-5 * largestOf(wanted);
        expectClose(field, got, wanted, () => tolerance);
      }
    },
  });
}

export const CLUSTERED_NEIGHBORS = clusteredCokriging("from neighbours", {
  neighbors: 8,
  secondaryNeighbors: 5,
});

/** Positions are rounded here. That leaves a plateau level only if the weights still sum to 1. */
const warpByRoundedSteps = againstOracle<WarpTask, Float64Array>({
  name: "warp: cubic, by steps that f32 rounds",
  task: () => ({
    source: patchOf({ column: 0, row: 0, width: 512, height: 60 }, (_, y) => (y === 0 ? -8 : 8)),
    size: { width: 300, height: 20 },
    origin: [505.3, 5.7],
    across: [-1.61, 0.09],
    down: [-0.07, 1.13],
    method: "cubic",
  }),
  solve: (backend, task) => backend.warp(task),
  check: ({ actual, expected }) => expectClose("values", actual, expected, () => 1e-5),
});

export const SENSITIVE_CASES: readonly KernelCase[] = [
  CLUSTERED_NEIGHBORS,
  clusteredCokriging("from all the data", { neighbors: "all" }),
  warpByRoundedSteps,
];
