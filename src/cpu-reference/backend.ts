import type { SceneKernels } from "../core/scene-kernels.js";
import { convolve } from "./convolve.js";
import { lagSums } from "./lag-sums.js";
import { spectrum } from "./spectrum.js";
import { weightedMeans } from "./weighted-means.js";

/** The oracle that the fast back ends are tested against: each kernel as its formula, in f64. It is slow on purpose. */
export function createReferenceBackend(): SceneKernels {
  return {
    directLagSums: async (task) => lagSums(task),
    fftLagSums: async (task) => lagSums(task),
    convolve: async (task) => convolve(task),
    weightedMeans: async (task) => weightedMeans(task),
    spectrum: async (task) => spectrum(task),
  };
}
