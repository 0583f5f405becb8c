import type { Backend } from "../kernels/backend.js";
import { type KernelDrivers, kernelMethods } from "../kernels/table.js";
import { convolve } from "./convolve.js";
import { directLagSums } from "./direct-lag-sums.js";
import { Executor, type ExecutorOptions } from "./executor.js";
import { fftLagSums } from "./fft-lag-sums.js";
import { globalKriging } from "./global-kriging.js";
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

export interface GpuBackend extends Backend {
  readonly executor: Executor;
}

const DRIVERS: KernelDrivers<Executor> = {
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

/** The kernels in WGSL, within WebGPU's default limits. The device stays the caller's to destroy. */
export function createGpuBackend(device: GPUDevice, adapter: string, options: ExecutorOptions): GpuBackend {
  const executor = new Executor(device, options);
  return {
    info: { kind: "gpu", adapter },
    singlePrecision: true,
    tolerance: 5e-5,
    threads: 1,
    executor,
    ...kernelMethods((name, task, signal) =>
      executor.withRetries(() => DRIVERS[name](executor, task, signal)),
    ),
    forget: (chunk) => executor.forget(chunk),
    dispose: () => executor.dispose(),
  };
}
