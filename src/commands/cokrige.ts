import { STAGE } from "../jobs/stage.js";
import type { KrigeResult } from "../methods/prediction/results.js";
import { mapLines } from "../report/prediction-text.js";
import type { CommandJob } from "./command.js";
import { BAND_HELP, FIRST_BAND, READING_OPTIONS } from "./options/common.js";
import { band, input } from "./options/kinds.js";
import {
  AT_POINTS_OR_POLYGONS,
  KRIGING_OPTIONS,
  POINTS,
  SECONDARY_OPTIONS,
  TARGET_OPTIONS,
  THRESHOLDS,
} from "./options/kriging.js";
import type { GivenOptions, Settings } from "./options/option.js";
import type { Input } from "./shared/inputs.js";
import { openCokriging, prepareMap } from "./shared/mapping.js";
import { defineStagedCommand, type PreparedCommand } from "./staged-command.js";

const COKRIGE_OPTIONS = {
  ...READING_OPTIONS,
  secondary: input("file", "the secondary variable, as a GeoTIFF or a CSV", { required: true }),
  ...SECONDARY_OPTIONS,
  ...KRIGING_OPTIONS,
  band: band("band", `of the secondary or a drift image: ${BAND_HELP}`, FIRST_BAND),
  // These are declared so that they are refused with advice. An unknown option would only draw a warning.
  classDrift: { ...KRIGING_OPTIONS.classDrift, only: "library" as const },
  thresholds: { ...THRESHOLDS, only: "library" as const },
  ...TARGET_OPTIONS,
  ...AT_POINTS_OR_POLYGONS,
};

export interface CokrigeOptions extends GivenOptions<typeof COKRIGE_OPTIONS> {}
type CokrigeSettings = Settings<typeof COKRIGE_OPTIONS>;

export const cokrigeCommand = defineStagedCommand({
  name: "cokrige",
  summary: "a map and its variance from plots, helped by a secondary image or set of points",
  argument: POINTS,
  options: COKRIGE_OPTIONS,
  example: "cokrige plots.csv --value biomass --secondary scene.tif --band ndvi:4,3 --out map.tif",
  mainStages: [STAGE.prediction, STAGE.polygons],
  prepare: prepareCokrige,
  print: mapLines,
});

function prepareCokrige(
  job: CommandJob,
  points: Input,
  settings: CokrigeSettings,
): Promise<PreparedCommand<KrigeResult>> {
  return prepareMap("cokrige", job, settings, (open, own) => openCokriging(job, open, points, own));
}
