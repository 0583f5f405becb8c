import type { Threads } from "./threads.js";

/** What `#threads` is in a browser. */
export const threads: Threads = {
  cores: globalThis.navigator?.hardwareConcurrency ?? 1,
  // A browser shares memory only among the threads of a page that is isolated from other origins.
  shareMemory: globalThis.crossOriginIsolated === true,
  start: async () => (await import("./browser-thread.js")).startThread(),
};
