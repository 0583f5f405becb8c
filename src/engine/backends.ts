import { platform } from "#platform";
import { messageOf, VariogridError } from "../errors/errors.js";
import { option } from "../errors/option-names.js";
import { describeAdapter } from "../host/adapter.js";
import { createGpuBackend, type GpuBackend } from "../host/backend.js";
import type { ExecutorOptions } from "../host/executor.js";
import { checkKnownAnswers, WrongAnswer } from "../host/known-answers.js";
import { limitsToRequest } from "../host/limits.js";
import { CompileFailure } from "../host/pipeline-cache.js";
import type { Backend } from "../kernels/backend.js";
import type { AdapterSearch } from "../platform/platform.js";
import { createThreadedBackend } from "../workers/threaded-backend.js";
import { WorkerPool } from "../workers/worker-pool.js";

export const BACKEND_CHOICES = ["auto", "gpu", "cpu"] as const;
export type BackendChoice = (typeof BACKEND_CHOICES)[number];

interface BackendOptions extends ExecutorOptions {
  /** The threads of the CPU back end. Without them it works on this one. */
  readonly workers?: WorkerPool;
  /** Opens the device with WebGPU's default limits, at which every kernel must work, and not with the adapter's own. */
  readonly defaultLimits?: boolean;
}

/** A back end with what it runs on. */
export interface OpenBackend<Kind extends Backend = Backend> {
  readonly backend: Kind;
  readonly device: GPUDevice | null;
  /** Whether the work runs on the CPU's cores, through an adapter or not. */
  readonly software: boolean;
  /** Why this one was taken. */
  readonly reason: string;
  /** Whether that reason is a fault of the installation or the driver, which every result then repeats. */
  readonly fault?: boolean;
  /** Set once a shader has failed to compile. */
  readonly compileFailure?: CompileFailure | null;
  /** Sets who hears of faults that were survived. */
  onRecovery(listener: (warning: string) => void): void;
  close(): Promise<void>;
}

/** Dawn crashes if the object that made a device is collected, even after the device is destroyed. */
const keptAlive = new Set<GPU>();

function onCpu(reason: string, { memory, workers }: BackendOptions): OpenBackend {
  const backend = createThreadedBackend(workers ?? new WorkerPool(null, memory));
  return { backend, device: null, software: true, reason, onRecovery: () => {}, close: backend.dispose };
}

export function adoptDevice(device: GPUDevice, options: ExecutorOptions): OpenBackend<GpuBackend> {
  const { name, software } = describeAdapter(device.adapterInfo);
  const backend = createGpuBackend(device, name, { software, ...options });
  return {
    backend,
    device,
    software,
    reason: "the caller's device",
    onRecovery: (listener) => {
      backend.executor.onRecovery = listener;
    },
    close: backend.dispose,
  };
}

/** A caller's hardware is checked as any other. It is never swapped for the CPU, so a fault is an error. */
export async function openCallersDevice(device: GPUDevice, options: ExecutorOptions): Promise<OpenBackend> {
  return checked(adoptDevice(device, options));
}

/** With "auto", a software adapter is not taken: it loses to the CPU's threads on every kernel. */
export async function openBackend(choice: BackendChoice, options: BackendOptions): Promise<OpenBackend> {
  if (choice === "cpu") return onCpu("as asked", options);
  const found = await findAdapter(choice === "auto");
  if (!found.adapter) {
    if (choice === "auto") return { ...onCpu(found.reason, options), fault: found.fault };
    throw new VariogridError(
      "no-adapter",
      `Cannot use the GPU: ${found.reason}. Or use ${option("backend", "cpu")}.`,
    );
  }
  if (choice === "gpu") return onAdapter(found, "as asked", options);
  const { name, software } = describeAdapter(found.adapter.info);
  if (software) return onCpu(`the only adapter, ${name}, is software`, options);
  return onAdapter(found, "a GPU was found", options).catch((error) => cpuAfterFault(name, error, options));
}

/** The CPU in place of an adapter that failed. */
export function cpuAfterFault(adapter: string, error: unknown, options: BackendOptions): OpenBackend {
  return { ...onCpu(describeFault(adapter, error), options), fault: true };
}

function describeFault(adapter: string, error: unknown): string {
  if (error instanceof WrongAnswer) return `${adapter} failed a known-answer check (${error.detail})`;
  if (error instanceof CompileFailure) return `${adapter} could not compile a shader (${error.detail})`;
  if (error instanceof VariogridError && error.code === "no-adapter")
    return `${adapter} gave no device (${firstLineOf(error.cause)})`;
  // The first sentence of a message is its cause. The rest is advice on how to get the CPU.
  return `${adapter} could not run a known-answer check (${firstLineOf(error).replace(/\. [^.]*\.$/, "")})`;
}

function firstLineOf(error: unknown): string {
  return messageOf(error).trim().split("\n")[0];
}

async function findAdapter(hardwareOnly: boolean): Promise<AdapterSearch> {
  try {
    const found = await platform.findAdapter({ hardwareOnly });
    if (found.adapter) keptAlive.add(found.gpu);
    return found;
  } catch (error) {
    const reason = `the request for an adapter failed (${firstLineOf(error)}); check the GPU's driver`;
    return { adapter: null, fault: true, reason };
  }
}

async function requestDevice(adapter: GPUAdapter, options: BackendOptions): Promise<GPUDevice> {
  const { name, software } = describeAdapter(adapter.info);
  const requiredLimits = options.defaultLimits
    ? {}
    : limitsToRequest(adapter.limits, options.software ?? software);
  try {
    return await adapter.requestDevice({ requiredLimits });
  } catch (cause) {
    const message = `${name} gave no device (${firstLineOf(cause)}). Check its driver, or use ${option("backend", "cpu")}.`;
    throw new VariogridError("no-adapter", message, { cause });
  }
}

async function onAdapter(
  { adapter, wait }: AdapterSearch & { adapter: GPUAdapter },
  reason: string,
  options: BackendOptions,
): Promise<OpenBackend> {
  const { name, software } = describeAdapter(adapter.info);
  // An adapter gives one device only, so recovery starts from a new adapter.
  const replaceDevice = async (): Promise<GPUDevice | null> => {
    const again = await findAdapter(false);
    if (!again.adapter || describeAdapter(again.adapter.info).name !== name) return null;
    return requestDevice(again.adapter, options).catch(() => null);
  };
  const device = await requestDevice(adapter, options);
  const backend = createGpuBackend(device, name, { software, ...options, wait, replaceDevice });
  const { executor } = backend;
  return checked({
    backend,
    get device() {
      return executor.device;
    },
    get compileFailure() {
      return executor.pipelines.failure;
    },
    onRecovery: (listener) => {
      executor.onRecovery = listener;
    },
    software,
    reason,
    async close() {
      await backend.dispose();
      executor.device.destroy();
    },
  });
}

/** Software adapters go unchecked: the tests run on those very adapters, and they compile slowly. */
async function checked(open: OpenBackend<GpuBackend>): Promise<OpenBackend> {
  try {
    if (!open.software) await checkKnownAnswers(open.backend.executor);
    return open;
  } catch (error) {
    await open.close();
    throw error;
  }
}
