import { wholeWindow } from "../data/grid.js";
import type { Raster } from "../data/raster.js";
import type { Table } from "../data/table.js";
import { badOption } from "../errors/checks.js";
import { option } from "../errors/option-names.js";
import { GeoTiffWriter } from "../io/geotiff/writer.js";
import type { Target } from "../io/sinks.js";
import type { Job } from "../jobs/job.js";
import { fit, type Fitting, type ModelOptions } from "../methods/fitting/fit.js";
import { ESTIMATORS } from "../methods/variography/estimators.js";
import { checkVariography, type MeasuredVariogram, variogram, type Variography, type VariographyOptions, type Views } from "../methods/variography/variogram.js";
import type { ByteSink } from "../platform/bytes.js";
import { type Input, type Result, resultOf, type SavedOptions, saveReport, saveResult } from "../commands/shared/saving.js";
import { Opener } from "../commands/shared/opener.js";
import { isList, measureScenes, openerOfScenes, rowsOfScenes, type SceneOutcome } from "../commands/shared/scenes.js";

export interface VariogramOptions extends VariographyOptions, SavedOptions {
  /** Where to write the variogram map, as a GeoTIFF whose coordinates are lags. */
  readonly map?: Target;
}
export interface FitOptions extends VariogramOptions, ModelOptions {}
export interface VariogramResult extends Result, Variography {
  /** With a list of scenes, each one's own result. The other fields are then pooled. */
  readonly scenes?: readonly SceneOutcome<Variography>[];
}
export interface FitResult extends Result, Fitting {}

export function runVariogram(
  job: Job,
  input: Input | readonly Input[],
  options: VariogramOptions,
): Promise<VariogramResult> {
  if (isList(input)) return runPooled(job, input, options);
  return measureAndSave("variogram", job, input, options, (data, views) =>
    variogram(job, data, options, views),
  );
}

async function runPooled(
  job: Job,
  inputs: readonly Input[],
  options: VariogramOptions,
): Promise<VariogramResult> {
  checkVariography(options);
  if (options.map !== undefined)
    throw badOption(`${option("map")} takes one scene. Leave it out, or run each scene alone.`);
  const open = openerOfScenes(job, inputs, options);
  return open.into({ out: options.out, report: options.report }, async ({ out, report }) => {
    const { pooled, scenes } = await measureScenes(job, inputs, options, {
      samePixels: false,
      async measure(job, data, lags) {
        const sample = await variogram(job, data, { ...options, ...lags }, { map: "none" });
        return { sample, result: sample.result };
      },
    });
    const result = resultOf("variogram", job, { ...pooled.result, scenes });
    await saveResult(
      out,
      result,
      rowsOfScenes(result, ({ bins }) => bins),
    );
    const statistic = ESTIMATORS[result.estimator].title;
    await saveReport(report, ({ variogramReport }) =>
      variogramReport({ result, statistic, picture: null, map: null }),
    );
    return result;
  });
}

export function runFit(job: Job, input: Input, options: FitOptions): Promise<FitResult> {
  return measureAndSave("fit", job, input, options, (data, views) => fit(job, data, options, views));
}

async function measureAndSave<Fields extends Variography>(
  command: string,
  job: Job,
  input: Input,
  options: VariogramOptions,
  measure: (data: Raster | Table, views: Views) => Promise<MeasuredVariogram & { result: Fields }>,
): Promise<Result & Fields> {
  const { out, map, report } = options;
  const open = new Opener(job, options);
  const data = await open.sceneOrPoints(input);
  return open.into({ out, map, report }, async (sinks) => {
    const picture = sinks.report !== undefined;
    const measured = await measure(data, {
      map: sinks.map ? "whole" : picture ? "preview" : "none",
      picture,
    });
    const result = resultOf<Fields>(command, job, measured.result);
    const statistic = ESTIMATORS[result.estimator].title;
    if (sinks.map) await saveMap(sinks.map, measured, statistic);
    await saveResult(sinks.out, result, result.bins);
    await saveReport(sinks.report, ({ variogramReport }) =>
      variogramReport({
        result,
        statistic,
        picture: measured.picture,
        map: measured.map,
      }),
    );
    return result;
  });
}

/** In double precision, since Float32 would round the counts of a large scene. */
async function saveMap(sink: ByteSink, { map }: MeasuredVariogram, statistic: string): Promise<void> {
  if (!map) return;
  const grid = { width: map.width, height: map.height, transform: map.transform, crs: null };
  const writer = new GeoTiffWriter(sink, { grid, bandNames: [statistic, "pairs"], doublePrecision: true });
  await writer.write(1, { ...wholeWindow(grid), values: map.values });
  await writer.write(2, { ...wholeWindow(grid), values: map.pairs });
  await writer.finish();
}
