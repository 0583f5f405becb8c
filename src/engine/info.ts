import type { Job } from "../jobs/job.js";
import { describeRaster, describeTable, type RasterInfo, type TableInfo } from "../methods/describe.js";
import { isRaster } from "../methods/subject.js";
import type { OpenBackend } from "./backends.js";
import { type Input, type Result, resultOf } from "../commands/shared/saving.js";
import type { InputOptions } from "../commands/shared/inputs.js";
import { Opener } from "../commands/shared/opener.js";

export interface InfoResult extends Result {
  /** Why this back end was taken. */
  readonly reason: string;
  /** Whether the work runs on the CPU's cores, through an adapter or not. */
  readonly software: boolean;
  /** The memory budget, in bytes. */
  readonly memory: number;
  /** The device's limits that bear on the kernels. Null on the CPU. */
  readonly limits: Readonly<Record<string, number>> | null;
  /** What was understood of the input, if one was given. */
  readonly raster?: RasterInfo;
  readonly table?: TableInfo;
}

const LIMITS = [
  "maxBufferSize",
  "maxStorageBufferBindingSize",
  "maxStorageBuffersPerShaderStage",
  "maxComputeWorkgroupStorageSize",
  "maxComputeInvocationsPerWorkgroup",
  "maxComputeWorkgroupsPerDimension",
] as const;

export async function runInfo(
  job: Job,
  { device, reason, software }: OpenBackend,
  input: Input | undefined,
  options: InputOptions,
): Promise<InfoResult> {
  const data = input === undefined ? null : await new Opener(job, options).sceneOrPoints(input);
  const description =
    data &&
    (isRaster(data) ? { raster: await describeRaster(job, data) } : { table: describeTable(job, data) });
  const limits = device && Object.fromEntries(LIMITS.map((name) => [name, device.limits[name]]));
  return resultOf("info", job, { ...description, reason, software, memory: job.memory, limits });
}
