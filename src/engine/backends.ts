import { platform } from "#platform";
import type { Backend } from "../core/backend.js";
import { VariogridError } from "../core/errors.js";
import { createCpuBackend } from "../cpu/backend.js";
import { withThreads } from "../cpu/threads.js";
import { describeAdapter } from "../host/adapter.js";
import { createGpuBackend } from "../host/backend.js";
import type { ExecutorOptions } from "../host/executor.js";

export const BACKEND_CHOICES = ["auto", "gpu", "cpu"] as const;
export type BackendChoice = (typeof BACKEND_CHOICES)[number];

/** A back end with what it runs on. */
export interface OpenBackend {
  readonly backend: Backend;
  readonly device: GPUDevice | null;
  /** Whether the work runs on the CPU's cores, through an adapter or not. */
  readonly software: boolean;
  /** Why this one was taken. */
  readonly reason: string;
  /** Whether that reason is a fault of the installation, which every result then repeats. */
  readonly fault?: boolean;
  /** Sets who hears of faults that were survived. */
  onRecovery(listener: (warning: string) => void): void;
  close(): Promise<void>;
}

/** Dawn crashes if the object that made a device is collected, even after the device is destroyed. */
const keptAlive = new Set<GPU>();

/** The least of the budget that a thread's tiles and heap take. */
const THREAD_BYTES = 2 ** 26;

function onCpu(reason: string, { memory }: ExecutorOptions): OpenBackend {
  const { threads } = platform;
  const count = Math.min(threads?.cores ?? 1, Math.floor(memory / THREAD_BYTES));
  const backend =
    threads && count > 1 ? withThreads(createCpuBackend(), count, threads.start) : createCpuBackend();
  return { backend, device: null, software: true, reason, onRecovery: () => {}, close: backend.dispose };
}

export function adoptDevice(device: GPUDevice, options: ExecutorOptions): OpenBackend {
  const { name, software } = describeAdapter(device.adapterInfo);
  const backend = createGpuBackend(device, name, { software, ...options });
  return {
    backend,
    device,
    software,
    reason: "the caller's device",
    onRecovery: (listener) => (backend.executor.onRecovery = listener),
    close: backend.dispose,
  };
}

/** With "auto", a software adapter is not taken: it loses to the CPU on most kernels, and always at first. */
export async function openBackend(choice: BackendChoice, options: ExecutorOptions): Promise<OpenBackend> {
  if (choice === "cpu") return onCpu("as asked", options);
  const found = await platform.findAdapter({ hardwareOnly: choice === "auto" });
  if (!found.adapter) {
    if (choice === "auto") return { ...onCpu(found.reason, options), fault: found.fault };
    throw new VariogridError("no-adapter", `Cannot use the GPU: ${found.reason}. Or use --backend cpu.`);
  }
  keptAlive.add(found.gpu);
  const { name, software } = describeAdapter(found.adapter.info);
  if (choice === "auto" && software) return onCpu(`the only adapter, ${name}, is software`, options);

  // An adapter gives one device only, so recovery starts from a new adapter.
  const replaceDevice = async (): Promise<GPUDevice | null> => {
    const again = await platform.findAdapter({ hardwareOnly: false });
    if (!again.adapter || describeAdapter(again.adapter.info).name !== name) return null;
    keptAlive.add(again.gpu);
    return again.adapter.requestDevice().catch(() => null);
  };
  const backend = createGpuBackend(await found.adapter.requestDevice(), name, {
    software,
    ...options,
    wait: found.wait,
    replaceDevice,
  });
  const { executor } = backend;
  return {
    backend,
    get device() {
      return executor.device;
    },
    onRecovery: (listener) => (executor.onRecovery = listener),
    software,
    reason: choice === "gpu" ? "as asked" : "a GPU was found",
    async close() {
      await backend.dispose();
      executor.device.destroy();
    },
  };
}
