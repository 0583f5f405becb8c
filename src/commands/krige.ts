import { STAGE } from "../jobs/stage.js";
import type { KrigeResult } from "../methods/prediction/results.js";
import { mapLines } from "../report/prediction-text.js";
import type { CommandJob } from "./command.js";
import { READING_OPTIONS } from "./options/common.js";
import {
  AT_POINTS_OR_POLYGONS,
  KRIGING_OPTIONS,
  POINTS,
  TARGET_OPTIONS,
  THRESHOLDS,
} from "./options/kriging.js";
import type { GivenOptions, Settings } from "./options/option.js";
import type { Input } from "./shared/inputs.js";
import { openKriging, prepareMap } from "./shared/mapping.js";
import { defineStagedCommand, type PreparedCommand } from "./staged-command.js";

const KRIGE_OPTIONS = {
  ...READING_OPTIONS,
  ...KRIGING_OPTIONS,
  thresholds: THRESHOLDS,
  ...TARGET_OPTIONS,
  ...AT_POINTS_OR_POLYGONS,
};

export interface KrigeOptions extends GivenOptions<typeof KRIGE_OPTIONS> {}
type KrigeSettings = Settings<typeof KRIGE_OPTIONS>;

export const krigeCommand = defineStagedCommand({
  name: "krige",
  summary: "a map and its variance from plots; without a model, one is fitted and validated",
  argument: POINTS,
  options: KRIGE_OPTIONS,
  example: "krige plots.csv --value biomass --like scene.tif --out map.tif --report map.html",
  mainStages: [STAGE.prediction, STAGE.polygons],
  prepare: prepareKrige,
  print: mapLines,
});

function prepareKrige(
  job: CommandJob,
  points: Input,
  settings: KrigeSettings,
): Promise<PreparedCommand<KrigeResult>> {
  return prepareMap("krige", job, settings, (open, own) => openKriging(job, open, points, own));
}
