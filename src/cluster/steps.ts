import type { Engine } from "../engine/interface.js";
import { CompileFailure } from "../host/pipeline-cache.js";
import type { Exchange, Job, SharedPlan } from "../jobs/job.js";
import { inFlight } from "../jobs/plan.js";
import type { BackendInfo } from "../kernels/backend.js";
import { clamp } from "../numerics/numbers.js";
import type { Access, Stamps } from "./access.js";
import { digestOf } from "./encoding.js";

/** All that one task, a run of tiles, leaves behind. */
export interface Outcome {
  readonly parts: readonly unknown[];
  readonly tally: Readonly<Record<string, number>>;
  readonly warnings: readonly string[];
  readonly backend: BackendInfo;
  /** Of the inputs that it opened itself, as a task for one of many scenes does. */
  readonly stamps: Stamps;
}

/** One shared plan of a job, as numbered tasks. */
export interface Step {
  readonly job: Job;
  readonly stage: string;
  /** Its place among the job's steps. */
  readonly number: number;
  /** The same in every process that cuts the same tiles for the same work. */
  readonly id: string;
  readonly taskCount: number;
  /** Of the inputs that the job opened before its first step. */
  readonly stamps: Stamps;
  /** Only one may run at a time, since its counts are what the plan's own grew by. */
  compute(task: number): Promise<Outcome>;
}

export interface Route {
  /** Every task's outcome in order, or none at all. */
  outcomes(step: Step): AsyncIterable<Outcome & { readonly resumed?: boolean }>;
  endStage?(stage: string): void;
}

/** Several tiles keep a worker's threads busy, but a plan should still make this many tasks. */
const [MAX_TILES_PER_TASK, LEAST_TASKS] = [4, 8];

async function compute(
  job: Job,
  access: Access,
  plan: SharedPlan,
  tiles: readonly unknown[],
): Promise<Outcome> {
  const counts = (plan.tally ?? {}) as Record<string, number>;
  const [before, warned, parts] = [{ ...counts }, job.warnings.length, [] as unknown[]];
  for await (const [part] of inFlight(job, tiles, plan.run, plan.underWay)) parts.push(part);
  const tally = Object.fromEntries(Object.keys(counts).map((name) => [name, counts[name] - before[name]]));
  // Counts and warnings take effect when the outcome is used, wherever that is.
  Object.assign(counts, before);
  const warnings = job.warnings.splice(warned);
  return { parts, tally, warnings, backend: job.backend.info, stamps: access.takeStamps() };
}

/** Cuts each shared plan into tasks, and feeds the job with their outcomes, which the route supplies. */
export function exchangeBy(route: Route, access: Access, memory: number): Exchange {
  const spread = { tasks: 0, resumed: 0, backends: [] as (BackendInfo & { tasks: number })[] };
  const seen: string[] = [];
  let stamps: Stamps | undefined;
  return {
    memory,
    spread,
    endStage: (stage) => route.endStage?.(stage),
    async *parts<Tile, Part>(job: Job, plan: SharedPlan<Tile, Part>) {
      const { stage, tiles, key = tiles } = plan;
      const size = plan.alone ? 1 : clamp(Math.floor(tiles.length / LEAST_TASKS), 1, MAX_TILES_PER_TASK);
      const kind = digestOf([stage, tiles.length, size, key]);
      const step: Step = {
        ...{ job, stage, number: seen.length, taskCount: Math.ceil(tiles.length / size) },
        id: digestOf([kind, seen.filter((other) => other === kind).length]),
        stamps: (stamps ??= access.takeStamps()),
        compute: (task) => compute(job, access, plan, tiles.slice(task * size, (task + 1) * size)),
      };
      seen.push(kind);
      let next = 0;
      for await (const { parts, tally, warnings, backend, resumed } of route.outcomes(step)) {
        for (const [name, count] of Object.entries(tally))
          (plan.tally as Record<string, number>)[name] += count;
        job.warnings.push(...warnings);
        if (job.backend.info.kind === "gpu" && backend.kind === "cpu")
          job.warnings.push("Some tiles were computed by processes that use the CPU.");
        const same = spread.backends.find(({ adapter }) => adapter === backend.adapter);
        if (same) same.tasks++;
        else spread.backends.push({ ...backend, tasks: 1 });
        spread.tasks++;
        if (resumed) spread.resumed++;
        for (const part of parts) yield [part as Part, tiles[next++]] as [Part, Tile];
      }
    },
  };
}

/** Runs a shared job, and once more if the engine gave up its adapter meanwhile because a shader did not compile. */
export async function startingOverOnCpu<T>(engine: Engine, job: () => Promise<T>): Promise<T> {
  const { reason } = engine;
  try {
    return await job();
  } catch (error) {
    if (error instanceof CompileFailure && engine.reason !== reason) return job();
    throw error;
  }
}

/** The first input that two sets of stamps disagree on. */
export function firstDifference(a: Stamps, b: Stamps): string | undefined {
  return Object.keys({ ...a, ...b }).find((name) => a[name] !== b[name]);
}
