import type { Backend } from "../kernels/backend.js";
import { type KernelFunctions, kernelMethods } from "../kernels/table.js";
import { convolve } from "./convolve.js";
import { globalKriging } from "./global-kriging.js";
import { lagSums } from "./lag-sums.js";
import { localKriging } from "./local-kriging.js";
import { pairSums } from "./pair-sums.js";
import { probeFields } from "./probe-fields.js";
import { propagate } from "./propagate.js";
import { refine } from "./refine.js";
import { regress } from "./regress.js";
import { spectralFields } from "./spectral-fields.js";
import { spectrum } from "./spectrum.js";
import { summarize } from "./summarize.js";
import { transform } from "./transform.js";
import { warp } from "./warp.js";
import { weightedMeans } from "./weighted-means.js";
import { windowVariograms } from "./window-variograms.js";

const FORMULAS: KernelFunctions = {
  directLagSums: lagSums,
  fftLagSums: lagSums,
  windowVariograms,
  pairSums,
  convolve,
  weightedMeans,
  spectrum,
  localKriging,
  globalKriging,
  regress,
  spectralFields,
  probeFields,
  propagate,
  transform,
  summarize,
  warp,
  refine,
};

/** The oracle that the fast back ends are tested against: each kernel as its formula, in f64. It is slow on purpose. */
export function createReferenceBackend(): Backend {
  return {
    info: { kind: "cpu", adapter: "textbook formulas" },
    singlePrecision: false,
    // Its lag sums claim no error, so none is ever taken again.
    tolerance: 0,
    threads: 1,
    ...kernelMethods(async (name, task) => FORMULAS[name](task)),
    dispose: async () => {},
  };
}
