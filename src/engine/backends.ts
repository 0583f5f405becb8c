import { platform } from "#platform";
import type { Backend } from "../core/backend.js";
import { VariogridError } from "../core/errors.js";
import { createCpuBackend } from "../cpu-reference/backend.js";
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
  close(): Promise<void>;
}

/** Dawn crashes if the object that made a device is collected, even after the device is destroyed. */
const keptAlive = new Set<GPU>();

function onCpu(reason: string): OpenBackend {
  const backend = createCpuBackend();
  return { backend, device: null, software: true, reason, close: backend.dispose };
}

export function adoptDevice(device: GPUDevice, options: ExecutorOptions): OpenBackend {
  const { name, software } = describeAdapter(device.adapterInfo);
  const backend = createGpuBackend(device, name, options);
  return { backend, device, software, reason: "the caller's device", close: backend.dispose };
}

/** With "auto", a software adapter is not taken: it loses to the CPU on most kernels, and always at first. */
export async function openBackend(choice: BackendChoice, options: ExecutorOptions): Promise<OpenBackend> {
  if (choice === "cpu") return onCpu("as asked");
  const found = await platform.findAdapter({ hardwareOnly: choice === "auto" });
  if (!found.adapter) {
    if (choice === "auto") return onCpu(found.reason);
    throw new VariogridError("no-adapter", `Cannot use the GPU: ${found.reason}. Or use --backend cpu.`);
  }
  keptAlive.add(found.gpu);
  const { name, software } = describeAdapter(found.adapter.info);
  if (choice === "auto" && software) return onCpu(`the only adapter, ${name}, is software`);

  const device = await found.adapter.requestDevice();
  const backend = createGpuBackend(device, name, { ...options, wait: found.wait });
  return {
    backend,
    device,
    software,
    reason: choice === "gpu" ? "as asked" : "a GPU was found",
    async close() {
      await backend.dispose();
      device.destroy();
    },
  };
}
