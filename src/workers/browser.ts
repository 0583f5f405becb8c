import type { Threads } from "./threads.js";

/** What `#threads` is in a browser. */
export const threads: Threads = {
  cores: globalThis.navigator?.hardwareConcurrency ?? 1,
  shareMemory: false,
  start: async () => (await import("./browser-thread.js")).startThread(),
};
