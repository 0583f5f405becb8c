import { createFile, fileExists, openFile } from "./files.js";
import { findAdapter } from "./node-adapter.js";
import type { Platform } from "./platform.js";

/** Node and Deno. */
export const platform: Platform = { findAdapter, openFile, fileExists, createFile };
