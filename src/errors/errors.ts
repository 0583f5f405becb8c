import { withoutSecretsIn } from "./addresses.js";

const INPUT_CODES = [
  "file-not-found",
  "bad-file",
  "unsupported-file",
  "bad-option",
  "bad-model",
  "bad-psf",
  "bad-data",
  "bad-output",
] as const;

export type ErrorCode =
  | (typeof INPUT_CODES)[number]
  | "no-adapter"
  | "no-webassembly"
  | "device-lost"
  | "out-of-memory"
  | "gpu-failure"
  | "worker-failure"
  | "write-failed"
  | "queue-failure"
  | "engine-closed";

/** Every failure that variogrid can explain. The message names the cause and the remedy; `code` is stable. */
export class VariogridError extends Error {
  override readonly name = "VariogridError";
  readonly code: ErrorCode;

  constructor(code: ErrorCode, message: string, options?: ErrorOptions) {
    super(withoutSecretsIn(message), options);
    this.code = code;
  }
}

/** Whether the fault lies in the user's files or options, and not in the machine. */
export function isInputError(error: unknown): boolean {
  return error instanceof VariogridError && (INPUT_CODES as readonly string[]).includes(error.code);
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
