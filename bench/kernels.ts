import { largestOf } from "../harness/check.js";
import { tableLines } from "../src/cli/terminal.js";
import { createCpuBackend } from "../src/cpu-reference/backend.js";
import { openBackend } from "../src/engine/backends.js";
import type { GpuBackend } from "../src/host/backend.js";
import { type Workload, WORKLOADS } from "./workloads.js";

const RUNS = 5;

export function median(values: readonly number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}

export async function timeOf(action: () => unknown): Promise<number> {
  const started = performance.now();
  await action();
  return performance.now() - started;
}

/** A new device for each kernel, so that its compile time is its own. */
async function measure(workload: Workload): Promise<{ adapter: string; cells: string[] }> {
  const open = await openBackend("gpu", { memory: 2 ** 29, profile: true });
  const [gpu, cpu] = [open.backend as GpuBackend, createCpuBackend()];
  const { timings } = gpu.executor;
  const [actual, expected] = [await workload(gpu), await workload(cpu)];
  const error = largestOf(Array.from(expected, (value, i) => value - actual[i])) / largestOf(expected);
  const { compile } = timings;

  const runs: number[][] = [];
  for (let run = 0; run < RUNS; run++) {
    Object.assign(timings, { upload: 0, compute: 0, readBack: 0 });
    const total = await timeOf(() => workload(gpu));
    const { upload, compute, readBack } = timings;
    runs.push([
      upload,
      compute,
      readBack,
      total - upload - compute - readBack,
      total,
      await timeOf(() => workload(cpu)),
    ]);
  }
  await open.close();
  const medians = runs[0].map((_, i) => median(runs.map((run) => run[i])));
  const ratio = `${(medians[5] / medians[4]).toFixed(1)}×`;
  return {
    adapter: gpu.info.adapter,
    cells: [...[compile, ...medians].map((ms) => ms.toFixed(0)), ratio, error.toExponential(0)],
  };
}

export async function benchKernels(runtime: string): Promise<void> {
  const rows: string[][] = [];
  let adapter = "";
  for (const [name, build] of Object.entries(WORKLOADS)) {
    const measured = await measure(build());
    adapter = measured.adapter;
    rows.push([name, ...measured.cells]);
  }
  const headings = [
    "kernel",
    "compile",
    "upload",
    "compute",
    "read-back",
    "host",
    "WebGPU",
    "CPU",
    "speed-up",
    "error",
  ];
  console.log(
    `\n${runtime} on ${adapter}: milliseconds, the median of ${RUNS} warm runs; compile is paid once.\n`,
  );
  console.log(tableLines({ headings, rows, textColumns: 1 }, { whole: true }).join("\n"));
}
