import { badOption } from "../errors/checks.js";
import { option } from "../errors/option-names.js";
import type { Target } from "../io/sinks.js";
import type { ModelSource } from "../io/stored-model.js";
import type { PsfSource } from "../io/stored-psf.js";
import type { Job } from "../jobs/job.js";
import { planPreview, PreviewBuilder } from "../methods/preview.js";
import { type Degradation, type DegradationOptions, planDegrade } from "../methods/support/degrade.js";
import { type Regularization, type RegularizationOptions, regularize } from "../methods/support/regularize.js";
import { type CommandOptions, type Input, type Result, resultOf, type SavedOptions, saveReport, saveResult } from "../commands/shared/saving.js";
import type { InputOptions } from "../commands/shared/inputs.js";
import { Opener } from "../commands/shared/opener.js";
import { rasterOutput, type RasterResult } from "../commands/shared/raster-output.js";

export interface PsfOption {
  /** The sensor's point spread function. The default is "gaussian". */
  readonly psf?: PsfSource;
}

export interface RegularizeOptions
  extends RegularizationOptions, PsfOption, Omit<SavedOptions, keyof InputOptions> {
  readonly model: ModelSource;
}
export interface RegularizeResult extends Result, Regularization {}

export async function runRegularize(job: Job, options: RegularizeOptions): Promise<RegularizeResult> {
  const open = new Opener(job, {});
  const [model, psf] = [await open.model(options.model), await open.psf(options.psf)];
  if (!model) throw badOption(`Give the point model with ${option("model")}.`);
  return open.into({ out: options.out, report: options.report }, async ({ out, report }) => {
    const { curves, ...regularization } = regularize(model, psf, options, job.warnings);
    const result = resultOf("regularize", job, regularization.result);
    await saveResult(out, result, result.resolutions);
    await saveReport(report, ({ regularizationReport }) => regularizationReport({ result, curves }));
    return result;
  });
}

export interface DegradeOptions extends DegradationOptions, PsfOption, CommandOptions {
  /** The input's own PSF. With it, only the blur that the input lacks is applied. */
  readonly fromPsf?: PsfSource;
  /** Where to write the GeoTIFF. Without it the result holds the image in memory, as `raster`. */
  readonly out?: Target;
}
export interface DegradeResult extends Result, Degradation, RasterResult {}

export async function runDegrade(job: Job, input: Input, options: DegradeOptions): Promise<DegradeResult> {
  const open = new Opener(job, options);
  const psf = await open.psf(options.psf);
  const fromPsf = options.fromPsf === undefined ? undefined : await open.psf(options.fromPsf);
  const raster = await open.scene(input);
  const plan = planDegrade(job, raster, options, { psf, fromPsf });
  return open.into({ out: options.out, report: options.report }, async ({ out, report }) => {
    const { grid } = plan.sensor;
    const output = rasterOutput(job, out, { grid, bandNames: plan.bandNames });
    const before = report && planPreview(job, plan.groups[0]);
    const after = report && new PreviewBuilder(grid);
    const degradation = await plan.run((band, patch) => {
      if (band === 1) after?.add(patch);
      return output.write(band, patch);
    }, before?.scans);
    const result = resultOf("degrade", job, { ...degradation, ...(await output.finish()) });
    if (!before || !after) return result;
    const pictures = { before: await before.finish(), after: after.finish() };
    await saveReport(report, ({ degradationReport }) =>
      degradationReport({ result, name: raster.name, ...pictures }),
    );
    return result;
  });
}
