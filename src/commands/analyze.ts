import { type BandChoice, bandList, type Layer, selectCompanions, termOf } from "../data/band.js";
import { everyBand, type Raster } from "../data/raster.js";
import type { Table } from "../data/table.js";
import { badOption, checkBetween } from "../errors/checks.js";
import { option } from "../errors/option-names.js";
import { noteYardstick, type Yardstick, yardstickOf } from "../jobs/distances.js";
import type { Job } from "../jobs/job.js";
import { runStages } from "../jobs/plan.js";
import { resultOf } from "../jobs/result.js";
import { sharingPasses } from "../jobs/scan.js";
import { STAGE, type Stages } from "../jobs/stage.js";
import { residualsByLeastSquares } from "../methods/fitting/residuals.js";
import { DEFAULT_KEEP } from "../methods/support/advice.js";
import {
  type Analysed,
  type Analysis,
  analyze,
  type AnalyzeResult,
  type Assumptions,
  checkAnalysis,
  type Measurement,
  POINT_METHODS,
} from "../methods/support/analyze.js";
import { directionalBins } from "../methods/support/directions.js";
import { dominanceWarning } from "../methods/support/dominance.js";
import {
  analysisMaxLag,
  type ModelFree,
  observationStages,
  type Observed,
  supportOf,
} from "../methods/support/observe.js";
import { isRaster } from "../methods/variable.js";
import type { MeasuredVariogram, SampleVariogram, Views } from "../methods/variography/variogram.js";
import { PSF_SPELLINGS } from "../model/psf.js";
import { sum } from "../numerics/numbers.js";
import type { AnalysisReport } from "../report/analyze-report.js";
import { analysisLines } from "../report/analyze-text.js";
import type { CommandJob } from "./command.js";
import {
  BAND_HELP,
  DRIFT_OPTIONS,
  FIRST_BAND,
  FITTING_OPTIONS,
  LAG_OPTIONS,
  PLOT_OPTIONS,
  READING_OPTIONS,
  REPORT,
  RESOLUTIONS_LIMITS,
  SAVED_RESULT,
} from "./options/common.js";
import { bands, model, psf } from "./options/kinds.js";
import { choice, type GivenOptions, kindOf, number, numbers, type Settings } from "./options/option.js";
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

/** In the library it may also be true, which adds `measurement` to the result. */
const shareOrSwitch = kindOf<number | boolean>({
  parse: number("", "").parse,
  check(name, value) {
    if (typeof value !== "boolean") checkBetween(option(name), value as number, 0.01, 0.999);
  },
});

const ANALYZE_OPTIONS = {
  ...READING_OPTIONS,
  band: bands("bands", `${BAND_HELP}; several, as in 1,2,3, give one table`, FIRST_BAND),
  ...PLOT_OPTIONS,
  psf: psf("psf", PSF_SPELLINGS, {
    otherwise: "gaussian, with intervals that allow for an MTF of 0.2 to 0.5",
  }),
  trend: DRIFT_OPTIONS.trend,
  resolutions: numbers("a,b,…", "pixel sizes, in map units", RESOLUTIONS_LIMITS),
  ...LAG_OPTIONS,
  model: model("model", "the point model, with the noise as its nugget", { otherwise: "fitted" }),
  method: choice(POINT_METHODS, "method", "fit through the PSF, or deregularize as Atkinson and Curran do", {
    default: "direct",
  }),
  support: number("size", "table: the size of the plot behind each value", { positive: true }),
  ...FITTING_OPTIONS,
  keep: shareOrSwitch("share", "of the variance, that the recommended pixel must keep", {
    otherwise: `${DEFAULT_KEEP}`,
  }),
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
    help: "an image, a product, or a table of points or of a transect; several are also pooled",
  },
  options: ANALYZE_OPTIONS,
  example: "analyze scene.tif --band 4 --report report.html",
  mainStages: [STAGE.pairSums, STAGE.scenes],
  prepare: prepareAnalyze,
  print: analysisLines,
});

/** What `keep` puts in a result, for a later call to start from. */
interface Measured extends Measurement {
  readonly observed: Observed<MeasuredVariogram>;
  readonly warnings: readonly string[];
  readonly paths: readonly (string | undefined)[];
  readonly anisotropic: boolean;
  readonly yardstick: Yardstick | undefined;
}

/** The settings for one band. */
type BandSettings = Omit<AnalyzeSettings, "band"> & { readonly band?: BandChoice; readonly selected?: Layer };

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
  given: AnalyzeSettings,
): Promise<PreparedCommand<AnalyzeResult>> {
  const choices = given.band === undefined ? [] : bandList(given.band);
  const settings = { ...given, band: choices.at(0) };
  checkAnalysis(settings, settings.model !== undefined);
  if ((isList(input) || choices.length > 1) && settings.keep === true)
    throw badOption(
      `Only the measurement of one band of one scene can be kept. Leave out ${option("keep")}.`,
    );
  if (isList(input) && choices.length > 1)
    throw badOption(`Give several scenes or several bands, not both. Name one with ${option("band")}.`);
  const open = isList(input) ? openerOfScenes(job, input, settings) : new Opener(job, given);
  const assumptions = {
    psf: await open.psf(settings.psf),
    isPsfAssumed: settings.psf === undefined,
    model: await open.model(settings.model),
  };
  if (isList(input)) {
    const scenes = { inputs: input, first: await firstFootprint(job, input, settings) };
    return { opener: open, stages: (sinks) => analyzePooled(job, scenes, settings, assumptions, sinks) };
  }
  const source = isMeasured(input)
    ? reuse(job, open, input, settings)
    : await open.sceneOrPoints(input as Input);
  if (!isMeasured(source) && isRaster(source) && choices.length > 1)
    return {
      opener: open,
      stages: (sinks) => analyzeBands(job, source, choices, settings, assumptions, sinks),
    };

  async function* stages(sinks: Sinks): Stages<AnalyzeResult> {
    const measured = isMeasured(source) ? source : yield* measure(job, source, settings, sinks);
    const analysed = await analyze(job, measured.observed, settings, assumptions);
    // A result stays plain data when it is printed or saved.
    const kept = settings.keep === true ? { measurement: { ...measured, toJSON: () => undefined } } : {};
    const result = resultOf("analyze", job, { ...analysed.result, ...kept });
    return save(job, sinks, { ...analysed, result }, measured.observed.variogram);
  }
  return { opener: open, stages };
}

