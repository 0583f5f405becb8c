import { availableParallelism } from "node:os";
import { promisify } from "node:util";
import { constants, deflate, inflateSync } from "node:zlib";
import * as files from "./files.js";
import { findAdapter } from "./node-adapter.js";
import type { Platform } from "./platform.js";
import { fileScope } from "./scope.js";

/** One piece holds a whole tile, which saves a round trip to zlib for every 16 KiB. */
const chunkSize = 2 ** 18;

/** Node and Deno. Their zlib is several times faster than any in JavaScript, and compresses on other threads. */
export const platform: Platform = {
  findAdapter,
  threads: {
    cores: availableParallelism(),
    shareMemory: true,
    start: async () => (await import("./node-thread.js")).startThread(),
  },
  reopen: (handle) => files.reopenFile(handle as files.FileHandle),
  openFile: (path) => (fileScope.getStore() ?? files).openFile(path),
  fileExists: (path) => (fileScope.getStore() ?? files).fileExists(path),
  createFile: (path, keep) => (fileScope.getStore() ?? files).createFile(path, keep),
  openUrl: (url, signal) => fileScope.getStore()?.openUrl?.(url, signal),
  inflate: async (bytes, expected) =>
    inflateSync(bytes, {
      // DEFLATE shrinks by 1,032 times at most, so a header alone cannot claim memory.
      chunkSize: Math.max(64, Math.min(expected + 1, 1032 * bytes.length)),
      maxOutputLength: 2 * expected + 2 ** 20,
    }),
  // After the predictor, floats hold runs but few other repeats, and looking for those is most of the time.
  deflate: (bytes) => promisify(deflate)(bytes, { level: 1, strategy: constants.Z_RLE, chunkSize }),
};
