import { option } from "../errors/option-names.js";
import { resultOf } from "../jobs/result.js";
import { describeRaster, describeTable, type InfoResult } from "../methods/describe.js";
import { isRaster } from "../methods/variable.js";
import { infoLines } from "../report/info-text.js";
import { type CommandJob, defineCommand, type Machine } from "./command.js";
import { SCENE_OPTIONS } from "./options/common.js";
import { bands } from "./options/kinds.js";
import type { GivenOptions, Settings } from "./options/option.js";
import type { Input } from "./shared/inputs.js";
import { Opener } from "./shared/opener.js";

const INFO_OPTIONS = {
  ...SCENE_OPTIONS,
  band: bands("bands", 'one, several as 3,4,5, ndvi:4,3, or formulas such as "b4 / b3"', {
    otherwise: "all",
  }),
};

export interface InfoOptions extends GivenOptions<typeof INFO_OPTIONS> {}
type InfoSettings = Settings<typeof INFO_OPTIONS>;

export const infoCommand = defineCommand({
  name: "info",
  summary: "the adapter and its limits, or what was understood of a file",
  argument: { name: "[file]", help: "an image, a product or a table" },
  options: INFO_OPTIONS,
  example: "info scene.tif",
  runsKernels: false,
  run: runInfo,
  print: infoLines,
});

const LIMITS = [
  "maxBufferSize",
  "maxStorageBufferBindingSize",
  "maxStorageBuffersPerShaderStage",
  "maxComputeWorkgroupStorageSize",
  "maxComputeInvocationsPerWorkgroup",
  "maxComputeWorkgroupsPerDimension",
] as const;

async function describeInput(
  job: CommandJob,
  input: Input,
  settings: InfoSettings,
): Promise<Pick<InfoResult, "raster" | "table">> {
  const data = await new Opener(job, settings).sceneOrPoints(input);
  if (isRaster(data)) return { raster: await describeRaster(job, data, settings.band) };
  if (settings.band !== undefined) job.warnings.push(`${option("band")} has no effect on a table.`);
  return { table: describeTable(job, data) };
}

async function runInfo(
  job: CommandJob,
  input: Input | undefined,
  settings: InfoSettings,
  { device, reason, software }: Machine,
): Promise<InfoResult> {
  const description = input === undefined ? {} : await describeInput(job, input, settings);
  const limits = device ? Object.fromEntries(LIMITS.map((name) => [name, device.limits[name]])) : null;
  return resultOf("info", job, { ...description, reason, software, memory: job.memory, limits });
}
