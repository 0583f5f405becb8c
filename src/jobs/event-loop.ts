const YIELD_INTERVAL_MS = 50;

/** Lets timers and signal handlers run in the midst of CPU work, and then honours a cancellation. */
export async function yieldToEventLoop(signal?: AbortSignal): Promise<void> {
  // In Node, two tasks that take turns through timers starve the phase of the event loop that delivers Ctrl-C.
  await new Promise((resolve) => (globalThis.setImmediate ?? setTimeout)(resolve));
  signal?.throwIfAborted();
}

/** A function for long loops to call often. It yields to the event loop every 50 ms. */
export function periodicYield(signal?: AbortSignal): () => Promise<void> {
  let lastYield = performance.now();
  return async () => {
    if (performance.now() - lastYield < YIELD_INTERVAL_MS) return;
    await yieldToEventLoop(signal);
    lastYield = performance.now();
  };
}

/** Without a signal, it waits for ever. */
export function untilAborted(signal?: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    if (signal?.aborted) resolve();
    else signal?.addEventListener("abort", () => resolve());
  });
}
