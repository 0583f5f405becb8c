// All that a worker can be asked to do, and how it answers.
import { createCpuBackend } from "../cpu/backend.js";
import { type ErrorCode, messageOf, VariogridError } from "../errors/errors.js";
import { encodeTile } from "../io/geotiff/encode.js";
import type { CpuBackend } from "../kernels/backend.js";
import { KERNEL_NAMES, type Kernels, KERNELS } from "../kernels/table.js";
import { decodeChunks } from "./decode-chunks.js";
import { ownBuffers } from "./messages.js";

const kernels: Kernels & Pick<CpuBackend, "tracePath" | "surveyGaps" | "layOutGaps" | "krigePolygons"> =
  createCpuBackend();
const TASKS = { ...kernels, decodeChunks, encodeTile };

/**
 * The tasks whose results are transferred and not copied. Transferring a buffer detaches it, after which V8 checks every
 * access to any typed array on that thread. That costs WebAssembly nothing, and kernels in JavaScript a fifth of their speed.
 */
const TRANSFERRED: readonly TaskName[] = [
  "decodeChunks",
  "tracePath",
  "layOutGaps",
  ...KERNEL_NAMES.filter((name) => KERNELS[name].threading === "worker-transfer"),
];

export type TaskName = keyof typeof TASKS;
export type TaskOf<Name extends TaskName> = Parameters<(typeof TASKS)[Name]>[0];
export type ResultOf<Name extends TaskName> = Awaited<ReturnType<(typeof TASKS)[Name]>>;

export interface Request {
  readonly name: TaskName;
  readonly task: unknown;
}

/** An error loses its class between threads, so its code travels apart. */
export type Answer =
  { readonly result: unknown } | { readonly code: ErrorCode | null; readonly message: string };

export async function perform({ name, task }: Request, signal?: AbortSignal): Promise<unknown> {
  return TASKS[name](task as never, signal);
}

/** Returns the answer, and the buffers that go with it and need no copy. */
export async function answer(request: Request): Promise<[Answer, ArrayBuffer[]]> {
  try {
    const result = await perform(request);
    return [{ result }, TRANSFERRED.includes(request.name) ? ownBuffers(result) : []];
  } catch (error) {
    return [{ code: error instanceof VariogridError ? error.code : null, message: messageOf(error) }, []];
  }
}
