import { chooseWindow, type GeoTransform, type Grid, transformOf, wholeWindow } from "../data/grid.js";
import type { Raster } from "../data/raster.js";
import { cropRaster } from "../data/raster-views.js";
import { badOption } from "../errors/checks.js";
import { option } from "../errors/option-names.js";
import type { ImageDescription } from "../io/geotiff/writer.js";
import type { Target } from "../io/sinks.js";
import type { ModelSource } from "../io/stored-model.js";
import type { Job } from "../jobs/job.js";
import { type Statistics, statisticsOf } from "../methods/describe.js";
import { krigingPlots } from "../methods/prediction/krige.js";
import type { Plots } from "../methods/prediction/plots.js";
import { cutGrid, gridAround, gridFrom, type TargetChoice } from "../methods/prediction/targets.js";
import { type Preview, PreviewBuilder } from "../methods/preview.js";
import { compare, type Comparison, type ComparisonOptions } from "../methods/simulation/compare.js";
import { binEdges, checkEnsemble, DEFAULT_QUANTILES, Ensemble, type EnsembleOptions, quantileOf, summaryFits } from "../methods/simulation/ensemble.js";
import type { SimulationOptions } from "../methods/simulation/options.js";
import { prepareSimulator, type SimulationDescription } from "../methods/simulation/simulator.js";
import { admitRaster, type InputSummary } from "../methods/subject.js";
import { mergeMoments, momentsOf, NO_MOMENTS, varianceOf } from "../numerics/moments.js";
import type { ByteSink } from "../platform/bytes.js";
import { type CommandOptions, type Input, type Result, resultOf, type SavedOptions, saveReport, saveResult } from "../commands/shared/saving.js";
import { Opener, type TargetOptions } from "../commands/shared/opener.js";
import { describePlots, type PlotResult } from "./prediction.js";
import { checkOutputKind } from "../commands/shared/prediction-output.js";
import { rasterOutput, type RasterResult } from "../commands/shared/raster-output.js";

export interface SimulateOptions
  extends SimulationOptions, EnsembleOptions, Omit<TargetOptions, "at">, CommandOptions {
  /** It describes the normal scores, the values with `transform: "none"`, or each indicator in "sis". Without one, it is fitted. */
  readonly model?: ModelSource;
  /** An image that guides "sgs" or "pfield". */
  readonly secondary?: Input;
  /** Where to write the realizations, a band for each. With no output at all, the result holds them as `raster`. */
  readonly out?: Target;
  /** Where to write each cell's mean, variance, quantiles and probabilities of exceedance. */
  readonly summary?: Target;
}

export interface SimulateResult extends Result, SimulationDescription, RasterResult {
  /** Null without plots. */
  readonly input: InputSummary | null;
  readonly duplicatesMerged: number;
  readonly realizations: number;
  readonly grid: { readonly width: number; readonly height: number; readonly transform: GeoTransform };
  /** Of all cells of all realizations. */
  readonly pooled: Statistics;
  /** The distribution of the grid's mean: one value for each realization, and what they come to. */
  readonly areaMean: {
    readonly values: readonly number[];
    readonly mean: number;
    readonly deviation: number;
    readonly quantiles: readonly { readonly probability: number; readonly value: number }[];
  };
}

const PICTURED_REALIZATIONS = 2;
/** Cells of the first realization that its histogram is drawn from. */
const SAMPLED_CELLS = 3000;

function gridFor(job: Job, plots: Plots | null, { like, grid }: TargetChoice, secondary?: Raster): Grid {
  if (like && grid) throw badOption(`Give only one of ${option("like")} and ${option("grid")}.`);
  const image = like ?? secondary;
  if (image) admitRaster(job, image);
  if (grid) return gridFrom(grid, { frame: plots?.frame ?? { crs: image?.grid.crs ?? null } });
  if (image || plots) return image?.grid ?? gridAround(plots as Plots);
  throw badOption(`Give the grid with ${option("grid")} (xmin, ymin, xmax, ymax, size) or ${option("like", "FILE.tif")}.`);
}

function pictureOfField(grid: Grid, values: Float64Array): Preview {
  const builder = new PreviewBuilder(grid);
  builder.add({ ...wholeWindow(grid), values });
  return builder.finish();
}

async function saveBands(
  job: Job,
  sink: ByteSink,
  image: ImageDescription,
  bands: readonly Float64Array[],
): Promise<void> {
  const output = rasterOutput(job, sink, image);
  for (const [k, values] of bands.entries())
    await output.write(k + 1, { ...wholeWindow(image.grid), values });
  await output.finish();
}

function describeAreaMeans(
  values: number[],
  { quantiles = DEFAULT_QUANTILES }: EnsembleOptions,
): SimulateResult["areaMean"] {
  const sorted = Float64Array.from(values).sort();
  const moments = momentsOf(sorted);
  const deviation = Math.sqrt((varianceOf(moments) * values.length) / Math.max(1, values.length - 1));
  return {
    values,
    mean: moments.mean,
    deviation,
    quantiles: quantiles.map((probability) => ({ probability, value: quantileOf(sorted, probability) })),
  };
}

