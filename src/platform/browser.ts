import { unzlibSync, zlibSync } from "fflate";
import { blobSource } from "./bytes.js";
import { badOption } from "../errors/checks.js";
import { type Platform, requestAdapter } from "./platform.js";

async function noFiles(path: string): Promise<never> {
  throw badOption(`"${path}" is a path, and a browser has no files. Give a URL, a Blob, bytes or a sink.`);
}

export const platform: Platform = {
  findAdapter: () => requestAdapter(navigator.gpu, "this browser offers no WebGPU adapter"),
  threads: {
    cores: globalThis.navigator?.hardwareConcurrency ?? 1,
    shareMemory: false,
    start: async () => (await import("../workers/browser-thread.js")).startThread(),
  },
  reopen: (handle) => blobSource(handle as Blob),
  handleOfBlob: (blob) => blob,
  openFile: noFiles,
  fileExists: async () => false,
  createFile: noFiles,
  inflate: async (bytes) => unzlibSync(bytes),
  deflate: async (bytes) => zlibSync(bytes, { level: 1 }),
};
