// The program of one worker thread. It is bundled into a string, so that no bundler has to find a second file.
import { parentPort } from "node:worker_threads";
import { createCpuBackend } from "../cpu/backend.js";
import { Parcel } from "../cpu/parcel.js";
import type { Order } from "../cpu/threads.js";

const [backend, parcel] = [createCpuBackend(), new Parcel()];
parentPort?.on("message", async ({ kernel, task }: Order) => {
  parentPort?.postMessage(parcel.pack(await backend[kernel](task as never)));
});
