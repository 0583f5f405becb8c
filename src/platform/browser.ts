import { unzlibSync } from "fflate";
import { badOption } from "../errors/checks.js";
import { blobSource } from "./bytes.js";
import { type Platform, requestAdapter } from "./platform.js";

async function noFiles(path: string): Promise<never> {
  throw badOption(`"${path}" is a path, and a browser has no files. Give a URL, a Blob, bytes or a sink.`);
}

/** Below this size, starting a stream takes longer than it saves. */
const LEAST_STREAMED_BYTES = 2 ** 16;

/** Null if there is more than was expected. */
async function inflateNatively(bytes: Uint8Array, expected: number): Promise<Uint8Array | null> {
  const { readable, writable } = new DecompressionStream("deflate");
  const writer = writable.getWriter();
  // A stream takes no shared memory. Its faults come out where it is read.
  const own = bytes.buffer instanceof ArrayBuffer ? (bytes as Uint8Array<ArrayBuffer>) : bytes.slice();
  Promise.all([writer.write(own), writer.close()]).catch(() => {});
  const reader = readable.getReader();
  const inflated = new Uint8Array(expected);
  let length = 0;
  for (;;) {
    const { value } = await reader.read();
    if (!value) return inflated.subarray(0, length);
    if (length + value.length > expected) return null;
    inflated.set(value, length);
    length += value.length;
  }
}

/** The browser refuses bytes after the stream's end, which some writers of TIFF leave, and fflate does not. */
async function inflate(bytes: Uint8Array, expected: number): Promise<Uint8Array> {
  const isLarge = expected >= LEAST_STREAMED_BYTES;
  return (isLarge ? await inflateNatively(bytes, expected).catch(() => null) : null) ?? unzlibSync(bytes);
}

export const platform: Platform = {
  findAdapter: () => requestAdapter(navigator.gpu, "this browser offers no WebGPU adapter"),
  reopen: (handle) => blobSource(handle as Blob),
  handleOfBlob: (blob) => blob,
  openFile: noFiles,
  fileExists: async () => false,
  listFolder: async () => null,
  createFile: noFiles,
  // A browser moves Blobs to its disk when they grow large.
  createSpool: async () => ({
    async put(bytes) {
      const blob = new Blob([bytes as Uint8Array<ArrayBuffer>]);
      return async () => new Uint8Array(await blob.arrayBuffer());
    },
    close: async () => {},
  }),
  inflate,
};