export async function runSimulate(
  job: Job,
  points: Input | null | undefined,
  options: SimulateOptions,
): Promise<SimulateResult> {
  const { realizations = 1 } = options;
  const open = new Opener(job, options);
  const table = points === null || points === undefined ? null : await open.points(points);
  const [model, choice] = [
    await open.model(options.model),
    await open.targets({ ...options, at: undefined }),
  ];
  const secondary = options.secondary === undefined ? undefined : await open.helper(options.secondary);
  return open.into(
    { out: options.out, summary: options.summary, report: options.report },
    async ({ out, summary, report }) => {
      [out, summary].forEach((sink) => checkOutputKind(sink, "grid"));
      const rasters = [choice.like, secondary].filter((raster) => raster !== undefined);
      const plots =
        table &&
        (
          await krigingPlots(
            job,
            { table, drifts: [], rasters, measure: false },
            { ...options, thresholds: undefined },
          )
        ).plots;
      const grid = cutGrid(gridFor(job, plots, choice, secondary), choice);
      const summarized =
        summary !== undefined ||
        (report !== undefined && summaryFits(job, grid.width * grid.height, options));
      checkEnsemble(job, summarized ? grid.width * grid.height : 0, options);
      if (options.thresholds && !summarized)
        throw badOption(`${option("thresholds")} adds bands to the summary. Give ${option("summary", "FILE.tif")}.`);
      const { description, variable, pieces } = await prepareSimulator(
        job,
        { grid, plots, model, secondary, measure: report !== undefined },
        options,
      );

      const metadata = {
        SEED: String(description.seed),
        METHOD: description.method,
        TRANSFORM: description.transform,
        MODEL: description.model ?? `autoregressive ${options.autoregressive}`,
      };
      const bandNames = Array.from({ length: realizations }, (_, r) => `realization_${r + 1}`);
      const output =
        out || !(summary || report) ? rasterOutput(job, out, { grid, bandNames, metadata }) : null;
      const ensemble = summarized
        ? new Ensemble(grid.width * grid.height, binEdges(variable, options.stretch), options)
        : null;
      const moments = bandNames.map(() => NO_MOMENTS);
      const examples = bandNames
        .slice(0, report ? PICTURED_REALIZATIONS : 0)
        .map(() => new PreviewBuilder(grid));
      const [sampled, stride] = [[] as number[], Math.ceil((grid.width * grid.height) / SAMPLED_CELLS) | 1];
      for await (const { first, window, fields } of pieces(realizations, summarized)) {
        await ensemble?.add(job, fields);
        for (const [k, values] of fields.entries()) {
          moments[first + k] = mergeMoments(moments[first + k], await job.cpu.moments(values));
          examples[first + k]?.add({ ...window, values });
          await output?.write(first + k + 1, { ...window, values });
        }
        for (let i = 0; first === 0 && i < fields[0].length; i += stride) sampled.push(fields[0][i]);
      }
      const bands = ensemble?.bands() ?? [];
      if (ensemble && summary)
        await saveBands(
          job,
          summary,
          {
            grid,
            bandNames: ensemble.bandNames,
            metadata: { ...metadata, REALIZATIONS: String(realizations) },
          },
          bands,
        );
      const result = resultOf("simulate", job, {
        ...(plots ? describePlots(plots) : { input: null, duplicatesMerged: 0 }),
        ...description,
        realizations,
        grid: { width: grid.width, height: grid.height, transform: transformOf(grid) },
        pooled: statisticsOf(moments.reduce(mergeMoments)),
        areaMean: describeAreaMeans(
          moments.map(({ mean }) => mean),
          options,
        ),
        ...(await output?.finish()),
      });
      await saveReport(report, ({ simulationReport }) => {
        const summaries = bands.map((values, k) => ({
          name: ensemble?.bandNames[k] ?? "",
          picture: pictureOfField(grid, values),
        }));
        return simulationReport({
          result,
          plots,
          variable,
          first: Float64Array.from(sampled),
          examples: examples.map((example) => example.finish()),
          summaries,
        });
      });
      return result;
    },
  );
}

export interface CompareOptions extends ComparisonOptions, SavedOptions {
  readonly secondary: Input;
  /** An image of the true values. Without it, the methods are cross-validated in 5 folds. */
  readonly truth?: Input;
}
export interface CompareResult extends PlotResult, Comparison {}

export async function runCompare(job: Job, points: Input, options: CompareOptions): Promise<CompareResult> {
  if (options.secondary === undefined) throw badOption(`Give the secondary image with ${option("secondary")}.`);
  const open = new Opener(job, options);
  const [table, secondary] = [
    await open.points(points),
    await (options.truth === undefined ? open.scene(options.secondary) : open.helper(options.secondary)),
  ];
  const whole = options.truth === undefined ? undefined : await open.raster(options.truth);
  const truth = whole && cropRaster(whole, chooseWindow(whole.name, whole.grid, open.window()));
  return open.into({ out: options.out, report: options.report }, async ({ out, report }) => {
    const { comparison, plots, maps } = await compare(job, { table, secondary, truth }, options);
    const result = resultOf("compare", job, { ...describePlots(plots), ...comparison });
    await saveResult(
      out,
      result,
      result.methods.map(({ method, rmse, bias, quantileError, variogramError }) => ({
        method,
        rmse,
        bias,
        quantileError,
        variogramError,
      })),
    );
    await saveReport(report, ({ comparisonReport }) =>
      comparisonReport({
        result,
        plots,
        maps: maps.map((values) => pictureOfField((truth ?? secondary).grid, values)),
      }),
    );
    return result;
  });
}
