import { promisify } from "node:util";
import { deflate, inflateSync } from "node:zlib";
import { createFile, fileExists, openFile } from "./files.js";
import { findAdapter } from "./node-adapter.js";
import type { Platform } from "./platform.js";

/** One piece holds a whole tile, which saves a round trip to zlib for every 16 KiB. */
const chunkSize = 2 ** 18;

/** Node and Deno. Their zlib is several times faster than any in JavaScript, and compresses on other threads. */
export const platform: Platform = {
  findAdapter,
  openFile,
  fileExists,
  createFile,
  inflate: async (bytes, expected) =>
    inflateSync(bytes, {
      // DEFLATE shrinks by 1,032 times at most, so a header alone cannot claim memory.
      chunkSize: Math.max(64, Math.min(expected + 1, 1032 * bytes.length)),
      maxOutputLength: 2 * expected + 2 ** 20,
    }),
  deflate: (bytes) => promisify(deflate)(bytes, { level: 1, chunkSize }),
};
