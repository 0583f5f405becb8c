import { clamp } from "../numerics/numbers.js";

/** A nap is this share of the time since the last wait ended, so that it delays a short wait as little as a long one. */
const NAP_SHARE = 0.1;
const SHORTEST_NAP_MS = 0.25;
const LONGEST_NAP_MS = 2;
/** A turn of the event loop that took longer than this did more than poll, and the next may have work too. */
const IDLE_TURN_MS = 0.5;

/** Nothing ever changes this cell, so to wait on it is to sleep. */
const neverNotified = new Int32Array(new SharedArrayBuffer(4));
let waits = 0;
let quietSince = 0;
let awakeSince = 0;
let nextNap: NodeJS.Immediate | undefined;

/**
 * Dawn polls the device from Node's event loop without pause, which takes a whole core from a software adapter. So the
 * thread sleeps a little in each idle turn of the loop, once however many waits there are.
 */
export async function napWhileWaiting<T>(done: Promise<T>): Promise<T> {
  waits++;
  if (waits === 1) {
    quietSince = performance.now();
    nextNap = setImmediate(nap);
  }
  try {
    return await done;
  } finally {
    quietSince = performance.now();
    waits--;
    if (waits === 0) clearImmediate(nextNap);
  }
}

function nap(): void {
  const now = performance.now();
  if (now - awakeSince < IDLE_TURN_MS) {
    Atomics.wait(neverNotified, 0, 0, clamp(NAP_SHARE * (now - quietSince), SHORTEST_NAP_MS, LONGEST_NAP_MS));
  }
  awakeSince = performance.now();
  nextNap = setImmediate(nap);
}
