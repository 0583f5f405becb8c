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
  inflate: async (bytes) => unzlibSync(bytes),
};
