import { type BandChoice, selectBand } from "../data/band.js";
import { type GeoTransform, type Grid, splitWindow, transformOf, wholeWindow } from "../data/grid.js";
import { badOption } from "../errors/checks.js";
import { VariogridError } from "../errors/errors.js";
import { option } from "../errors/option-names.js";
import type { Target } from "../io/sinks.js";
import type { ModelSource } from "../io/stored-model.js";
import type { PsfSource } from "../io/stored-psf.js";
import { type Job, tileSide } from "../jobs/job.js";
import { runPlan } from "../jobs/plan.js";
import type { ResamplingMethod } from "../kernels/regridding.js";
import { type Statistics, statisticsOf } from "../methods/describe.js";
import { type Downscaling, type DownscalingOptions, planDownscale } from "../methods/downscaling/downscale.js";
import { checkSameSystem } from "../methods/prediction/frame.js";
import { gridFrom } from "../methods/prediction/targets.js";
import { PreviewBuilder, previewOf } from "../methods/preview.js";
import { regrid } from "../methods/regrid.js";
import { mergeMoments, momentsOf, NO_MOMENTS } from "../numerics/moments.js";
import { type CommandOptions, type Input, type Result, resultOf, saveReport } from "../commands/shared/saving.js";
import { CACHE_SHARE } from "../commands/shared/inputs.js";
import { Opener, type TargetOptions } from "../commands/shared/opener.js";
import { checkOutputKind } from "../commands/shared/prediction-output.js";
import { rasterOutput, type RasterResult } from "../commands/shared/raster-output.js";

export interface DownscaleOptions extends DownscalingOptions, CommandOptions {
  /** The coarse sensor's. The default is "gaussian". */
  readonly psf?: PsfSource;
  /** A finer image to regress on first. */
  readonly guide?: Input;
  /** The point model of the band, or of the guide's residuals. Its nugget is filtered out as noise. Without one, it is fitted. */
  readonly model?: ModelSource;
  /** Where to write the prediction and its variance. Without it the result holds them, as `raster`. */
  readonly out?: Target;
}
export interface DownscaleResult extends Result, Downscaling, RasterResult {}

export async function runDownscale(
  job: Job,
  input: Input,
  options: DownscaleOptions,
): Promise<DownscaleResult> {
  // A guide's residuals are kept in memory, so the images themselves get less of it.
  const open = new Opener(job, options, options.guide === undefined ? CACHE_SHARE : CACHE_SHARE / 4);
  const inputs = {
    raster: await open.scene(input),
    guide: options.guide === undefined ? undefined : await open.raster(options.guide),
    psf: await open.psf(options.psf),
    model: await open.model(options.model),
  };
  return open.into({ out: options.out, report: options.report }, async ({ out, report }) => {
    checkOutputKind(out, "grid");
    const { grid, coarse, run } = await planDownscale(job, inputs, options);
    const bandNames = ["prediction", "variance"];
    const output = rasterOutput(job, out, { grid, bandNames });
    const previews = report ? bandNames.map(() => new PreviewBuilder(grid)) : [];
    const downscaling = await run((band, patch) => {
      previews[band - 1]?.add(patch);
      return output.write(band, patch);
    });
    const result = resultOf("downscale", job, { ...downscaling, ...(await output.finish()) });
    await saveReport(report, async ({ downscalingReport }) =>
      downscalingReport({
        result,
        before: await previewOf(job, coarse),
        after: previews.map((preview) => preview.finish()),
      }),
    );
    return result;
  });
}

export interface ResampleOptions extends Omit<TargetOptions, "at">, Omit<CommandOptions, "report"> {
  /** The default is "bilinear". */
  readonly resampling?: ResamplingMethod;
  /** The default is every band. */
  readonly band?: BandChoice;
  readonly out?: Target;
}
export interface ResampleResult extends Result, RasterResult {
  readonly resampling: ResamplingMethod;
  readonly grid: { readonly width: number; readonly height: number; readonly transform: GeoTransform };
  readonly bands: readonly (Statistics & { readonly variable: string })[];
}

export async function runResample(job: Job, input: Input, options: ResampleOptions): Promise<ResampleResult> {
  const { resampling = "bilinear", band } = options;
  const open = new Opener(job, options);
  const [raster, { like, grid: numbers }] = [
    await open.scene(input),
    await open.targets({ like: options.like, grid: options.grid }),
  ];
  if (!like === !numbers) throw badOption(`Give the new grid with one of ${option("like")} and ${option("grid")}.`);
  checkSameSystem(job, [raster, ...(like ? [like] : [])]);
  const grid: Grid = like
    ? { ...like.grid, crs: like.grid.crs ?? raster.grid.crs }
    : gridFrom(numbers ?? [], { frame: raster.grid });
  return open.into({ out: options.out }, async ({ out }) => {
    const moved = regrid(job, raster, grid, resampling);
    const layers = (
      band === undefined ? Array.from({ length: raster.bandCount }, (_, k) => k + 1) : [band]
    ).map((choice) => selectBand(moved, choice));
    const output = rasterOutput(job, out, { grid, bandNames: layers.map(({ label }) => label) });
    const moments = layers.map(() => NO_MOMENTS);
    const side = tileSide(job, 256, 512);
    const tiles = splitWindow(wholeWindow(grid), side, side).flatMap((window) =>
      layers.map((_, k) => ({ window, k })),
    );
    await runPlan(
      job,
      "resampling",
      tiles,
      ({ window, k }) => layers[k].read(window, job.signal),
      (patch, { k }) => {
        moments[k] = mergeMoments(moments[k], momentsOf(patch.values));
        return output.write(k + 1, patch);
      },
    );
    if (moments.every(({ count }) => count === 0))
      throw new VariogridError(
        "bad-data",
        `${raster.name} has no valid pixel on that grid. Check that they overlap.`,
      );
    const bands = layers.map(({ label }, k) => ({ variable: label, ...statisticsOf(moments[k]) }));
    return resultOf("resample", job, {
      resampling,
      grid: { width: grid.width, height: grid.height, transform: transformOf(grid) },
      bands,
      ...(await output.finish()),
    });
  });
}
