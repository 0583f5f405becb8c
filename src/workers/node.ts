import { availableParallelism } from "node:os";
import type { Threads } from "./threads.js";

/** What `#threads` is in Node and Deno. */
export const threads: Threads = {
  cores: availableParallelism(),
  shareMemory: true,
  start: async () => (await import("./node-thread.js")).startThread(),
};
