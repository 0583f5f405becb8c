import { badOption } from "../errors/checks.js";
import { option } from "../errors/option-names.js";
import { resultOf } from "../jobs/result.js";
import {
  type Analysis,
  analyze,
  type AnalyzeResult,
  checkAnalysis,
  type Measurement,
  POINT_METHODS,
} from "../methods/support/analyze.js";
import {
  analysisMaxLag,
  type ModelFree,
  observe,
  type Observed,
  supportOf,
} from "../methods/support/observe.js";
import type { MeasuredVariogram } from "../methods/variography/variogram.js";
import { sum } from "../numerics/numbers.js";
import type { ByteSink } from "../platform/bytes.js";
import type { AnalysisReport } from "../report/analyze-report.js";
import { tableLines, wrap } from "../report/lines.js";
import { pointModelLines, resolutionTable } from "../report/regularize-text.js";
import { headline, sceneLines } from "../report/variogram-text.js";
import { type CommandJob, defineCommand } from "./command.js";
import {
  BAND,
  FITTING_OPTIONS,
  LAG_OPTIONS,
  PLOT_OPTIONS,
  PSF,
  READING_OPTIONS,
  REPORT,
  RESOLUTIONS_LIMITS,
  SAVED_RESULT,
} from "./options/common.js";
import { model } from "./options/kinds.js";
import { choice, type GivenOptions, libraryOnly, number, numbers, type Settings } from "./options/option.js";
import type { Input } from "./shared/inputs.js";
import { Opener } from "./shared/opener.js";
import { saveReport, saveResult } from "./shared/saving.js";
import { isList, measureScenes, openerOfScenes, rowsOfScenes } from "./shared/scenes.js";

const ANALYZE_OPTIONS = {
  ...READING_OPTIONS,
  band: BAND,
  ...PLOT_OPTIONS,
  psf: PSF,
  resolutions: numbers("a,b,…", "pixel sizes, in map units", RESOLUTIONS_LIMITS),
  ...LAG_OPTIONS,
  model: model("model", "the point model, with the noise as its nugget", { otherwise: "fitted" }),
  method: choice(POINT_METHODS, "method", "fit through the PSF, or deregularize as Atkinson and Curran do", {
    default: "direct",
  }),
  support: number("size", "table: the size of the plot behind each value", { positive: true }),
  ...FITTING_OPTIONS,
  keep: libraryOnly<boolean>("adds `measurement` to the result"),
  out: SAVED_RESULT,
  report: REPORT,
};

export interface AnalyzeOptions extends GivenOptions<typeof ANALYZE_OPTIONS> {}
type AnalyzeSettings = Settings<typeof ANALYZE_OPTIONS>;

export const analyzeCommand = defineCommand({
  name: "analyze",
  summary: "how variance changes with resolution, and which pixel size keeps the detail",
  argument: {
    name: "<scene...>",
    help: "a GeoTIFF, or a CSV of points or of a transect; several are also pooled",
  },
  options: ANALYZE_OPTIONS,
  example: "analyze scene.tif --band 4 --report report.html",
  mainStage: "variogram",
  run: runAnalyze,
  print: (result) => [
    ...sceneLines(result),
    headline(result),
    ...pointModelLines(result),
    "",
    ...tableLines(resolutionTable(result.resolutions, result.input.unit)),
    "",
    ...wrap(result.conclusion),
  ],
});

interface Measured extends Measurement {
  readonly observed: Observed<MeasuredVariogram>;
  readonly warnings: readonly string[];
  readonly paths: readonly (string | undefined)[];
  readonly anisotropic: boolean;
}

type Sensor = Parameters<typeof analyze>[3];
type Sinks = Partial<Record<"out" | "report", ByteSink>>;

const MEASURING = ["band", "value", "x", "y", "maxLag", "lagWidth", "resolutions", "support"] as const;

function isMeasured(input: unknown): input is Measured {
  return (input as Partial<Measurement> | null)?.kind === "measurement";
}

