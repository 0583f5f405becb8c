import { afterAll, describe, expect, test } from "vitest";
import { casesFor, GPU_SETUPS, SUITE_MEMORY } from "../harness/kernel-suite.js";
import { FFT_STACKS } from "../harness/suites/fft.js";
import { SPECTRUM_SIZES } from "../harness/suites/spectrum.js";
import { openBackend } from "../src/engine/backends.js";
import { planFor, radicesFor } from "../src/host/fft-plan.js";
import { LINE_RADICES } from "../src/shaders/fft.js";

describe("on the CPU", async () => {
  const { backend, close } = await openBackend("cpu", { memory: SUITE_MEMORY });
  afterAll(close);

  for (const { name, run } of casesFor("cpu")) test(name, () => run(backend));
});

describe.each(GPU_SETUPS)("with $setup", async ({ options, cases }) => {
  const { backend, close } = await openBackend("gpu", { memory: SUITE_MEMORY, ...options });
  afterAll(close);

  for (const { name, run } of cases) {
    test(name, async () => {
      await run(backend);
      expect(backend.executor.pool.usage.lent).toBe(0);
    });
  }
});

test("the suite takes an FFT pass of every radix that any length needs", () => {
  const lengths = Array.from({ length: 2048 }, (_, i) => 4 * (i + 1));
  const radicesOf = (list) => new Set(list.flatMap((length) => radicesFor(length)));
  expect(radicesOf(SPECTRUM_SIZES.flat())).toEqual(radicesOf(lengths));
});

test("the suite takes every radix through workgroup memory", () => {
  const lengths = Object.values(FFT_STACKS).flatMap(({ width, height }) => [width, height]);
  const radices = lengths
    .filter((length) => length <= 2048)
    .flatMap((length) => radicesFor(length, LINE_RADICES));
  expect(new Set(radices)).toEqual(new Set(LINE_RADICES));
});

test.each([
  { options: { software: true }, longest: 0 },
  { options: { software: false, defaultLimits: true }, longest: 2048 },
  { options: { software: false }, longest: 4096 },
])("with $options, a workgroup takes lines of up to $longest points", async ({ options, longest }) => {
  const { backend, close } = await openBackend("gpu", { memory: SUITE_MEMORY, ...options });
  const lengths = [4, 2048, 2160, 4096, 4320];
  const held = lengths.filter((length) => planFor(length, backend.executor.workgroupLimits).inWorkgroups);
  await close();
  expect(held).toEqual(lengths.filter((length) => length <= longest));
});
