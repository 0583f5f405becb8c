import { messageOf, VariogridError } from "../errors/errors.js";
import { option } from "../errors/option-names.js";

/** What went wrong on the device, if anything did. It never rejects. */
export type Check = Promise<VariogridError | null>;

/** Collects the errors of calls to a device, which WebGPU reports later and not as exceptions. */
export class ErrorScopes {
  readonly #device: GPUDevice;
  readonly #checks: Check[] = [];

  constructor(device: GPUDevice) {
    this.#device = device;
  }

  /** Scopes never span an `await`, so they cannot catch the errors of a host program that shares the device. */
  guard<T>(action: () => T): T {
    const device = this.#device;
    device.pushErrorScope("validation");
    device.pushErrorScope("internal");
    device.pushErrorScope("out-of-memory");
    try {
      return action();
    } finally {
      for (const explain of [explainMemory, explainError, explainError]) {
        this.#checks.push(device.popErrorScope().then(explain, explainRejection));
      }
    }
  }

  /** Those since the last call, in order: an earlier fault explains a later one. */
  takeChecks(): Check[] {
    return this.#checks.splice(0);
  }
}

export function explainRejection(cause: unknown): VariogridError {
  return failure(messageOf(cause));
}

function explainMemory(error: GPUError | null): VariogridError | null {
  if (!error) return null;
  return new VariogridError("out-of-memory", `The GPU ran out of memory. Lower ${option("memory")}.`);
}

function explainError(error: GPUError | null): VariogridError | null {
  return error ? failure(error.message) : null;
}

function failure(detail: string): VariogridError {
  return new VariogridError(
    "gpu-failure",
    `WebGPU failed (${detail.split("\n")[0]}). Try ${option("backend", "cpu")}.`,
  );
}
