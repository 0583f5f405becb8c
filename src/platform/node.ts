import { inflateSync } from "node:zlib";
import * as files from "./files.js";
import type { Platform } from "./platform.js";

/** Node and Deno. Their zlib is several times faster than any in JavaScript. */
export const platform: Platform = {
  findAdapter: async (options) => (await import("./node-adapter.js")).findAdapter(options),
  reopen: (handle) => files.reopenFile(handle as files.FileHandle),
  openFile: files.openFile,
  fileExists: files.fileExists,
  listFolder: files.listFolder,
  createFile: files.createFile,
  createSpool: files.createSpool,
  inflate: async (bytes, expected) =>
    inflateSync(bytes, {
      // DEFLATE shrinks by 1,032 times at most, so a header alone cannot claim memory.
      chunkSize: Math.max(64, Math.min(expected + 1, 1032 * bytes.length)),
      maxOutputLength: 2 * expected + 2 ** 20,
    }),
};
