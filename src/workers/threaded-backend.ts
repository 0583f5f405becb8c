import { createCpuBackend } from "../cpu/backend.js";
import type { Backend } from "../kernels/backend.js";
import { type LocalKrigingTask, targetCount } from "../kernels/kriging.js";
import type { GlobalKrigingTask } from "../kernels/kriging-system.js";
import { KERNEL_NAMES, type KernelName, KERNELS } from "../kernels/table.js";
import { sum } from "../numerics/numbers.js";
import type { WorkerPool } from "./worker-pool.js";

/** The kernels whose tasks are small beside their work, and the bytes that a task of like work would have. */
const BYTES_OF: Partial<Record<KernelName, (task: never) => number>> = {
  localKriging: ({ targets, sources }: LocalKrigingTask) =>
    targetCount(targets) * sum(sources.map(({ count }) => count)),
  globalKriging: ({ targets, system }: GlobalKrigingTask) => (targetCount(targets) * system.count ** 2) / 128,
};

/** The CPU's kernels on all of a pool's threads. */
export function createThreadedBackend(workers: WorkerPool): Backend {
  const names = KERNEL_NAMES.filter((name) => KERNELS[name].threading !== "caller");
  const kernels = names.map((name) => [
    name,
    (task: never, signal?: AbortSignal) => workers.run(name, task, { signal, bytes: BYTES_OF[name]?.(task) }),
  ]);
  return { ...createCpuBackend(), ...Object.fromEntries(kernels), threads: workers.size };
}
