import { createCpuBackend } from "../cpu/backend.js";
import type { Backend } from "../kernels/backend.js";
import { KERNEL_NAMES, KERNELS } from "../kernels/table.js";
import type { WorkerPool } from "./worker-pool.js";

/** The CPU's kernels on all of a pool's threads. */
export function createThreadedBackend(workers: WorkerPool): Backend {
  const names = KERNEL_NAMES.filter((name) => KERNELS[name].threading !== "caller");
  const kernels = names.map((name) => [
    name,
    (task: never, signal?: AbortSignal) => workers.run(name, task, { signal }),
  ]);
  return { ...createCpuBackend(), ...Object.fromEntries(kernels), threads: workers.size };
}
