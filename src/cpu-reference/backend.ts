import type { Backend } from "../kernels/backend.js";
import { convolve } from "./convolve.js";
import { globalKriging } from "./global-kriging.js";
import { lagSums } from "./lag-sums.js";
import { localKriging } from "./local-kriging.js";
import { pairSums } from "./pair-sums.js";
import { propagate } from "./propagate.js";
import { refine } from "./refine.js";
import { regress } from "./regress.js";
import { spectralFields } from "./spectral-fields.js";
import { spectrum } from "./spectrum.js";
import { summarize } from "./summarize.js";
import { transform } from "./transform.js";
import { warp } from "./warp.js";
import { weightedMeans } from "./weighted-means.js";

/** The oracle that the fast back ends are tested against: each kernel as its formula, in f64. It is slow on purpose. */
export function createReferenceBackend(): Backend {
  return {
    info: { kind: "cpu", adapter: "textbook formulas" },
    singlePrecision: false,
    // Its lag sums claim no error, so none is ever taken again.
    tolerance: 0,
    threads: 1,
    directLagSums: async (task) => lagSums(task),
    fftLagSums: async (task) => lagSums(task),
    pairSums: async (task) => pairSums(task),
    convolve: async (task) => convolve(task),
    weightedMeans: async (task) => weightedMeans(task),
    spectrum: async (task) => spectrum(task),
    localKriging: async (task) => localKriging(task),
    globalKriging: async (task) => globalKriging(task),
    regress: async (task) => regress(task),
    spectralFields: async (task) => spectralFields(task),
    propagate: async (task) => propagate(task),
    transform: async (task) => transform(task),
    summarize: async (task) => summarize(task),
    warp: async (task) => warp(task),
    refine: async (task) => refine(task),
    dispose: async () => {},
  };
}
