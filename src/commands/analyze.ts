import type { Raster } from "../data/raster.js";
import type { Table } from "../data/table.js";
import { badOption } from "../errors/checks.js";
import { option } from "../errors/option-names.js";
import { noteYardstick, type Yardstick, yardstickOf } from "../jobs/distances.js";
import type { Job } from "../jobs/job.js";
import { runStages } from "../jobs/plan.js";
import { resultOf } from "../jobs/result.js";
import { STAGE, type Stages } from "../jobs/stage.js";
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
  observationStages,
  type Observed,
  supportOf,
} from "../methods/support/observe.js";
import type { MeasuredVariogram } from "../methods/variography/variogram.js";
import { sum } from "../numerics/numbers.js";
import type { AnalysisReport } from "../report/analyze-report.js";
import { tableLines, wrap } from "../report/lines.js";
import { pointModelLines, resolutionTable } from "../report/regularize-text.js";
import { headline, sceneLines } from "../report/variogram-text.js";
import type { CommandJob } from "./command.js";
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
import {
  firstFootprint,
  isList,
  openerOfScenes,
  rowsOfScenes,
  type SceneList,
  sceneStages,
} from "./shared/scenes.js";
import { defineStagedCommand, type PreparedCommand, type Sinks } from "./staged-command.js";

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

export const analyzeCommand = defineStagedCommand({
  name: "analyze",
  summary: "how variance changes with resolution, and which pixel size keeps the detail",
  argument: {
    name: "<scene...>",
    help: "a GeoTIFF, or a CSV of points or of a transect; several are also pooled",
  },
  options: ANALYZE_OPTIONS,
  example: "analyze scene.tif --band 4 --report report.html",
  mainStages: [STAGE.pairSums, STAGE.scenes],
  prepare: prepareAnalyze,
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

/** What `keep` puts in a result, for a later call to start from. */
interface Measured extends Measurement {
  readonly observed: Observed<MeasuredVariogram>;
  readonly warnings: readonly string[];
  readonly paths: readonly (string | undefined)[];
  readonly anisotropic: boolean;
  readonly yardstick: Yardstick | undefined;
}

type Sensor = Parameters<typeof analyze>[3];

/** The options that a kept measurement was made with, and that cannot change afterwards. */
const MEASURING = [
  "band",
  "value",
  "x",
  "y",
  "maxLag",
  "lagWidth",
  "resolutions",
  "support",
  "distances",
] as const;

function isMeasured(input: unknown): input is Measured {
  return (input as Partial<Measurement> | null)?.kind === "measurement";
}

async function prepareAnalyze(
  job: CommandJob,
  input: Input | readonly Input[] | Measurement,
  settings: AnalyzeSettings,
): Promise<PreparedCommand<AnalyzeResult>> {
  checkAnalysis(settings, settings.model !== undefined);
  if (isList(input) && settings.keep)
    throw badOption(`Only the measurement of one scene can be kept. Leave out ${option("keep")}.`);
  const open = isList(input) ? openerOfScenes(job, input, settings) : new Opener(job, settings);
  const sensor = { psf: await open.psf(settings.psf), model: await open.model(settings.model) };
  if (isList(input)) {
    const scenes = { inputs: input, first: await firstFootprint(job, input, settings) };
    return { opener: open, stages: (sinks) => analyzePooled(job, scenes, settings, sensor, sinks) };
  }
  const source = isMeasured(input)
    ? reuse(job, open, input, settings)
    : await open.sceneOrPoints(input as Input);

  async function* stages(sinks: Sinks): Stages<AnalyzeResult> {
    const measured = isMeasured(source) ? source : yield* measure(job, source, settings, sinks);
    const { picture, map } = measured.observed.variogram;
    const { result: analysis, curves } = await analyze(job, measured.observed, settings, sensor);
    // A result stays plain data when it is printed or saved.
    const kept = settings.keep ? { measurement: { ...measured, toJSON: () => undefined } } : {};
    const result = resultOf("analyze", job, { ...analysis, ...kept });
    return save(sinks, { result, curves, picture, map, given: sensor.model !== undefined });
  }
  return { opener: open, stages };
}

async function* measure(
  job: Job,
  data: Raster | Table,
  settings: AnalyzeSettings,
  { report }: Sinks,
): Stages<Measured> {
  const picture = report !== undefined || settings.keep;
  const observed = yield* observationStages(job, data, settings, {
    map: picture ? "preview" : "none",
    picture,
  });
  const anisotropic = Boolean(settings.anisotropic);
  return {
    kind: "measurement",
    observed,
    warnings: [...job.warnings],
    paths: [data.path],
    anisotropic,
    yardstick: yardstickOf(job),
  };
}

/** Takes a kept measurement in place of a scene, unless the options ask for another one. */
function reuse(job: Job, open: Opener, measured: Measured, settings: AnalyzeSettings): Measured {
  const fixed = MEASURING.find((name) => settings[name] !== undefined);
  // A raster's lag groups always keep their directions. Those of points do only if they were measured by sector.
  const isOfPoints = !measured.observed.variogram.variable.axes;
  const needsOtherGroups = isOfPoints && measured.anisotropic !== Boolean(settings.anisotropic);
  if (fixed || needsOtherGroups) {
    throw badOption(`A measurement has its ${fixed ?? "directions"} settled. Give the scene to change that.`);
  }
  job.warnings.push(...measured.warnings);
  if (measured.yardstick) noteYardstick(job, measured.yardstick);
  open.protect(measured.paths);
  return measured;
}

async function* analyzePooled(
  job: CommandJob,
  list: SceneList,
  settings: AnalyzeSettings,
  sensor: Sensor,
  sinks: Sinks,
): Stages<AnalyzeResult> {
  const { pooled, scenes } = yield* sceneStages(job, list, settings, {
    samePixels: true,
    maxLag: analysisMaxLag(list.first, settings),
    async measure(sceneJob, data, lags) {
      const observing = observationStages(sceneJob, data, { ...settings, ...lags }, { map: "none" });
      const observed = await runStages(sceneJob, observing);
      const { result } = await analyze(sceneJob, observed, settings, sensor);
      return { sample: observed.variogram, result };
    },
  });
  const results = scenes.flatMap((scene) => (scene.result && scene.pooled ? [scene.result] : []));
  const sizes = results[0].resolutions.map(({ resolution }) => resolution);
  /** Weighted by valid pixels, and null unless every scene has a value. */
  const mean = (row: number, name: keyof ModelFree): number | null => {
    const total = sum(
      results.map(({ input, resolutions }) => input.count * (resolutions[row]?.comparison[name] ?? NaN)),
    );
    return Number.isNaN(total) ? null : total / pooled.result.input.count;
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
  return save(sinks, { result, curves, picture: null, map: null, given: sensor.model !== undefined });
}

async function save({ out, report }: Sinks, content: AnalysisReport): Promise<AnalyzeResult> {
  const rowsOf = ({ resolutions }: Analysis): object[] =>
    resolutions.map(({ comparison, ...row }) => ({ ...row, ...comparison }));
  await saveResult(out, content.result, rowsOfScenes<Analysis>(content.result, rowsOf));
  await saveReport(report, ({ analysisReport }) => analysisReport(content));
  return content.result;
}
