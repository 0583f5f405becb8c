import type { Benchmark, BenchmarkOptions } from "../bench/measure.js";
import { createCpuBackend } from "../cpu/backend.js";
import { createGpuBackend, type GpuBackend } from "../host/backend.js";
import type { Target } from "../io/sinks.js";
import type { Job, JobOptions } from "../jobs/job.js";
import { type Result, resultOf, saveReport, saveResult } from "../commands/shared/saving.js";
import { Opener } from "../commands/shared/opener.js";

export interface BenchOptions extends BenchmarkOptions, Omit<JobOptions, "tileSize"> {
  /** Where to save the result as JSON, or each size's medians as CSV. */
  readonly out?: Target;
  readonly report?: Target;
}
export interface BenchResult extends Result, Benchmark {
  /** Whether the adapter runs shaders on the CPU's cores. */
  readonly software: boolean;
}

export function runBench(job: Job, options: BenchOptions): Promise<BenchResult> {
  return new Opener(job, {}).into({ out: options.out, report: options.report }, async ({ out, report }) => {
    const { benchmark } = await import("../bench/measure.js");

    const { info, executor } = job.backend as Partial<GpuBackend> & Job["backend"];
    const fresh =
      executor &&
      ((): GpuBackend =>
        createGpuBackend(executor.device, info.adapter, { ...executor.options, replaceDevice: undefined }));
    const software = executor?.options.software ?? true;
    if (!executor) job.warnings.push("No WebGPU adapter is in use, so only the CPU was timed.");
    else if (software)
      job.warnings.push(`${info.adapter} is a software adapter. These times say nothing of a GPU.`);
    const result = resultOf("bench", job, {
      software,
      ...(await benchmark(job, createCpuBackend(), fresh ?? null, options)),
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
