import { formatGeoJson } from "../io/geojson-writer.js";
import { type Target, writeText } from "../io/sinks.js";
import type { ModelSource } from "../io/stored-model.js";
import type { Job } from "../jobs/job.js";
import { previewOf } from "../methods/preview.js";
import { sample, type Sampling, type SamplingOptions } from "../methods/sampling/sample.js";
import { type CommandOptions, type Input, type Result, resultOf, saveReport } from "../commands/shared/saving.js";
import { Opener } from "../commands/shared/opener.js";

export interface SampleOptions extends SamplingOptions, Omit<CommandOptions, "window"> {
  /** A variogram model of what is sampled, for each design's estimation variance. */
  readonly model?: ModelSource;
  /** This design's CSV with values filled in, to estimate from in the raster's place. */
  readonly values?: Input;
  /** Where to write the points: GeoJSON if the path ends in .geojson or .json, and otherwise CSV. */
  readonly out?: Target;
}
export interface SampleResult extends Result, Sampling {}

export async function runSample(job: Job, input: Input, options: SampleOptions): Promise<SampleResult> {
  const open = new Opener(job, options);
  const inputs = {
    raster: await open.helper(input),
    model: await open.model(options.model),
    values: options.values === undefined ? undefined : await open.table(options.values),
  };
  const window = open.window();
  return open.into({ out: options.out, report: options.report }, async ({ out, report }) => {
    const { sampling, layer } = await sample(job, inputs, { ...options, window });
    const { crs } = inputs.raster.grid;
    const rows = sampling.points.map(({ column, row, x, y, weight, value }) => ({
      column,
      row,
      x,
      y,
      weight,
      value,
    }));
    if (out && /json$/i.test(out.path ?? "")) {
      if (!crs?.epsg)
        job.warnings.push(
          "The raster's coordinate system has no EPSG code, so the GeoJSON does not name it.",
        );
      await writeText(out, formatGeoJson(rows, crs));
    } else if (out) {
      await writeText(out, (await import("../io/csv-writer.js")).recordsToCsv(rows));
    }
    const result = resultOf("sample", job, sampling);
    await saveReport(report, async ({ samplingReport }) =>
      samplingReport(result, await previewOf(job, layer)),
    );
    return result;
  });
}
