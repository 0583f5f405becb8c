import type { Option } from "commander";
import type * as prediction from "../engine/prediction.js";
import { formatCount } from "../numerics/numbers.js";
import { accuracySentence, type Described, methodFacts, scoreTable } from "../report/prediction-text.js";
import { statisticsTable } from "../report/tables.js";
import { defineCommand } from "./command.js";
import { coordinateOptions, lagOptions, modelOptions, number, numberOr, numbers, repeatable, reportOption, resamplingOption, text } from "./options.js";
import { tableLines, wrap } from "./terminal.js";

const POINTS = ["<points>", "a CSV of plots"] as const;

export const plotOptions = (): Option[] => [
  text("--value <column>", "the column of values"),
  ...coordinateOptions(),
];

export const gridOptions = (otherwise = " (default: the image's, or around the plots)"): Option[] => [
  text("--like <file.tif>", "on this raster's grid"),
  numbers("--grid <xmin,ymin,xmax,ymax,size>", `on a grid with these outer edges${otherwise}`, 5),
];

export const helperResamplingOption = (): Option =>
  resamplingOption(
    "to bring a secondary or drift image onto that grid (default: the pixel under each place)",
  );

const targetOptions = (): Option[] => [
  text("--at <file.csv>", "predict at these points"),
  ...gridOptions(),
  helperResamplingOption(),
  text("--out <file>", "a CSV for --at, and otherwise a GeoTIFF: prediction, variance"),
  reportOption(),
];

const krigingOptions = (): Option[] => [
  ...plotOptions(),
  text(
    "--model <model>",
    "its text or a JSON file; of the residuals under a trend or drift (default: fitted)",
  ),
  numberOr("all", "--neighbors <count|all>", "nearest data for each target (default: 16)"),
  number("--radius <distance>", "use no data beyond this"),
  number("--min-neighbors <count>", "with fewer, a target is nodata (default: 1)"),
  number("--mean <value>", "the known mean: simple kriging"),
  text("--trend <linear>", "universal kriging with a plane"),
  repeatable("--drift <column|file.tif>", "an external drift; may be given twice"),
  text("--band <band>", "of a drift or secondary image: a band from 1, or ndvi:4,3 (default: 1)"),
  numbers("--block <size>", "predict the means of blocks of this side, or width,height"),
  numberOr(
    "nugget",
    "--measurement-error <variance|nugget>",
    "filter this part of the nugget out of the map",
  ),
];

const thresholdOption = (): Option =>
  numbers("--thresholds <a,b,…>", "indicator kriging: adds the probability of being at or below each");

const secondaryOptions = (): Option[] => [
  text("--secondary-value <column>", "table: the secondary's column"),
  text("--method <method>", "ordinary, standardized or collocated (default: standardized)"),
  text("--secondary-model <model>", "give all three models, or none to have them fitted"),
  text("--cross-model <model>", "its sills may be negative"),
  numberOr("all", "--secondary-neighbors <count|all>", "(default: as --neighbors)"),
  number("--correlation <r>", "collocated: with the secondary (default: measured at the plots)"),
];

const fittingOptions = (): Option[] => [...modelOptions(), ...lagOptions()];
const formOption = (): Option =>
  text("--form <form>", "regression: ols, rma (reduced major axis) or power (inverted)");

function methodLines(result: Described): string[] {
  const { name, variable, count } = result.input;
  return [
    `${name}, ${variable}: ${formatCount(count)} points, ${result.method}`,
    ...methodFacts(result).map((fact) => fact.join(": ")),
  ];
}

function mapLines(result: Described & prediction.MapResult): string[] {
  const { grid, summary, validation, work } = result;
  return [
    ...methodLines(result),
    `Targets: ${grid ? `${grid.width} × ${grid.height} pixels` : formatCount(result.prediction?.length ?? 0)}` +
      (work.redoneInF64 ? `, of which ${formatCount(work.redoneInF64)} were redone in f64` : ""),
    "",
    ...tableLines(statisticsTable("band", Object.entries(summary)), { whole: true }),
    ...(validation ? ["", ...wrap(accuracySentence(validation, result))] : []),
  ];
}

export const krigeCommand = defineCommand<prediction.KrigeOptions, prediction.KrigeResult>({
  name: "krige",
  summary: "a map and its variance from plots; without a model, one is fitted and validated",
  argument: POINTS,
  options: [...krigingOptions(), thresholdOption(), ...targetOptions(), ...fittingOptions()],
  example: "krige plots.csv --value biomass --like scene.tif --out map.tif --report map.html",
  run: (engine, input, options) => engine.krige(input, options),
  print: mapLines,
});

export const cokrigeCommand = defineCommand<prediction.CokrigeOptions, prediction.KrigeResult>({
  name: "cokrige",
  summary: "the same, helped by a secondary image or set of points",
  argument: POINTS,
  options: [
    text("--secondary <file>", "a GeoTIFF or a CSV").makeOptionMandatory(),
    ...secondaryOptions(),
    ...krigingOptions(),
    ...targetOptions(),
    ...fittingOptions(),
  ],
  example: "cokrige plots.csv --value biomass --secondary scene.tif --band ndvi:4,3 --out map.tif",
  run: (engine, input, options) => engine.cokrige(input, options),
  print: mapLines,
});

export const regressCommand = defineCommand<prediction.RegressOptions, prediction.RegressResult>({
  name: "regress",
  summary: "a map and its variance from a regression of plots on an image",
  argument: POINTS,
  options: [
    ...plotOptions(),
    text("--secondary <file.tif>", "the image of the predictors").makeOptionMandatory(),
    text("--band <bands>", "one, several as 3,4,5, or ndvi:4,3 (default: 1)"),
    formOption(),
    ...targetOptions(),
  ],
  example: "regress plots.csv --value cover --secondary scene.tif --band ndvi:4,3 --form power --out map.tif",
  run: (engine, input, options) => engine.regress(input, options),
  print: mapLines,
});

export const validateCommand = defineCommand<prediction.ValidateOptions, prediction.ValidateResult>({
  name: "validate",
  summary: "score kriging, cokriging or regression on plots that it has not seen",
  argument: POINTS,
  options: [
    number("--folds <count>", "random folds (default: leave one out)"),
    number("--fold-size <distance>", "keep the plots of each square of this side in one fold"),
    number("--seed <number>", "of the random folds (default: 1)"),
    ...krigingOptions(),
    thresholdOption(),
    text("--secondary <file>", "validate cokriging with this GeoTIFF or CSV, or with --form a regression"),
    formOption(),
    ...secondaryOptions(),
    text("--out <file.csv>", "each plot's prediction and variance"),
    reportOption(),
    ...fittingOptions(),
  ],
  example: "validate plots.csv --value biomass --folds 5 --fold-size 1000",
  run: (engine, input, options) => engine.validate(input, options),
  print: (result) => [
    ...methodLines(result),
    "",
    ...tableLines(scoreTable(result)),
    "",
    ...wrap(accuracySentence(result, result)),
  ],
});
