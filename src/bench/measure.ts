import { badOption, checkChoice } from "../errors/checks.js";
import { option } from "../errors/option-names.js";
import type { GpuBackend } from "../host/backend.js";
import type { Counts, Phase } from "../host/session.js";
import { yieldToEventLoop } from "../jobs/event-loop.js";
import type { Job } from "../jobs/job.js";
import type { Result } from "../jobs/result.js";
import type { Backend } from "../kernels/backend.js";
import { shader, type Shader } from "../shaders/assemble.js";
import probeSource from "../shaders/probe.wgsl";
import type { Cost, Workload } from "./workload.js";
import { BENCHMARKS } from "./workloads.js";

function probeShader(steps: number): Shader {
  return shader("probe", { STEPS: steps }, probeSource);
}

export interface BenchmarkOptions {
  /** Names, as a list or with commas between them. The default is all. */
  readonly kernels?: string | readonly string[];
  /** Warm runs of each size. */
  readonly runs: number;
  /** How many sizes, each a quarter of the next. */
  readonly sizes: number;
}

/** Milliseconds. */
export interface Timing {
  readonly median: number;
  readonly min: number;
  readonly max: number;
}

export interface GpuMeasurement extends Counts {
  /** The first call with no pipeline or buffer ready, and the part of it spent waiting for the compiler. */
  readonly cold: number;
  readonly compile: number;
  readonly warm: Timing;
  /** From one more run that waits for the device between phases, so they add up to more than `warm`. */
  readonly phases: Readonly<Record<Exclude<Phase, "compile"> | "host", number>>;
  /** The largest difference from the CPU's answer, over its largest value. */
  readonly error: number;
  /** The compute phase's rates, as shares of the adapter's own. */
  readonly bandwidthShare: number;
  readonly arithmeticShare: number;
}

export interface SizeMeasurement extends Cost {
  readonly size: number;
  /** The CPU back end, on one thread. */
  readonly cpu: Timing;
  readonly gpu: GpuMeasurement | null;
}

export interface Benchmark {
  readonly runs: number;
  /** Of a plain copy and of independent multiply-adds. Null on the CPU. */
  readonly rates: { readonly bytesPerSecond: number; readonly operationsPerSecond: number } | null;
  readonly kernels: readonly {
    readonly name: string;
    readonly unit: string;
    /** The least size from which the GPU's warm median stays below the CPU's. Null if the CPU wins at the largest. */
    readonly crossover: number | null;
    readonly sizes: readonly SizeMeasurement[];
  }[];
}

const PROBE_VECTORS = 2 ** 20;
/** A probe is lengthened until it takes this long, so that the wait for the device is a small part of it. */
const PROBE_MS = 150;

async function timeOf(action: () => Promise<unknown>): Promise<number> {
  const started = performance.now();
  await action();
  return performance.now() - started;
}

async function repeat(job: Job, runs: number, action: () => Promise<unknown>): Promise<Timing> {
  const times: number[] = [];
  for (let run = 0; run < runs; run++) {
    await yieldToEventLoop(job.signal);
    times.push(await timeOf(action));
  }
  times.sort((a, b) => a - b);
  return { median: (times[runs >> 1] + times[(runs - 1) >> 1]) / 2, min: times[0], max: times[runs - 1] };
}

/** Invocations of the probe in a second. */
async function probe({ executor }: GpuBackend, steps: number, signal?: AbortSignal): Promise<number> {
  const invocations = steps ? PROBE_VECTORS / 16 : PROBE_VECTORS;
  for (let repeats = 1; ; repeats *= 4) {
    const time = await timeOf(() =>
      executor.run(signal, async (session) => {
        const buffers = [session.allocate(16 * invocations), session.allocate(16 * invocations)];
        for (let k = 0; k < repeats; k++)
          await session.dispatch({
            shader: probeShader(steps),
            params: { factor: 0.5 },
            buffers,
            invocations,
            cost: 2 + steps,
          });
        await session.read([]);
      }),
    );
    if (repeats > 1 && time > PROBE_MS) return (1000 * repeats * invocations) / time;
  }
}

