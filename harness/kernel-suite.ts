import { messageOf } from "../src/core/errors.js";
import { createCpuBackend } from "../src/cpu/backend.js";
import { openBackend } from "../src/engine/backends.js";
import type { KernelCase } from "./check.js";
import { checkLibrary } from "./suites/library.js";
import { PREDICTION_CASES } from "./suites/prediction.js";
import { REGRIDDING_CASES } from "./suites/regridding.js";
import { SIMULATION_CASES } from "./suites/simulation.js";
import { SUPPORT_CASES } from "./suites/support.js";
import { VARIOGRAPHY_CASES } from "./suites/variography.js";

/** The one suite that Node, Deno and Chrome all run. */
export const KERNEL_CASES: readonly KernelCase[] = [
  ...VARIOGRAPHY_CASES,
  ...SUPPORT_CASES,
  ...PREDICTION_CASES,
  ...SIMULATION_CASES,
  ...REGRIDDING_CASES,
  { name: "the library, from GeoTIFF to report", run: checkLibrary },
];

/** A GPU gets the first and a software adapter the second, and every adapter is tested with both. */
export const SHADER_FORMS = [
  { form: "buffer loads", software: false },
  { form: "texture loads", software: true },
];

/** Logs a line for each failure and one for each form, and returns whether all passed. Without an adapter it throws. */
export async function runKernelSuite(runtime: string, log: (line: string) => void): Promise<boolean> {
  let failures = 0;
  for (const { form, software } of SHADER_FORMS) {
    const { backend, close } = await openBackend("gpu", { memory: 2 ** 29, software });
    let passed = 0;
    for (const { name, run } of KERNEL_CASES) {
      try {
        await run({ gpu: backend, cpu: createCpuBackend() });
        passed++;
      } catch (error) {
        log(`FAILED ${name}: ${messageOf(error)}`);
      }
    }
    await close();
    failures += KERNEL_CASES.length - passed;
    log(
      `${runtime} on ${backend.info.adapter}, ${form}: ${passed} of ${KERNEL_CASES.length} kernel cases passed.`,
    );
  }
  return failures === 0;
}
