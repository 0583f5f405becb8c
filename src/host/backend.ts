import type { Backend } from "../core/backend.js";
import { convolve } from "./convolve.js";
import { directLagSums } from "./direct-lag-sums.js";
import { Executor, type ExecutorOptions } from "./executor.js";
import { fftLagSums } from "./fft-lag-sums.js";
import { globalKriging } from "./global-kriging.js";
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

export interface GpuBackend extends Backend {
  readonly executor: Executor;
}

/** The kernels in WGSL, within WebGPU's default limits. The device stays the caller's to destroy. */
export function createGpuBackend(device: GPUDevice, adapter: string, options: ExecutorOptions): GpuBackend {
  const executor = new Executor(device, options);
  return {
    info: { kind: "gpu", adapter },
    tolerance: 5e-5,
    fftCost: 250,
    executor,
    directLagSums: (task, signal) => directLagSums(executor, task, signal),
    fftLagSums: (task, signal) => fftLagSums(executor, task, signal),
    pairSums: (task, signal) => pairSums(executor, task, signal),
    convolve: (task, signal) => convolve(executor, task, signal),
    spectrum: (task, signal) => spectrum(executor, task, signal),
    localKriging: (task, signal) => localKriging(executor, task, signal),
    globalKriging: (task, signal) => globalKriging(executor, task, signal),
    regress: (task, signal) => regress(executor, task, signal),
    spectralFields: (task, signal) => spectralFields(executor, task, signal),
    propagate: (task, signal) => propagate(executor, task, signal),
    transform: (task, signal) => transform(executor, task, signal),
    summarize: (task, signal) => summarize(executor, task, signal),
    warp: (task, signal) => warp(executor, task, signal),
    refine: (task, signal) => refine(executor, task, signal),
    dispose: () => executor.dispose(),
  };
}
