import { afterAll, describe, expect, test } from "vitest";
import { casesFor, SHADER_FORMS, SUITE_MEMORY } from "../harness/kernel-suite.js";
import { SPECTRUM_SIZES } from "../harness/suites/spectrum.js";
import { openBackend } from "../src/engine/backends.js";
import { radicesFor } from "../src/host/fft.js";

describe("on the CPU", async () => {
  const { backend, close } = await openBackend("cpu", { memory: SUITE_MEMORY });
  afterAll(close);

  for (const { name, run } of casesFor("cpu")) test(name, () => run(backend));
});

describe.each(SHADER_FORMS)("with $form", async ({ software, defaultLimits }) => {
  const { backend, close } = await openBackend("gpu", { memory: SUITE_MEMORY, software, defaultLimits });
  afterAll(close);

  for (const { name, run } of casesFor("gpu")) {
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
