import { resultOf } from "../jobs/result.js";
import {
  correct,
  CORRECTION_METHODS,
  type CorrectResult,
  DEFAULT_LAG,
} from "../methods/correction/correct.js";
import { MAX_LAG } from "../methods/correction/correlogram.js";
import { unitPixelOnGround } from "../methods/distances/grids.js";
import { admitRaster, isRaster } from "../methods/variable.js";
import { correctionSentence, correctionTable } from "../report/correct-text.js";
import { tableLines, wrap } from "../report/lines.js";
import { type CommandJob, defineCommand } from "./command.js";
import { FITTING_OPTIONS, REPORT, SAVED_RESULT } from "./options/common.js";
import { choice, type GivenOptions, number, type Settings } from "./options/option.js";
import type { Input } from "./shared/inputs.js";
import { Opener } from "./shared/opener.js";
import { saveReport, saveResult } from "./shared/saving.js";
import { openSensorInputs, SCENE_OR_CORRELOGRAM, SENSOR_OPTIONS } from "./shared/sensor.js";

const CORRECT_OPTIONS = {
  ...SENSOR_OPTIONS,
  maxLag: number("pixels", "in pixels, along each axis", {
    whole: [1, MAX_LAG],
    otherwise: `${DEFAULT_LAG}, or all of a correlogram`,
  }),
  method: choice(CORRECTION_METHODS, "method", "a fitted model, or Arbia and Lafratta's inversion", {
    default: "fitted",
  }),
  family: FITTING_OPTIONS.family,
  out: SAVED_RESULT,
  report: REPORT,
};

export interface CorrectOptions extends GivenOptions<typeof CORRECT_OPTIONS> {}
type CorrectSettings = Settings<typeof CORRECT_OPTIONS>;

export const correctCommand = defineCommand({
  name: "correct",
  summary: "correlations corrected for the sensor's dislocation and noise",
  argument: SCENE_OR_CORRELOGRAM,
  options: CORRECT_OPTIONS,
  example: "correct scene.tif --band 4 --theta 0.5 --noise 0.01",
  run: runCorrect,
  print: (result) => [...tableLines(correctionTable(result)), "", ...wrap(correctionSentence(result))],
});

async function runCorrect(
  job: CommandJob,
  scene: Input | null | undefined,
  settings: CorrectSettings,
): Promise<CorrectResult> {
  const open = new Opener(job, settings);
  const { data, sensor: stated } = await openSensorInputs(open, scene, settings, { measured: true });
  if (isRaster(data)) admitRaster(job, data);
  const sensor = { ...stated, pixel: isRaster(data) ? unitPixelOnGround(data.grid) : undefined };
  return open.into({ out: settings.out, report: settings.report }, async ({ out, report }) => {
    const result = resultOf("correct", job, await correct(job, data, sensor, settings));
    await saveResult(out, result, result.lags);
    await saveReport(report, ({ correctionReport }) => correctionReport(result));
    return result;
  });
}
