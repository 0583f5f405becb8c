import type { BenchResult } from "../bench/measure.js";
import { createCpuBackend } from "../cpu/backend.js";
import { createGpuBackend, type GpuBackend } from "../host/backend.js";
import type { Job } from "../jobs/job.js";
import { resultOf } from "../jobs/result.js";
import { benchSentence, timeTable, workTable } from "../report/bench-text.js";
import { tableLines, wrap } from "../report/lines.js";
import { type CommandJob, defineCommand, type Machine } from "./command.js";
import { JOB_OPTIONS, REPORT, SAVED_RESULT } from "./options/common.js";
import { type GivenOptions, kindOf, number, type Settings } from "./options/option.js";
import { Opener } from "./shared/opener.js";
import { saveReport, saveResult } from "./shared/saving.js";

const names = kindOf<string | readonly string[]>();

const BENCH_OPTIONS = {
  ...JOB_OPTIONS,
  kernels: names("names", "as in fft-lags,kriging-16", { otherwise: "all" }),
  sizes: number("count", "how many sizes, each a quarter of the next", { default: 4, whole: [1, 5] }),
  runs: number("count", "warm runs of each", { default: 5, whole: [1, 100] }),
  out: SAVED_RESULT,
  report: REPORT,
};

export interface BenchOptions extends GivenOptions<typeof BENCH_OPTIONS> {}
type BenchSettings = Settings<typeof BENCH_OPTIONS>;

export const benchCommand = defineCommand({
  name: "bench",
  summary: "time each kernel on WebGPU and on the CPU, on this machine",
  options: BENCH_OPTIONS,
  example: "bench --out bench.json --report bench.html",
  runsKernels: false,
  run: runBench,
  print: (result) => [
    ...tableLines(timeTable(result), { whole: true }),
    ...(result.rates ? ["", ...tableLines(workTable(result), { whole: true })] : []),
    "",
    ...wrap(benchSentence(result)),
  ],
});

async function runBench(
  given: CommandJob,
  _: undefined,
  settings: BenchSettings,
  machine: Machine,
): Promise<BenchResult> {
  const job = Object.assign(given, { backend: (await machine.softwareAdapter()) ?? given.backend });
  return new Opener(job, {}).into({ out: settings.out, report: settings.report }, async ({ out, report }) => {
    const { benchmark } = await import("../bench/measure.js");

    const { info, executor } = job.backend as Partial<GpuBackend> & Job["backend"];
    // A back end with no compiled shaders on the same device, for the time of a first run.
    const freshBackend = executor
      ? (): GpuBackend =>
          createGpuBackend(executor.device, info.adapter, { ...executor.options, replaceDevice: undefined })
      : null;
    const software = executor?.options.software ?? true;
    if (!executor) job.warnings.push("No WebGPU adapter is in use, so only the CPU was timed.");
    else if (software)
      job.warnings.push(`${info.adapter} is a software adapter. These times say nothing of a GPU.`);
    const result = resultOf("bench", job, {
      software,
      ...(await benchmark(job, createCpuBackend(), freshBackend, settings)),
    });
    const rows = result.kernels.flatMap(({ name, sizes }) =>
      sizes.map(({ size, cpu, gpu }) => ({
        kernel: name,
        size,
        cpu: cpu.median,
        gpu: gpu?.warm.median,
        adapter: info.adapter,
      })),
    );
    await saveResult(out, result, rows);
    await saveReport(report, ({ benchReport }) => benchReport(result));
    return result;
  });
}
