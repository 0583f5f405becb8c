import { afterEach, expect, test, vi } from "vitest";
import { napWhileWaiting } from "../src/platform/naps.js";
import { findAdapter } from "../src/platform/node-adapter.js";

/** The real adapter, which says that it is hardware when asked to. */
const posing = vi.hoisted(() => ({ asHardware: false, keptAlive: [] }));
vi.mock("webgpu", async (original) => {
  const { create } = await original();
  return {
    create(options) {
      const gpu = create(options);
      posing.keptAlive.push(gpu);
      const requestAdapter = async (preferences) => {
        const adapter = await gpu.requestAdapter(preferences);
        return posing.asHardware ? { info: { isFallbackAdapter: false } } : adapter;
      };
      return { requestAdapter };
    },
  };
});
afterEach(() => vi.restoreAllMocks());

async function turnsOfTheLoop(count) {
  for (let turn = 0; turn < count; turn++) await new Promise(setImmediate);
}

test("only a software adapter is waited for with naps", async () => {
  const real = await findAdapter({ hardwareOnly: false });
  const { vendor, architecture, description } = real.adapter.info;
  const software = /swiftshader|llvmpipe|basic render/i.test([vendor, architecture, description].join());
  expect(real.wait).toBe(software ? napWhileWaiting : undefined);
  posing.asHardware = true;
  expect(await findAdapter({ hardwareOnly: false })).not.toHaveProperty("wait");
});

test("several waits share one nap in each turn of the event loop, and leave none behind", async () => {
  const naps = vi.spyOn(Atomics, "wait");
  vi.spyOn(performance, "now").mockReturnValue(0);
  await Promise.all([5, 10, 10, 10].map((count) => napWhileWaiting(turnsOfTheLoop(count))));
  await turnsOfTheLoop(5);
  expect(naps.mock.calls.length).toBeGreaterThanOrEqual(9);
  expect(naps.mock.calls.length).toBeLessThanOrEqual(10);
});

test("a thread that has work does not nap", async () => {
  const naps = vi.spyOn(Atomics, "wait");
  let clock = 1e9;
  vi.spyOn(performance, "now").mockImplementation(() => (clock += 1));
  await napWhileWaiting(turnsOfTheLoop(10));
  expect(naps).not.toHaveBeenCalled();
});
