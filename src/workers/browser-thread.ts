/// <reference types="./bundled.d.ts" />
import program from "./browser-program.ts?bundled";
import { Conversation } from "./conversation.js";
import type { Thread } from "./threads.js";

export async function startThread(): Promise<Thread> {
  const address = URL.createObjectURL(new Blob([program], { type: "text/javascript" }));
  const worker = new Worker(address);
  const conversation = new Conversation();
  worker.addEventListener("message", ({ data }) => conversation.receive(data));
  worker.addEventListener("messageerror", () => conversation.end(new Error("its answer could not be read")));
  worker.addEventListener("error", (event) => {
    // Otherwise the error would be raised again in the page, or in the worker that started this one.
    event.preventDefault();
    conversation.end(new Error(event.message || "the page does not allow workers from blob: addresses"));
  });
  await conversation.next().finally(() => URL.revokeObjectURL(address));
  return {
    ask: (message, transfer) => conversation.next(() => worker.postMessage(message, transfer)),
    stop() {
      conversation.end(new Error("it was stopped"));
      worker.terminate();
    },
  };
}
