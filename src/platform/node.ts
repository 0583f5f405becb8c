import { promisify } from "node:util";
import { isMainThread } from "node:worker_threads";
import { constants, deflate, deflateSync, inflateSync } from "node:zlib";
import * as files from "./files.js";
import type { Platform } from "./platform.js";

const DEFLATE_OPTIONS = {
  // After the predictor, floats hold runs but few other repeats, and looking for those is most of the time.
  level: 1,
  strategy: constants.Z_RLE,
  // One piece holds a whole tile, which saves a round trip to zlib for every 16 KiB.
  chunkSize: 2 ** 18,
};

/** Node and Deno. Their zlib is several times faster than any in JavaScript. */
export const platform: Platform = {
  findAdapter: async (options) => (await import("./node-adapter.js")).findAdapter(options),
  reopen: (handle) => files.reopenFile(handle as files.FileHandle),
  openFile: files.openFile,
  fileExists: files.fileExists,
  createFile: files.createFile,
  inflate: async (bytes, expected) =>
    inflateSync(bytes, {
      // DEFLATE shrinks by 1,032 times at most, so a header alone cannot claim memory.
      chunkSize: Math.max(64, Math.min(expected + 1, 1032 * bytes.length)),
      maxOutputLength: 2 * expected + 2 ** 20,
    }),
  // The main thread hands the work to zlib's own threads. A worker would only wait for them.
  deflate: async (bytes) => (isMainThread ? promisify(deflate) : deflateSync)(bytes, DEFLATE_OPTIONS),
};
