import { UNKNOWN_UNIT } from "../data/grid.js";
import { resultOf } from "../jobs/result.js";
import { regularize, type RegularizeResult } from "../methods/support/regularize.js";
import type { Model } from "../model/model.js";
import { formatNumber } from "../numerics/numbers.js";
import { tableLines } from "../report/lines.js";
import { pointModelLines, resolutionTable } from "../report/regularize-text.js";
import { type CommandJob, defineCommand } from "./command.js";
import { JOB_OPTIONS, PSF, REPORT, RESOLUTIONS_LIMITS, SAVED_RESULT } from "./options/common.js";
import { model } from "./options/kinds.js";
import { type GivenOptions, number, numbers, type Settings } from "./options/option.js";
import { Opener } from "./shared/opener.js";
import { saveReport, saveResult } from "./shared/saving.js";

const REGULARIZE_OPTIONS = {
  ...JOB_OPTIONS,
  model: model("model", "the point model: its text, or a JSON file from fit or analyze", { required: true }),
  psf: PSF,
  resolutions: numbers("a,b,…", "pixel sizes, in map units", RESOLUTIONS_LIMITS),
  support: number("size", "the model is of pixels of this size: deregularize it first", { positive: true }),
  region: numbers("width,height", "the area for the dispersion variance", { positive: true, count: 2 }),
  out: SAVED_RESULT,
  report: REPORT,
};

export interface RegularizeOptions extends GivenOptions<typeof REGULARIZE_OPTIONS> {}
type RegularizeSettings = Settings<typeof REGULARIZE_OPTIONS>;

export const regularizeCommand = defineCommand({
  name: "regularize",
  summary: "variance against resolution from a point model (quadrature in f64; runs no kernel)",
  options: REGULARIZE_OPTIONS,
  example: 'regularize --model "152 Sph(39.5)" --resolutions 5,10,20,50,100',
  runsKernels: false,
  run: runRegularize,
  print: (result) => [
    ...pointModelLines(result),
    "",
    ...tableLines(resolutionTable(result.resolutions, UNKNOWN_UNIT)),
    ...(result.peakResolution === null
      ? []
      : ["", `The one-pixel semivariance peaks at ${formatNumber(result.peakResolution)}.`]),
  ],
});

async function runRegularize(
  job: CommandJob,
  _: undefined,
  settings: RegularizeSettings,
): Promise<RegularizeResult> {
  const open = new Opener(job, {});
  const given = (await open.model(settings.model)) as Model;
  const psf = await open.psf(settings.psf);
  return open.into({ out: settings.out, report: settings.report }, async ({ out, report }) => {
    const { curves, ...regularization } = regularize(given, psf, settings, job.warnings);
    const result = resultOf("regularize", job, regularization.result);
    await saveResult(out, result, result.resolutions);
    await saveReport(report, ({ regularizationReport }) => regularizationReport({ result, curves }));
    return result;
  });
}
