import { expect, test } from "vitest";
import { roughField } from "../harness/fields.js";
import { createRaster } from "../src/index.js";
import { openEngines } from "./support/engines.js";

const { cpu, gpu } = await openEngines();
const scene = createRaster({ width: 24, height: 24, bands: [roughField(24, 24, 2, 1)] });
const IDLE = expect.stringMatching(/^No part of this job ran on WebGPU/);

const WITHOUT_KERNELS = {
  sample: (engine) => engine.sample(scene, { points: "3x3" }),
  regularize: (engine) => engine.regularize({ model: "1 Exp(10)", resolutions: [5] }),
};

test.each(Object.entries(WITHOUT_KERNELS))(
  "%s names the CPU, and says that WebGPU was not used",
  async (_, run) => {
    const [asked, plain] = [await run(gpu), await run(cpu)];
    expect(asked).toEqual({ ...plain, warnings: [...plain.warnings, IDLE] });
  },
);

test("of two jobs that run at once, only the one with a kernel names the adapter", async () => {
  const [degraded, sampled] = await Promise.all([
    gpu.degrade(scene, { resolution: 4 }),
    WITHOUT_KERNELS.sample(gpu),
  ]);
  expect(degraded.backend).toEqual(gpu.backend);
  expect(degraded.warnings).not.toContainEqual(IDLE);
  expect(sampled.backend).toEqual(cpu.backend);
});

test("info still describes the adapter", async () => {
  expect(await gpu.info()).toMatchObject({ backend: gpu.backend, warnings: [] });
});
