import { badOption } from "../errors/checks.js";
import type { ModelSource } from "../io/stored-model.js";
import type { Job } from "../jobs/job.js";
import { type Analysis, type AnalysisOptions, analyze, checkAnalysis } from "../methods/support/analyze.js";
import { analysisMaxLag, type ModelFree, observe, type Observed, supportOf } from "../methods/support/observe.js";
import type { MeasuredVariogram } from "../methods/variography/variogram.js";
import { sum } from "../numerics/numbers.js";
import type { ByteSink } from "../platform/bytes.js";
import type { AnalysisReport } from "../report/support-reports.js";
import { type Input, type Result, resultOf, type SavedOptions, saveReport, saveResult } from "../commands/shared/saving.js";
import { Opener } from "../commands/shared/opener.js";
import { isList, measureScenes, openerOfScenes, rowsOfScenes, type SceneOutcome } from "../commands/shared/scenes.js";
import type { PsfOption } from "./support.js";

export interface AnalyzeOptions extends AnalysisOptions, PsfOption, SavedOptions {
  /** The point model, with the noise as its nugget. Without one, it is fitted. */
  readonly model?: ModelSource;
  /** Adds `measurement` to the result. */
  readonly keep?: boolean;
}

export interface AnalyzeResult extends Result, Analysis {
  /** With a list of scenes, each one's own result. The other fields are then pooled. */
  readonly scenes?: readonly SceneOutcome<Analysis>[];
  readonly measurement?: Measurement;
}

/** What `analyze` took from a scene. Give it in place of the scene to try another PSF or model without reading again. */
export interface Measurement {
  readonly kind: "measurement";
}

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

export async function runAnalyze(
  job: Job,
  input: Input | readonly Input[] | Measurement,
  options: AnalyzeOptions,
): Promise<AnalyzeResult> {
  checkAnalysis(options, options.model !== undefined);
  if (isList(input) && options.keep)
    throw badOption("Only the measurement of one scene can be kept. Leave out keep.");
  const open = isList(input) ? openerOfScenes(job, input, options) : new Opener(job, options);
  const sensor = { psf: await open.psf(options.psf), model: await open.model(options.model) };
  const targets = { out: options.out, report: options.report };
  if (isList(input)) return open.into(targets, (sinks) => analyzePooled(job, input, options, sensor, sinks));

  const conclude = async (measured: Measured, sinks: Sinks): Promise<AnalyzeResult> => {
    const { observed } = measured;
    const { picture, map } = observed.variogram;
    const { result: analysis, curves } = await analyze(job, observed, options, sensor);
    // A result stays plain data when it is printed or saved.
    const kept = options.keep && { measurement: { ...measured, toJSON: () => undefined } };
    const result = resultOf("analyze", job, { ...analysis, ...kept });
    return save(sinks, { result, curves, picture, map, given: !!sensor.model });
  };
  if (isMeasured(input)) {
    const fixed = MEASURING.find((name) => options[name] !== undefined);
    const turned = !input.observed.variogram.subject.axes && input.anisotropic !== !!options.anisotropic;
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
    const picture = sinks.report !== undefined || options.keep;
    const observed = await observe(job, data, options, { map: picture ? "preview" : "none", picture });
    const origin = { warnings: [...job.warnings], paths: [data.path], anisotropic: !!options.anisotropic };
    return conclude({ kind: "measurement", observed, ...origin }, sinks);
  });
}

async function analyzePooled(
  job: Job,
  inputs: readonly Input[],
  options: AnalyzeOptions,
  sensor: Sensor,
  sinks: Sinks,
): Promise<AnalyzeResult> {
  const { pooled, scenes } = await measureScenes(job, inputs, options, {
    samePixels: true,
    maxLagFor: (first) => analysisMaxLag(first, options),
    async measure(job, data, lags) {
      const observed = await observe(job, data, { ...options, ...lags }, { map: "none" });
      return { sample: observed.variogram, result: (await analyze(job, observed, options, sensor)).result };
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
    axes: supportOf(pooled.subject, options),
    sizes,
    modelFree: () =>
      sizes.map((_, row) => ({ spectral: mean(row, "spectral"), blockAverage: mean(row, "blockAverage") })),
  };
  const { result: analysis, curves } = await analyze(job, observed, options, sensor);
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