/** The largest difference, over the largest expected value. */
function relativeError(actual: ArrayLike<number>, expected: ArrayLike<number>): number {
  let worst = 0;
  let largest = 0;
  for (let i = 0; i < expected.length; i++) {
    if (Number.isNaN(expected[i]) && Number.isNaN(actual[i])) continue;
    worst = Math.max(worst, Math.abs(actual[i] - expected[i]));
    largest = Math.max(largest, Math.abs(expected[i]));
  }
  return worst / largest;
}

async function measureGpu(
  job: Job,
  gpu: GpuBackend,
  workload: Workload,
  expected: ArrayLike<number>,
  { runs, rates }: Pick<Benchmark, "runs" | "rates">,
): Promise<GpuMeasurement> {
  const { executor } = gpu;
  const { timings, counts } = executor;
  const started = performance.now();
  const actual = await workload.run(gpu);
  const cold = performance.now() - started;
  const { compile } = timings;
  const coldCounts = { ...counts };
  const warm = await repeat(job, runs, () => workload.run(gpu));

  Object.assign(timings, { upload: 0, compute: 0, readBack: 0 });
  executor.profile = true;
  const total = await timeOf(() => workload.run(gpu));
  const { upload, compute, readBack } = timings;
  return {
    cold,
    compile,
    warm,
    error: relativeError(actual, expected),
    ...coldCounts,
    phases: { upload, compute, readBack, host: total - upload - compute - readBack },
    bandwidthShare: (1000 * workload.bytes) / compute / (rates?.bytesPerSecond ?? NaN),
    arithmeticShare: (1000 * workload.operations) / compute / (rates?.operationsPerSecond ?? NaN),
  };
}

/** A copy moves 32 bytes for each invocation, and a step of the probe is 32 multiply-adds. */
async function measureRates(gpu: GpuBackend, signal?: AbortSignal): Promise<Benchmark["rates"]> {
  const steps = 64;
  return {
    bytesPerSecond: 32 * (await probe(gpu, 0, signal)),
    operationsPerSecond: 64 * steps * (await probe(gpu, steps, signal)),
  };
}

async function using<T>(gpu: GpuBackend, work: (gpu: GpuBackend) => Promise<T>): Promise<T> {
  try {
    return await work(gpu);
  } finally {
    await gpu.dispose();
  }
}

/** `createGpu` gives a back end that has compiled nothing yet. Without it, only the CPU is timed. */
export async function benchmark(
  job: Job,
  cpu: Backend,
  createGpu: (() => GpuBackend) | null,
  options: BenchmarkOptions,
): Promise<Benchmark> {
  const { runs, sizes: count } = options;
  const names =
    options.kernels === undefined
      ? Object.keys(BENCHMARKS)
      : [options.kernels].flat().flatMap((list) => list.split(","));
  if (names.length === 0) throw badOption(`${option("kernels")} needs at least one name.`);
  names.forEach((name) => checkChoice(`Each of ${option("kernels")}`, name, Object.keys(BENCHMARKS)));
  const rates = createGpu ? await using(createGpu(), (gpu) => measureRates(gpu, job.signal)) : null;

  const kernels: Benchmark["kernels"][0][] = [];
  for (const name of names) {
    const { unit, side: largest, build } = BENCHMARKS[name];
    const sizes: SizeMeasurement[] = [];
    for (let side = largest >> (count - 1); side <= largest; side *= 2) {
      job.onProgress?.({
        stage: "benchmark",
        done: kernels.length * count + sizes.length,
        total: names.length * count,
      });
      const workload = build(side);
      const expected = await workload.run(cpu);
      sizes.push({
        size: side * side,
        operations: Math.round(workload.operations),
        bytes: workload.bytes,
        cpu: await repeat(job, runs, () => workload.run(cpu)),
        gpu: createGpu
          ? await using(createGpu(), (gpu) => measureGpu(job, gpu, workload, expected, { runs, rates }))
          : null,
      });
    }
    const lastLoss = sizes.findLastIndex(({ cpu, gpu }) => !gpu || gpu.warm.median >= cpu.median);
    kernels.push({ name, unit, crossover: sizes[lastLoss + 1]?.size ?? null, sizes });
  }
  job.onProgress?.({ stage: "benchmark", done: names.length * count, total: names.length * count });
  return { runs, rates, kernels };
}

export interface BenchResult extends Result, Benchmark {
  /** Whether the adapter runs shaders on the CPU's cores. */
  readonly software: boolean;
}
