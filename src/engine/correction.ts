import type { Raster } from "../data/raster.js";
import type { Table } from "../data/table.js";
import { badOption } from "../errors/checks.js";
import { option } from "../errors/option-names.js";
import type { Target } from "../io/sinks.js";
import type { Job } from "../jobs/job.js";
import { correct, type Correction, type CorrectionOptions } from "../methods/correction/correct.js";
import { corruptCorrelogram, type CorruptedLag, corruptImage, type CorruptionOptions } from "../methods/correction/corrupt.js";
import { type Sensor, sensorOf, type SensorOptions } from "../methods/correction/sensor.js";
import { isRaster } from "../methods/subject.js";
import { type CommandOptions, type Input, type Result, resultOf, type SavedOptions, saveReport, saveResult } from "../commands/shared/saving.js";
import { Opener } from "../commands/shared/opener.js";
import { rasterOutput, type RasterResult } from "../commands/shared/raster-output.js";

interface SensorInputs extends SensorOptions {
  /** In place of a scene: a table with the columns dx, dy and correlation. */
  readonly correlogram?: Input;
  /** In place of `theta`: rows of dislocation weights, one pixel apart, or the path of a file of them. */
  readonly kernel?: string | readonly (readonly number[])[];
}

export interface CorrectOptions extends CorrectionOptions, SensorInputs, SavedOptions {}
export interface CorrectResult extends Result, Correction {}

export interface CorruptOptions extends CorruptionOptions, SensorInputs, Omit<CommandOptions, "report"> {
  /** A GeoTIFF for a scene; for a correlogram, a CSV that `correct` reads, or JSON. */
  readonly out?: Target;
}
export interface CorruptResult extends Result, RasterResult {
  readonly sensor: Correction["sensor"];
  /** For a correlogram. */
  readonly lags?: CorruptedLag[];
}

async function openSensorInputs(
  open: Opener,
  scene: Input | null | undefined,
  options: SensorInputs,
): Promise<{ data: Raster | Table; sensor: Sensor }> {
  const { correlogram, kernel } = options;
  if (!scene === !correlogram) throw badOption(`Give a scene or ${option("correlogram")}, and not both.`);
  const psf =
    kernel === undefined ? null : await open.psf(typeof kernel === "string" ? kernel : { weights: kernel });
  if (psf && (psf.kind !== "measured" || psf.step !== 1))
    throw badOption(`${option("kernel")} takes a file of weights that are one pixel apart.`);
  return {
    sensor: sensorOf(options, psf?.weights),
    data: await (scene ? open.scene(scene) : open.table(correlogram as Input)),
  };
}

export async function runCorrect(
  job: Job,
  scene: Input | null | undefined,
  options: CorrectOptions,
): Promise<CorrectResult> {
  const open = new Opener(job, options);
  const { data, sensor } = await openSensorInputs(open, scene, options);
  return open.into({ out: options.out, report: options.report }, async ({ out, report }) => {
    const result = resultOf("correct", job, await correct(job, data, sensor, options));
    await saveResult(out, result, result.lags);
    await saveReport(report, ({ correctionReport }) => correctionReport(result));
    return result;
  });
}

export async function runCorrupt(
  job: Job,
  scene: Input | null | undefined,
  options: CorruptOptions,
): Promise<CorruptResult> {
  const open = new Opener(job, options);
  const { data, sensor } = await openSensorInputs(open, scene, options);
  const described = { sensor: { kernel: sensor.kernel, gain: sensor.gain, noise: sensor.noise } };
  return open.into({ out: options.out }, async ({ out }): Promise<CorruptResult> => {
    if (isRaster(data)) {
      const output = rasterOutput(job, out, {
        grid: data.grid,
        bandNames: ["observed"],
        metadata: { SEED: String(options.seed ?? 1) },
      });
      await corruptImage(job, data, sensor, options, (patch) => output.write(1, patch));
      return resultOf("corrupt", job, { ...described, ...(await output.finish()) });
    }
    const result = resultOf("corrupt", job, { ...described, lags: corruptCorrelogram(job, data, sensor) });
    await saveResult(out, result, result.lags);
    return result;
  });
}
