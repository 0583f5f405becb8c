import { type Grid, transformOf, wholeWindow } from "../data/grid.js";
import type { Raster } from "../data/raster.js";
import { badOption } from "../errors/checks.js";
import { option } from "../errors/option-names.js";
import type { ImageDescription } from "../io/geotiff/writer.js";
import type { Job } from "../jobs/job.js";
import { resultOf } from "../jobs/result.js";
import { statisticsOf } from "../methods/describe.js";
import { krigingPlots } from "../methods/prediction/krige.js";
import { MAX_NEIGHBORS } from "../methods/prediction/kriging-method.js";
import type { Plots } from "../methods/prediction/plots.js";
import { describePlots } from "../methods/prediction/results.js";
import { cutGrid, gridAround, gridFrom, type TargetChoice } from "../methods/prediction/targets.js";
import { pictureOfField, PreviewBuilder } from "../methods/preview.js";
import { binEdges, checkEnsemble, Ensemble, summaryFits } from "../methods/simulation/ensemble.js";
import { SIMULATION_METHODS, TRANSFORMS } from "../methods/simulation/options.js";
import { describeAreaMeans, type SimulateResult } from "../methods/simulation/result.js";
import { prepareSimulator } from "../methods/simulation/simulator.js";
import { admitRaster } from "../methods/variable.js";
import { mergeMoments, NO_MOMENTS } from "../numerics/moments.js";
import type { ByteSink } from "../platform/bytes.js";
import { tableLines, wrap } from "../report/lines.js";
import { areaMeanSentence, simulationFacts, simulationTitle } from "../report/simulate-text.js";
import { statisticsTable } from "../report/statistics-table.js";
import { type CommandJob, defineCommand } from "./command.js";
import {
  BAND_HELP,
  FIRST_BAND,
  FITTING_WITHOUT_MODEL,
  LAG_OPTIONS,
  PLOT_OPTIONS,
  READING_OPTIONS,
  REPORT,
  SEED,
} from "./options/common.js";
import { band, input, model, output } from "./options/kinds.js";
import { CORRELATION, HELPER_RESAMPLING, TARGET_OPTIONS } from "./options/kriging.js";
import {
  choice,
  type GivenOptions,
  number,
  numberOr,
  numbers,
  type Settings,
  toggle,
} from "./options/option.js";
import type { Input } from "./shared/inputs.js";
import { Opener } from "./shared/opener.js";
import { checkOutputKind } from "./shared/prediction-output.js";
import { rasterOutput } from "./shared/raster-output.js";
import { saveReport } from "./shared/saving.js";

const MAX_LEVELS = 32;

const SIMULATE_OPTIONS = {
  ...READING_OPTIONS,
  ...PLOT_OPTIONS,
  model: model(
    "model",
    "of the normal scores; of the values if there is no transform; of each indicator in sis",
    { otherwise: "fitted" },
  ),
  method: choice(SIMULATION_METHODS, "method", "", { otherwise: "fft, or sgs with a secondary" }),
  // Counts of realizations are kept in 16 bits, and a TIFF has no more bands.
  realizations: number("count", "how many maps", { default: 1, whole: [1, 65_535] }),
  seed: SEED,
  like: TARGET_OPTIONS.like,
  grid: TARGET_OPTIONS.grid,
  resampling: HELPER_RESAMPLING,
  out: output("file.tif", "a band for each realization"),
  summary: output("file.tif", "each cell's mean, variance, quantiles and probabilities of exceedance"),
  quantiles: numbers("p,q,…", "of the summary", {
    default: [0.05, 0.5, 0.95],
    between: [0, 1],
    count: [0, MAX_LEVELS],
  }),
  thresholds: numbers("a,b,…", "of the summary: the probability of being above each", {
    between: [-1e30, 1e30],
    count: [0, MAX_LEVELS],
  }),
  report: REPORT,
  transform: choice(TRANSFORMS, "kind", "", { otherwise: "normal-score with plots and no known mean" }),
  mean: number("value", "the known mean, with no transform", {
    between: [-1e30, 1e30],
    otherwise: "the plots', or 0",
  }),
  decluster: numberOr("auto", "size", "weigh clustered plots by cells of this size", { positive: true }),
  bounds: numbers("least,greatest", "where the histogram's tails end", {
    count: 2,
    otherwise: "the plots' own",
  }),
  neighbors: numberOr("all", "count", `nearest data for each cell, at most ${MAX_NEIGHBORS}`, {
    default: 24,
    whole: [1, MAX_NEIGHBORS],
  }),
  freshPaths: toggle("sgs, sis: a path for each realization; by default they share one"),
  cutoffs: numbers("a,b,…", "sis: its thresholds", { otherwise: "the deciles" }),
  secondary: input("file.tif", "sgs, pfield: an image to guide them, by collocated cokriging"),
  band: band("band", `of the secondary: ${BAND_HELP}`, { ...FIRST_BAND, appliesWith: ["secondary"] }),
  correlation: { ...CORRELATION, appliesWith: ["secondary"] },
  autoregressive: numbers("a,…", "in place of a model: Collins and Woodcock's filter, or a sum of several"),
  stretch: numbers("least,greatest", "scale each unconditional realization to this range", { count: 2 }),
  ...FITTING_WITHOUT_MODEL,
  ...LAG_OPTIONS,
};

