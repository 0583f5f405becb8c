import type { CpuBackend } from "../kernels/backend.js";
import { type KernelFunctions, kernelMethods } from "../kernels/table.js";
import { convolve } from "./convolve.js";
import { cosineSpectrum } from "./cosine-spectrum.js";
import { loadDecodingModule } from "./decoding-module.js";
import { directLagSums } from "./direct-lag-sums.js";
import { fftLagSums } from "./fft-lag-sums.js";
import { layOutGaps } from "./gap-layout.js";
import { surveyGaps } from "./gap-survey.js";
import { factorSystem, invertFactor } from "./global-factor.js";
import { globalKriging } from "./global-kriging.js";
import { localKriging } from "./local-kriging.js";
import { pairSums } from "./pair-sums.js";
import { krigePolygons } from "./polygon-kriging.js";
import { probeFields } from "./probe-fields.js";
import { propagate } from "./propagate.js";
import { refine } from "./refine.js";
import { regress } from "./regress.js";
import { markAndSummarize } from "./sample-passes.js";
import { spectralFields } from "./spectral-fields.js";
import { spectrum } from "./spectrum.js";
import { summarize } from "./summarize.js";
import { tracePath } from "./trace-path.js";
import { transform } from "./transform.js";
import { warp } from "./warp.js";
import { weightedMeans } from "./weighted-means.js";
import { windowVariograms } from "./window-variograms.js";

const FUNCTIONS: KernelFunctions = {
  directLagSums,
  fftLagSums,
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

/** Every kernel in double precision, on one thread. */
export function createCpuBackend(): CpuBackend {
  return {
    info: { kind: "cpu", adapter: "f64 reference" },
    singlePrecision: false,
    tolerance: 1e-8,
    threads: 1,
    ...kernelMethods(async (name, task, signal) => FUNCTIONS[name](task, signal)),
    cosineSpectrum,
    tracePath,
    surveyGaps,
    layOutGaps,
    krigePolygons,
    factorSystem,
    invertFactor,
    async moments(samples) {
      const stored = { type: "float64", samples, nodata: NaN, scale: 1, offset: 0 } as const;
      return markAndSummarize(await loadDecodingModule(), stored);
    },
    dispose: async () => {},
  };
}
