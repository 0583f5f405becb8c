/// <reference types="./bundled.d.ts" />
import { Worker } from "node:worker_threads";
import type { Thread } from "../cpu/threads.js";
import program from "./thread.ts?bundled";

export function startThread(): Thread {
  // The host's own flags, such as --input-type, are no business of this program.
  const worker = new Worker(program, { eval: true, execArgv: [] });
  let pending: { resolve(result: unknown): void; reject(error: unknown): void } | undefined;
  let ended: Error | undefined;
  worker.on("message", (result) => (worker.unref(), pending?.resolve(result)));
  worker.on("error", (error) => pending?.reject((ended = error)));
  worker.unref();
  return {
    ask: (order) =>
      new Promise((resolve, reject) => {
        if (ended) throw ended;
        pending = { resolve, reject };
        worker.ref();
        worker.postMessage(order);
      }),
    stop() {
      pending?.reject((ended = new Error("The thread was stopped")));
      void worker.terminate();
    },
  };
}
