// The options that the commands for plots share.
import { RESAMPLINGS } from "../../kernels/regridding.js";
import { COKRIGING_METHODS, MAX_NEIGHBORS } from "../../methods/prediction/kriging-method.js";
import { DEFAULT_BLOCK_FOLDS } from "../../methods/prediction/validation.js";
import type { Input } from "../shared/inputs.js";
import {
  BAND_HELP,
  FIRST_BAND,
  FITTING_WITHOUT_MODEL,
  GRID_OPTIONS,
  LAG_OPTIONS,
  PLOT_OPTIONS,
  REPORT,
} from "./common.js";
import { band, input, model, output } from "./kinds.js";
import { MAP_MASK } from "./masks.js";
import { choice, kindOf, number, numberOr, numbers, parseNumbers, text } from "./option.js";

export const POINTS = { name: "<points>", help: "a CSV of plots" };

const drifts = kindOf<Input | readonly Input[]>({ repeatable: true });

const SIDES = numbers("a side, or a width and a height", "", { positive: true, count: [1, 2] });
const blockSize = kindOf<number | readonly number[]>({
  parse: parseNumbers,
  check: (name, value) => SIDES.check(name, [value].flat()),
});

export const NEIGHBORS = numberOr("all", "count", "nearest data for each target", {
  default: 16,
  whole: [1],
});
export const SECONDARY_NEIGHBORS = numberOr("all", "count", "nearest data of the secondary", {
  whole: [1],
  otherwise: "as many as of the plots",
});
export const COKRIGING_METHOD = choice(COKRIGING_METHODS, "method", "the kind of cokriging", {
  default: "standardized",
});
export const CORRELATION = number("r", "with the secondary, in collocated cokriging", {
  between: [-1, 1],
  otherwise: "measured at the plots",
});
export const THRESHOLDS = numbers(
  "a,b,…",
  "indicator kriging: adds the probability of being at or below each",
);
export const FOLD_SIZE = number(
  "distance",
  `keep the plots of each square of this side in one of ${DEFAULT_BLOCK_FOLDS} or the given folds`,
  { positive: true },
);
export const FORM_HELP = "least squares, the reduced major axis, or an inverted power law";

export const KRIGING_OPTIONS = {
  ...PLOT_OPTIONS,
  model: model("model", "its text or a JSON file; of the residuals under a trend or drift", {
    otherwise: "fitted",
  }),
  neighbors: NEIGHBORS,
  radius: number("distance", "use no data beyond this", { positive: true }),
  minNeighbors: number("count", "with fewer, a target is nodata", { default: 1, whole: [1, MAX_NEIGHBORS] }),
  mean: number("value", "the known mean: simple kriging"),
  trend: choice(["none", "linear"], "trend", "linear is universal kriging with a plane", { default: "none" }),
  drift: drifts("column|file.tif", "an external drift; may be given twice"),
  band: band("band", `of a drift or secondary image: ${BAND_HELP}`, {
    ...FIRST_BAND,
    appliesWith: ["drift", "secondary"],
  }),
  block: blockSize("size", "predict the means of blocks of this side, or width,height"),
  measurementError: numberOr("nugget", "variance", "filter this part of the nugget out of the map"),
  ...FITTING_WITHOUT_MODEL,
  ...LAG_OPTIONS,
};

export const SECONDARY_OPTIONS = {
  secondaryValue: text("column", "table: the secondary's column"),
  method: COKRIGING_METHOD,
  secondaryModel: model("model", "give all three models, or none to have them fitted"),
  crossModel: model("model", "its sills may be negative"),
  secondaryNeighbors: SECONDARY_NEIGHBORS,
  correlation: CORRELATION,
};

export const HELPER_RESAMPLING = choice(
  RESAMPLINGS,
  "method",
  "to bring a secondary or drift image onto that grid",
  {
    otherwise: "the pixel under each place",
    appliesWith: ["drift", "secondary"],
  },
);

export const TARGET_OPTIONS = {
  at: input("file.csv", "predict at these points"),
  ...GRID_OPTIONS,
  grid: { ...GRID_OPTIONS.grid, otherwise: "the image's, or around the plots" },
  resampling: HELPER_RESAMPLING,
  mapMask: MAP_MASK,
  out: output("file", "a CSV for points, and otherwise a GeoTIFF: prediction, variance"),
  report: REPORT,
};
