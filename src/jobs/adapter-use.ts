// A job may hold an adapter and never use it: some commands have no kernel, and others need none for some inputs. So
// the kernels that it runs are counted, and its result names the adapter only if there was one.
import type { Backend, BackendInfo } from "../kernels/backend.js";
import { kernelMethods } from "../kernels/table.js";
import type { Job } from "./job.js";

export const ON_THE_CPU: BackendInfo = { kind: "cpu", adapter: "f64 reference" };

export const IDLE_ADAPTER = "No part of this job ran on WebGPU, so the CPU did all the work.";

interface Watch {
  /** Whether the user chose WebGPU, and so must be told if it was not used. */
  readonly isAskedFor: boolean;
  /** How many dispatches the device has had so far. A driver may answer a trivial task without any. */
  dispatches(): number;
  onKernel(): void;
}

const uses = new WeakMap<Backend, { readonly isAskedFor: boolean; kernels: number }>();

/** An adapter's back end for one job alone, which counts the kernels that reach the device. */
export function watched(backend: Backend, { isAskedFor, dispatches, onKernel }: Watch): Backend {
  const use = { isAskedFor, kernels: 0 };
  const kernels = kernelMethods(async (name, task, signal) => {
    const before = dispatches();
    const result = await backend[name](task as never, signal);
    if (dispatches() > before) {
      use.kernels++;
      onKernel();
    }
    return result as never;
  });
  const own = { ...backend, ...kernels };
  uses.set(own, use);
  return own;
}

/** How many of the job's kernels have run on an adapter so far. */
export function kernelsOnAdapter({ backend }: Pick<Job, "backend">): number {
  return uses.get(backend)?.kernels ?? 0;
}

/** Where this process did its part of the job, and the warning that is due if that is not where it was asked to. */
export function placeOfWork(job: Job): { backend: BackendInfo; warnings: string[] } {
  const use = uses.get(job.backend);
  const { info } = job.backend;
  const others = job.sharing?.spread.backends ?? [];
  // In a shared job, another process may have run the kernels on an adapter of the same name.
  const isUsed = !use || use.kernels > 0 || others.some(({ adapter }) => adapter === info.adapter);
  if (isUsed) return { backend: info, warnings: [] };
  const isAllOnCpu = others.every(({ kind }) => kind === "cpu");
  return { backend: ON_THE_CPU, warnings: use.isAskedFor && isAllOnCpu ? [IDLE_ADAPTER] : [] };
}
