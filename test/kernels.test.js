import { afterAll, describe, expect, test } from "vitest";
import { KERNEL_CASES, SHADER_FORMS } from "../harness/kernel-suite.js";
import { SPECTRUM_SIZES } from "../harness/suites/support.js";
import { createCpuBackend } from "../src/cpu/backend.js";
import { openBackend } from "../src/engine/backends.js";
import { radicesFor } from "../src/host/fft.js";

describe.each(SHADER_FORMS)("with $form", async ({ software }) => {
  const { backend: gpu, close } = await openBackend("gpu", { memory: 2 ** 29, software });
  afterAll(close);

  test.each(KERNEL_CASES)("$name", async ({ run }) => {
    await run({ gpu, cpu: createCpuBackend() });
    expect(gpu.executor.pool.usage.lent).toBe(0);
  });
});

test("the suite takes an FFT pass of every radix that any length needs", () => {
  const lengths = Array.from({ length: 2048 }, (_, i) => 4 * (i + 1));
  const radicesOf = (list) => new Set(list.flatMap((length) => radicesFor(length)));
  expect(radicesOf(SPECTRUM_SIZES.flat())).toEqual(radicesOf(lengths));
});
