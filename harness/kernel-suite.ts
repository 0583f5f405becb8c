import { messageOf } from "../src/core/errors.js";
import { type OpenBackend, openBackend } from "../src/engine/backends.js";
import type { BackendKind, KernelCase } from "./kernel-case.js";
import { FFT_CASES } from "./suites/fft.js";
import { FILTER_CASES } from "./suites/filters.js";
import { KRIGING_CASES } from "./suites/kriging.js";
import { LAG_SUM_CASES } from "./suites/lag-sums.js";
import { checkLibrary } from "./suites/library.js";
import { PAIR_SUM_CASES } from "./suites/pair-sums.js";
import { REGRESSION_CASES } from "./suites/regression.js";
import { REGRIDDING_CASES } from "./suites/regridding.js";
import { SIMULATION_CASES } from "./suites/simulation.js";
import { SPECTRUM_CASES } from "./suites/spectrum.js";
import { checkThreads } from "./suites/threads.js";

/** The one suite that Node, Deno and Chrome all run. */
const KERNEL_CASES: readonly KernelCase[] = [
  ...FFT_CASES,
  ...LAG_SUM_CASES,
  ...PAIR_SUM_CASES,
  ...FILTER_CASES,
  ...SPECTRUM_CASES,
  ...KRIGING_CASES,
  ...REGRESSION_CASES,
  ...SIMULATION_CASES,
  ...REGRIDDING_CASES,
  // It opens engines of its own, of both kinds, so once is enough.
  { name: "the library, from GeoTIFF to report", only: "cpu", run: checkLibrary },
  { name: "this runtime's own threads", only: "cpu", run: checkThreads },
];

export function casesFor(kind: BackendKind): KernelCase[] {
  return KERNEL_CASES.filter(({ only = kind }) => only === kind);
}

export const SUITE_MEMORY = 2 ** 29;

/** Every adapter is tested with the shaders of both kinds at the default limits. Higher limits change only the FFT's. */
export const GPU_SETUPS = [
  {
    setup: "shaders for hardware",
    options: { software: false, defaultLimits: true },
    cases: casesFor("gpu"),
  },
  { setup: "shaders for software", options: { software: true, defaultLimits: true }, cases: casesFor("gpu") },
  { setup: "the adapter's own limits", options: { software: false }, cases: FFT_CASES },
];

/** Logs a line for each failure and one for the whole, closes the back end, and returns whether all passed. */
async function runCases(
  title: string,
  { backend, close }: OpenBackend,
  cases: readonly KernelCase[],
  log: (line: string) => void,
): Promise<boolean> {
  let passed = 0;
  for (const { name, run } of cases) {
    try {
      await run(backend);
      passed++;
    } catch (error) {
      log(`FAILED ${name}: ${messageOf(error)}`);
    }
  }
  await close();
  log(`${title}: ${passed} of ${cases.length} kernel cases passed.`);
  return passed === cases.length;
}

/** Checks the CPU and each form of the shaders, and returns whether all passed. Without an adapter it throws. */
export async function runKernelSuite(runtime: string, log: (line: string) => void): Promise<boolean> {
  const cpu = await openBackend("cpu", { memory: SUITE_MEMORY });
  const outcomes = [await runCases(`${runtime} on the CPU`, cpu, casesFor("cpu"), log)];
  for (const { setup, options, cases } of GPU_SETUPS) {
    const gpu = await openBackend("gpu", { memory: SUITE_MEMORY, ...options });
    outcomes.push(await runCases(`${runtime} on ${gpu.backend.info.adapter}, ${setup}`, gpu, cases, log));
  }
  return outcomes.every(Boolean);
}
