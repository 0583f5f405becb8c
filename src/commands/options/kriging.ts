// The options that the commands for plots share.
import { badOption } from "../../errors/checks.js";
import { option } from "../../errors/option-names.js";
import { RESAMPLINGS } from "../../kernels/regridding.js";
import { MAX_BLOCK_POINTS } from "../../methods/prediction/equations.js";
import { COKRIGING_METHODS, MAX_NEIGHBORS } from "../../methods/prediction/kriging-method.js";
import { FIT_METHODS } from "../../methods/prediction/kriging-model.js";
import { USUAL_NEIGHBORS } from "../../methods/prediction/neighborhood-choice.js";
import { KRIGING_TRANSFORMS } from "../../methods/prediction/transforms.js";
import { DEFAULT_BLOCK_FOLDS } from "../../methods/prediction/validation.js";
import { MAX_SECTORS } from "../../numerics/sectors.js";
import {
  BAND_HELP,
  COG,
  DRIFT_OPTIONS,
  FIRST_BAND,
  FITTING_WITHOUT_MODEL,
  GRID_OPTIONS,
  LAG_OPTIONS,
  PLOT_OPTIONS,
  REPORT,
} from "./common.js";
import { bands, bounds, input, model, output, places } from "./kinds.js";
import { MAP_MASK } from "./masks.js";
import { choice, kindOf, number, numberOr, numbers, parseNumbers, text, toggle } from "./option.js";

export const POINTS = { name: "<points>", help: "a CSV of plots" };

const MAX_QUANTILES = 32;
const SHARES = numbers("p,q,…", "", { count: [1, MAX_QUANTILES] });
const quantiles = kindOf<readonly number[]>({
  parse: parseNumbers,
  check(name, value) {
    SHARES.check(name, value);
    const shares = [...(value as number[])];
    if (shares.some((share) => !(share > 0 && share < 1)) || new Set(shares).size < shares.length)
      throw badOption(`${option(name)} takes distinct shares between 0 and 1, such as 0.025,0.975.`);
  },
});

const SIDES = numbers("a side, or a width and a height", "", { positive: true, count: [1, 2] });
const blockSize = kindOf<number | readonly number[]>({
  parse: parseNumbers,
  check: (name, value) => SIDES.check(name, [value].flat()),
});

export const NEIGHBORS = numberOr("all", "count", "nearest data for each target", {
  default: USUAL_NEIGHBORS,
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
  fit: choice(FIT_METHODS, "method", "how a model is fitted", {
    otherwise: "likelihood",
    ignoredWith: "model",
  }),
  neighbors: numberOr("all", "count", "data for each target", {
    whole: [1],
    otherwise: `${USUAL_NEIGHBORS} with a model; else all if that is cheap, or 32 to 64 in 8 sectors`,
  }),
  sectors: number("count", "spread the neighbours over this many; 1 takes the nearest", {
    whole: [1, MAX_SECTORS],
  }),
  radius: number("distance", "use no data beyond this", { positive: true }),
  minNeighbors: number("count", "with fewer, a target is nodata", { default: 1, whole: [1, MAX_NEIGHBORS] }),
  mean: number("value", "the known mean: simple kriging"),
  ...DRIFT_OPTIONS,
  band: bands("band", `of a drift or secondary image: ${BAND_HELP}; several make several drifts`, {
    ...FIRST_BAND,
    appliesWith: ["drift", "secondary"],
  }),
  block: blockSize("size", "predict the means of blocks of this side, or width,height"),
  blockPoints: number("count", "along each side of a block", {
    whole: [1, MAX_BLOCK_POINTS],
    otherwise: "4, as in gstat",
    appliesWith: ["block"],
  }),
  measurementError: numberOr("nugget", "variance", "filter this part of the nugget out of the map"),
  errorVariance: text(
    "column",
    "each row's variance of measurement, which is added to the model and filtered out of the map",
  ),
  transform: choice(
    KRIGING_TRANSFORMS,
    "kind",
    "krige the transformed values, which a model then describes",
    { otherwise: "none" },
  ),
  lambda: number("power", "of box-cox", { between: [0, 2], otherwise: "fitted" }),
  bounds: bounds("least,greatest", "keep the map within these; either may be left empty"),
  quantiles: quantiles("p,q,…", "adds a band for each"),
  localVariance: toggle("never scale a fitted model's variances by the errors nearby", {
    negated: true,
    ignoredWith: "model",
  }),
  ...FITTING_WITHOUT_MODEL,
  ...LAG_OPTIONS,
};

export const SECONDARY_OPTIONS = {
  secondaryValue: text("column", "table: the secondary's column"),
  method: choice(COKRIGING_METHODS, "method", "the kind of cokriging", {
    otherwise: "standardized with models, and else the one that validates best",
  }),
  secondaryModel: model("model", "give all three models, or none to have them fitted"),
  crossModel: model("model", "its sills may be negative"),
  secondaryNeighbors: SECONDARY_NEIGHBORS,
  secondaryRadius: number("distance", "use no secondary data beyond this", {
    positive: true,
    otherwise: "the radius",
  }),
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

export const AT_POINTS_OR_POLYGONS = {
  at: places("file", "predict at the points of a table, or the means over the polygons of a GeoJSON"),
  out: output(
    "file",
    "a CSV for points, a CSV or GeoJSON for polygons, and otherwise a GeoTIFF: prediction, variance",
  ),
  cog: COG,
};

export const TARGET_OPTIONS = {
  at: input("file.csv", "predict at these points"),
  ...GRID_OPTIONS,
  grid: { ...GRID_OPTIONS.grid, otherwise: "the image's, or around the plots" },
  cellSize: number("distance", "of the grid that is made when none is given", { positive: true }),
  resampling: HELPER_RESAMPLING,
  mapMask: MAP_MASK,
  out: output("file", "a CSV for points, and otherwise a GeoTIFF: prediction, variance"),
  cog: COG,
  report: REPORT,
};