/** Measures the data, or what a trend leaves of them, and warns if one thing makes most of their variance. */
async function* observe(
  job: Job,
  data: Raster | Table,
  settings: BandSettings,
  map: Views["map"],
): Stages<Observed<MeasuredVariogram>> {
  const rest = await residualsByLeastSquares(job, { data, drifts: [], classDrifts: [] }, settings);
  const observed = yield* observationStages(job, rest.data, rest.options, map);
  const { dominance, variogram } = observed;
  const term =
    isRaster(data) && rest.data === data ? termOf(data, settings.band ?? everyBand(data)[0]) : null;
  if (dominance) job.warnings.push(dominanceWarning(dominance, variogram.result.input.variable, term));
  return observed;
}

async function* measure(
  job: Job,
  data: Raster | Table,
  settings: BandSettings,
  { report }: Sinks,
): Stages<Measured> {
  const isShown = report !== undefined || settings.keep === true;
  const observed = yield* observe(job, data, settings, isShown ? "preview" : "none");
  return {
    kind: "measurement",
    observed,
    warnings: [...job.warnings],
    paths: [data.path],
    anisotropic: Boolean(settings.anisotropic),
    yardstick: yardstickOf(job),
  };
}

async function* analyzeBands(
  job: Job,
  raster: Raster,
  choices: readonly BandChoice[],
  settings: BandSettings,
  assumptions: Assumptions,
  sinks: Sinks,
): Stages<AnalyzeResult> {
  const layers = selectCompanions(raster, choices);
  const observing = choices.map((band, i) => {
    // Residuals are another raster.
    const selected = settings.trend === "none" ? layers[i] : undefined;
    return observe(
      job,
      raster,
      { ...settings, band, selected },
      i === 0 && sinks.report ? "preview" : "none",
    );
  });
  const observations = yield* sharingPasses(job, observing);
  const analyses: Analysed[] = [];
  for (const [i, observed] of observations.entries()) {
    const warnings: string[] = [];
    analyses.push(await analyze({ ...job, warnings }, observed, settings, assumptions));
    job.warnings.push(...warnings.map((warning) => `In ${layers[i].label}: ${warning}`));
  }
  const result = resultOf("analyze", job, {
    ...analyses[0].result,
    bands: analyses.map((one) => one.result),
  });
  return save(job, sinks, { ...analyses[0], result }, observations[0].variogram);
}

/** Takes a kept measurement in place of a scene, unless the options ask for another one. */
function reuse(job: Job, open: Opener, measured: Measured, settings: BandSettings): Measured {
  const fixed = settings.trend === "none" ? MEASURING.find((name) => settings[name] !== undefined) : "trend";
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
  settings: BandSettings,
  assumptions: Assumptions,
  sinks: Sinks,
): Stages<AnalyzeResult> {
  const { pooled, scenes } = yield* sceneStages(job, list, settings, {
    samePixels: true,
    maxLag: analysisMaxLag(list.first, settings),
    async measure(sceneJob, data, lags) {
      const observed = await runStages(sceneJob, observe(sceneJob, data, { ...settings, ...lags }, "none"));
      const { result } = await analyze(sceneJob, observed, settings, assumptions);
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
    dominance: null,
    modelFree: () =>
      sizes.map((_, row) => ({ spectral: mean(row, "spectral"), blockAverage: mean(row, "blockAverage") })),
  };
  const analysed = await analyze(job, observed, settings, assumptions);
  const result = resultOf("analyze", job, { ...analysed.result, scenes });
  return save(job, sinks, { ...analysed, result }, { ...pooled, picture: null, map: null });
}

/** The columns of the first release come first. */
function rowsOf({ resolutions }: Analysis): object[] {
  return resolutions.map(({ comparison, varianceInterval, shareKept, shareInterval, ...row }) => ({
    ...row,
    ...comparison,
    varianceLow: varianceInterval[0],
    varianceHigh: varianceInterval[1],
    shareKept,
    shareLow: shareInterval?.[0] ?? null,
    shareHigh: shareInterval?.[1] ?? null,
  }));
}

async function save(
  job: Job,
  { out, report }: Sinks,
  analysed: Analysed & { result: AnalyzeResult },
  variogram: SampleVariogram & Pick<AnalysisReport, "picture" | "map">,
): Promise<AnalyzeResult> {
  const { result, fitted } = analysed;
  const rowsOfBands = result.bands?.flatMap((band) =>
    rowsOf(band).map((row) => ({ band: band.input.variable, ...row })),
  );
  await saveResult(out, result, rowsOfBands ?? rowsOfScenes<Analysis>(result, rowsOf));
  await saveReport(report, async ({ analysisReport }) => {
    const { picture, map } = variogram;
    return analysisReport({
      ...analysed,
      picture,
      map,
      directions: await directionalBins(job, variogram, fitted),
    });
  });
  return result;
}
