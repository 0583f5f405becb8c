/// <reference types="./bundled.d.ts" />
import { Worker } from "node:worker_threads";
import { Conversation } from "./conversation.js";
import program from "./node-program.ts?bundled";
import type { Thread } from "./threads.js";

const startedEarly: Promise<Thread>[] = [];

/** A thread takes about 0.1 s to start. These do so while the program is still loading. */
export function startEarly(count: number): void {
  for (let i = 0; i < count; i++) {
    const thread = launch();
    thread.catch(() => {}); // A failure is reported by the caller of `startThread` that gets this thread.
    startedEarly.push(thread);
  }
}

export function startThread(): Promise<Thread> {
  return startedEarly.shift() ?? launch();
}

async function launch(): Promise<Thread> {
  // The worker must not inherit the process's own flags, such as --input-type.
  const worker = new Worker(program, { eval: true, execArgv: [] });
  const conversation = new Conversation();
  worker.on("message", (message) => {
    worker.unref();
    conversation.receive(message);
  });
  worker.on("error", (error) => conversation.end(error));
  worker.on("messageerror", (error) => conversation.end(error));
  worker.on("exit", (status) => conversation.end(new Error(`it ended with status ${status}`)));
  await conversation.next();
  return {
    ask: (message, transfer) =>
      conversation.next(() => {
        worker.ref();
        worker.postMessage(message, transfer);
      }),
    stop() {
      conversation.end(new Error("it was stopped"));
      void worker.terminate();
    },
  };
}
