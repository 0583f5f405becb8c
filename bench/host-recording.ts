// A recording of all that a command read back from the device, and what its playback reports.
import { closeSync, openSync, readFileSync, readSync } from "node:fs";

/** The environment variable that names the recording, without an ending. Its .json is a `Recording`. */
export const RECORDING_VARIABLE = "VARIOGRID_RECORDING";
/** Set for the first release. The receipt at the end of its read-backs counts submissions, whose number follows the device's speed. */
export const COUNTING_VARIABLE = "VARIOGRID_COUNTS_SUBMISSIONS";

/** Both the recorder and the playback pose as this, so that the command runs the same code as on a GPU. */
export const HARDWARE = {
  vendor: "",
  architecture: "",
  device: "",
  description: "a stand-in for a GPU",
  isFallbackAdapter: false,
};

export interface Abilities {
  readonly limits: Record<string, number>;
  readonly features: readonly string[];
}

export interface Recording {
  readonly adapter: Abilities;
  readonly device: Abilities;
  /** The bytes of each read-back. They follow each other in the .bin file. */
  readonly sizes: readonly number[];
}

export interface Playback {
  /** Of processor time, on all threads. */
  seconds: number;
  schedulingSeconds: number;
  bytesUploaded: number;
  readBacks: number;
  submissions: number;
  dispatches: number;
}

export function recordingPath(): string {
  const path = process.env[RECORDING_VARIABLE];
  if (!path) throw new Error(`${RECORDING_VARIABLE} is not set. Use npm run bench:host.`);
  return path;
}

export function readRecording(path: string): Recording & { readBacks: ArrayBuffer[] } {
  const recording = JSON.parse(readFileSync(`${path}.json`, "utf8")) as Recording;
  const file = openSync(`${path}.bin`, "r");
  const readBacks = recording.sizes.map((size) => {
    const bytes = new Uint8Array(size);
    if (readSync(file, bytes) !== size) throw new Error(`${path}.bin is cut short. Delete its folder.`);
    return bytes.buffer;
  });
  closeSync(file);
  return { ...recording, readBacks };
}

export function installGpu(requestAdapter: () => Promise<object>): void {
  Object.defineProperty(globalThis, "navigator", { value: { gpu: { requestAdapter } }, configurable: true });
}