async function runAnalyze(
  job: CommandJob,
  input: Input | readonly Input[] | Measurement,
  settings: AnalyzeSettings,
): Promise<AnalyzeResult> {
  checkAnalysis(settings, settings.model !== undefined);
  if (isList(input) && settings.keep)
    throw badOption(`Only the measurement of one scene can be kept. Leave out ${option("keep")}.`);
  const open = isList(input) ? openerOfScenes(job, input, settings) : new Opener(job, settings);
  const sensor = { psf: await open.psf(settings.psf), model: await open.model(settings.model) };
  const targets = { out: settings.out, report: settings.report };
  if (isList(input)) return open.into(targets, (sinks) => analyzePooled(job, input, settings, sensor, sinks));

  const conclude = async (measured: Measured, sinks: Sinks): Promise<AnalyzeResult> => {
    const { observed } = measured;
    const { picture, map } = observed.variogram;
    const { result: analysis, curves } = await analyze(job, observed, settings, sensor);
    // A result stays plain data when it is printed or saved.
    const kept = settings.keep && { measurement: { ...measured, toJSON: () => undefined } };
    const result = resultOf("analyze", job, { ...analysis, ...kept });
    return save(sinks, { result, curves, picture, map, given: !!sensor.model });
  };
  if (isMeasured(input)) {
    const fixed = MEASURING.find((name) => settings[name] !== undefined);
    const turned = !input.observed.variogram.variable.axes && input.anisotropic !== !!settings.anisotropic;
    if (fixed || turned)
      throw badOption(
        `A measurement has its ${fixed ?? "directions"} settled. Give the scene to change that.`,
      );
    job.warnings.push(...input.warnings);
    open.protect(input.paths);
    return open.into(targets, (sinks) => conclude(input, sinks));
  }
  const data = await open.sceneOrPoints(input as Input);
  return open.into(targets, async (sinks) => {
    const picture = sinks.report !== undefined || settings.keep;
    const observed = await observe(job, data, settings, { map: picture ? "preview" : "none", picture });
    const origin = { warnings: [...job.warnings], paths: [data.path], anisotropic: !!settings.anisotropic };
    return conclude({ kind: "measurement", observed, ...origin }, sinks);
  });
}

async function analyzePooled(
  job: CommandJob,
  inputs: readonly Input[],
  settings: AnalyzeSettings,
  sensor: Sensor,
  sinks: Sinks,
): Promise<AnalyzeResult> {
  const { pooled, scenes } = await measureScenes(job, inputs, settings, {
    samePixels: true,
    maxLagFor: (first) => analysisMaxLag(first, settings),
    async measure(job, data, lags) {
      const observed = await observe(job, data, { ...settings, ...lags }, { map: "none" });
      return { sample: observed.variogram, result: (await analyze(job, observed, settings, sensor)).result };
    },
  });
  const results = scenes.flatMap(({ result, pooled }) => (result && pooled ? [result] : []));
  const sizes = results[0].resolutions.map(({ resolution }) => resolution);
  /** Weighted by valid pixels, and null unless every scene has a value. */
  const mean = (row: number, name: keyof ModelFree): number | null => {
    const terms = results.map(
      ({ input, resolutions }) => input.count * (resolutions[row]?.comparison[name] ?? NaN),
    );
    return Number.isNaN(sum(terms)) ? null : sum(terms) / pooled.result.input.count;
  };
  const observed: Observed = {
    variogram: pooled,
    axes: supportOf(pooled.variable, settings),
    sizes,
    modelFree: () =>
      sizes.map((_, row) => ({ spectral: mean(row, "spectral"), blockAverage: mean(row, "blockAverage") })),
  };
  const { result: analysis, curves } = await analyze(job, observed, settings, sensor);
  const result = resultOf("analyze", job, { ...analysis, scenes });
  return save(sinks, { result, curves, picture: null, map: null, given: !!sensor.model });
}

async function save({ out, report }: Sinks, content: AnalysisReport): Promise<AnalyzeResult> {
  const rowsOf = ({ resolutions }: Analysis): object[] =>
    resolutions.map(({ comparison, ...row }) => ({ ...row, ...comparison }));
  await saveResult(out, content.result, rowsOfScenes<Analysis>(content.result, rowsOf));
  await saveReport(report, ({ analysisReport }) => analysisReport(content));
  return content.result;
}
