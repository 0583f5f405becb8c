// The pacer against a simulated device and clock.
import { describe, expect, test } from "vitest";
import { Pacer } from "../src/host/pacer.js";

const IN_FLIGHT = 3;
/** When the host hears of work that ended at a given time. */
const REPORTS = {
  "at once": (time) => time,
  "12 ms late": (time) => time + 12,
  "250 ms late": (time) => time + 250,
  "on a 100 ms timer": (time) => 100 * Math.floor(time / 100) + 100,
};

/**
 * Runs kernels as the executor does, and returns the milliseconds of work in each submission. A kernel has `work`
 * milliseconds to do, at `speed` units of cost in each. With `alone`, it waits for the end of the one before.
 */
function simulate(report, kernels, { alone = false } = {}) {
  const pacer = new Pacer();
  const inFlight = [];
  const durations = [];
  let now = 90;
  let deviceFree = 0;
  pacer.recordLatency(report(now) - now);
  const waitDownTo = (count) => {
    while (inFlight.length > count) {
      const { cost, submitted, reported } = inFlight.shift();
      now = Math.max(now, reported);
      pacer.record(cost, submitted, now);
    }
  };
  for (const { work, speed } of kernels) {
    for (let left = work * speed; left > 0;) {
      const cost = Math.min(left, pacer.budget);
      waitDownTo(IN_FLIGHT - 1);
      now += 0.1;
      deviceFree = Math.max(deviceFree, now) + cost / speed;
      inFlight.push({ cost, submitted: now, reported: report(deviceFree) });
      durations.push(cost / speed);
      left -= cost;
    }
    if (alone) waitDownTo(0);
  }
  return durations;
}

describe.each(Object.entries(REPORTS))("with work reported %s", (_, report) => {
  test.each([3e5, 2e6, 1e9])("a long kernel at %d a millisecond settles near 75 ms", (speed) => {
    const settled = simulate(report, [{ work: 15_000, speed }]).slice(50, -1);
    expect(settled.length).toBeGreaterThan(100);
    expect(Math.min(...settled)).toBeGreaterThan(50);
    expect(Math.max(...settled)).toBeLessThan(110);
  });

  test.each([true, false])("short kernels are not cut small (alone: %s)", (alone) => {
    const kernels = Array(100).fill({ work: 40, speed: 1e8 });
    expect(simulate(report, kernels, { alone }).length).toBeLessThan(250);
  });

  test("work that turns out ten times as slow is cut smaller at once", () => {
    const fast = { work: 5000, speed: 1e8 };
    const durations = simulate(report, [fast, { work: 10_000, speed: 1e7 }]);
    // Those in flight and the one that waits for a place were cut before any word came.
    expect(durations.filter((duration) => duration > 400).length).toBeLessThanOrEqual(IN_FLIGHT + 1);
    expect(Math.max(...durations)).toBeLessThan(1000);
    expect(durations.at(-2)).toBeLessThan(110);
  });
});

test("a latency that was measured far too long does not hide long work", () => {
  const pacer = new Pacer();
  const first = pacer.budget;
  pacer.recordLatency(5000);
  pacer.record(first, 0, 1000);
  expect(pacer.budget).toBeLessThan(first / 5);
});