export interface SimulateOptions extends GivenOptions<typeof SIMULATE_OPTIONS> {}
type SimulateSettings = Settings<typeof SIMULATE_OPTIONS>;

export const simulateCommand = defineCommand({
  name: "simulate",
  summary: "equally likely maps that honour the plots, their histogram and their variogram",
  argument: { name: "[points]", help: "a CSV of plots; without it the fields are unconditional" },
  options: SIMULATE_OPTIONS,
  example:
    "simulate plots.csv --value zinc --like scene.tif --realizations 200 --thresholds 500 --summary risk.tif",
  mainStage: "simulating",
  run: runSimulate,
  print: (result) => [
    simulationTitle(result),
    ...simulationFacts(result).map((fact) => fact.join(": ")),
    "",
    ...tableLines(statisticsTable("", [["all realizations", result.pooled]])),
    "",
    ...wrap(areaMeanSentence(result)),
  ],
});

const PICTURED_REALIZATIONS = 2;
/** Cells of the first realization that its histogram is drawn from. */
const SAMPLED_CELLS = 3000;

function gridFor(job: Job, plots: Plots | null, { like, grid }: TargetChoice, secondary?: Raster): Grid {
  if (like && grid) throw badOption(`Give only one of ${option("like")} and ${option("grid")}.`);
  const image = like ?? secondary;
  if (image) admitRaster(job, image);
  if (grid)
    return gridFrom(grid, { coordinateSystem: plots?.coordinateSystem ?? { crs: image?.grid.crs ?? null } });
  if (image || plots) return image?.grid ?? gridAround(plots as Plots);
  throw badOption(
    `Give the grid with ${option("grid")} (xmin, ymin, xmax, ymax, size) or ${option("like", "FILE.tif")}.`,
  );
}

async function saveBands(
  job: Job,
  sink: ByteSink,
  image: ImageDescription,
  bands: readonly Float64Array[],
): Promise<void> {
  const file = rasterOutput(job, sink, image);
  for (const [k, values] of bands.entries()) await file.write(k + 1, { ...wholeWindow(image.grid), values });
  await file.finish();
}

async function runSimulate(
  job: CommandJob,
  points: Input | null | undefined,
  settings: SimulateSettings,
): Promise<SimulateResult> {
  const { realizations } = settings;
  const open = new Opener(job, settings);
  const table = points === null || points === undefined ? null : await open.points(points);
  const [given, targets] = [
    await open.model(settings.model),
    await open.targets({ ...settings, at: undefined }),
  ];
  const secondary = settings.secondary === undefined ? undefined : await open.helper(settings.secondary);
  return open.into(
    { out: settings.out, summary: settings.summary, report: settings.report },
    async ({ out, summary, report }) => {
      [out, summary].forEach((sink) => checkOutputKind(sink, "grid"));
      const rasters = [targets.like, secondary].filter((raster) => raster !== undefined);
      const plots =
        table && (await krigingPlots(job, { table, drifts: [], rasters, measure: false }, settings)).plots;
      const grid = cutGrid(gridFor(job, plots, targets, secondary), targets);
      const summarized =
        summary !== undefined ||
        (report !== undefined && summaryFits(job, grid.width * grid.height, settings));
      checkEnsemble(job, summarized ? grid.width * grid.height : 0, settings);
      if (settings.thresholds && !summarized)
        throw badOption(
          `${option("thresholds")} adds bands to the summary. Give ${option("summary", "FILE.tif")}.`,
        );
      const { description, variable, pieces } = await prepareSimulator(
        job,
        { grid, plots, model: given, secondary, measure: report !== undefined },
        settings,
      );

      const metadata = {
        SEED: String(description.seed),
        METHOD: description.method,
        TRANSFORM: description.transform,
        MODEL: description.model ?? `autoregressive ${settings.autoregressive}`,
      };
      const bandNames = Array.from({ length: realizations }, (_, r) => `realization_${r + 1}`);
      const image =
        out || !(summary || report) ? rasterOutput(job, out, { grid, bandNames, metadata }) : null;
      const ensemble = summarized
        ? new Ensemble(grid.width * grid.height, binEdges(variable, settings.stretch), settings)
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
          await image?.write(first + k + 1, { ...window, values });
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
          settings,
        ),
        ...(await image?.finish()),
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
