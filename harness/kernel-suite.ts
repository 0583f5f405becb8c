import { type OpenBackend, openBackend } from "../src/engine/backends.js";
import { messageOf } from "../src/errors/errors.js";
import { editShaders } from "./edit-shaders.js";
import type { BackendKind, KernelCase } from "./kernel-case.js";
import { ORDERS } from "./reordering/orders.js";
import { reorderSums } from "./reordering/rewrite.js";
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
import { WINDOW_VARIOGRAM_CASES } from "./suites/window-variograms.js";

/** The one suite that Node, Deno and Chrome all run. */
const KERNEL_CASES: readonly KernelCase[] = [
  ...FFT_CASES,
  ...LAG_SUM_CASES,
  ...WINDOW_VARIOGRAM_CASES,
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
  return KERNEL_CASES.filter(({ only }) => only === undefined || only === kind);
}

export const SUITE_MEMORY = 2 ** 29;

interface GpuSetup {
  readonly setup: string;
  readonly options: { readonly software: boolean; readonly defaultLimits?: boolean };
  readonly cases: readonly KernelCase[];
  /** Changes each shader before it is compiled. */
  readonly edit?: (code: string) => string;
}

const FOR_HARDWARE = { software: false, defaultLimits: true };
const isLargest = ({ name }: KernelCase): boolean => name.startsWith("FFT lag sums: the largest tile");

/** Every adapter is tested with the shaders of both kinds, at the default limits. */
export const GPU_SETUPS: readonly GpuSetup[] = [
  {
    setup: "shaders for hardware",
    options: FOR_HARDWARE,
    cases: casesFor("gpu").filter((each) => !isLargest(each)),
  },
  { setup: "shaders for software", options: { software: true, defaultLimits: true }, cases: casesFor("gpu") },
];

/** SwiftShader is so slow at barriers and at compiling that it would take minutes over these. */
const LONG_SETUPS: readonly GpuSetup[] = [
  {
    setup: "the largest tile with shaders for hardware",
    options: FOR_HARDWARE,
    cases: casesFor("gpu").filter(isLargest),
  },
  // Higher limits change only the FFT's shaders.
  { setup: "the adapter's own limits", options: { software: false }, cases: FFT_CASES },
  ...Object.entries(ORDERS).map(([name, order]) => ({
    setup: `sums ${name}`,
    options: FOR_HARDWARE,
    cases: casesFor("gpu"),
    edit: (code: string) => reorderSums(code, order),
  })),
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
  let adapter = "";
  const runSetup = async ({ setup, options, cases, edit }: GpuSetup): Promise<boolean> => {
    const gpu = await openBackend("gpu", { memory: SUITE_MEMORY, ...options });
    adapter = gpu.backend.info.adapter;
    if (edit) editShaders(gpu.device as GPUDevice, edit);
    return runCases(`${runtime} on ${adapter}, ${setup}`, gpu, cases, log);
  };
  for (const setup of GPU_SETUPS) outcomes.push(await runSetup(setup));
  if (adapter.includes("SwiftShader")) log("The long setups are left to llvmpipe or a GPU.");
  else for (const setup of LONG_SETUPS) outcomes.push(await runSetup(setup));
  return outcomes.every(Boolean);
}
