import { unzlibSync } from "fflate";
import { badOption } from "../errors/checks.js";
import { blobSource } from "./bytes.js";
import { type Platform, requestAdapter } from "./platform.js";

async function noFiles(path: string): Promise<never> {
  throw badOption(`"${path}" is a path, and a browser has no files. Give a URL, a Blob, bytes or a sink.`);
}

export const platform: Platform = {
  findAdapter: () => requestAdapter(navigator.gpu, "this browser offers no WebGPU adapter"),
  reopen: (handle) => blobSource(handle as Blob),
  handleOfBlob: (blob) => blob,
  openFile: noFiles,
  fileExists: async () => false,
  createFile: noFiles,
  inflate: async (bytes) => unzlibSync(bytes),
};
