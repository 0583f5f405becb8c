import type { Option } from "commander";
import type { FitOptions, FitResult, VariogramOptions, VariogramResult } from "../engine/variography.js";
import type { Variography } from "../methods/variography/variogram.js";
import { formatCount, formatNumber, formatPercent, sum } from "../numerics/numbers.js";
import { binTable, type SceneSummary, sceneTable, shortModel, structureTable } from "../report/tables.js";
import { formatOptional } from "../report/text-table.js";
import { defineCommand } from "./command.js";
import { lagOptions, modelOptions, number, reportOption, saveOption, text, variableOptions } from "./options.js";
import { tableLines } from "./terminal.js";

const INPUT = ["<input>", "a GeoTIFF, or a CSV of points or of a transect"] as const;

const variogramOptions = (estimators: string): Option[] => [
  ...variableOptions(),
  text("--cross <band|column>", "a second variable, for the cross-variogram"),
  ...lagOptions(),
  number("--azimuth <degrees>", "one direction, clockwise from north (default: all)"),
  number("--tolerance <degrees>", "to either side of the azimuth (default: 22.5)"),
  text("--estimator <name>", `${estimators} (default: matheron)`),
  text("--route <route>", "raster: direct, fft or auto; all are exact (default: auto)"),
  text("--map <file.tif>", "write the variogram map"),
  saveOption(),
  reportOption(),
];

export function headline({ input, bins }: Pick<Variography, "input" | "bins">): string {
  const counts = `${formatCount(input.count)} ${input.pixelSize ? "pixels" : "points"}`;
  const pairs = formatCount(sum(bins.map((bin) => bin.pairs)));
  return `${input.name}, ${input.variable}: ${counts}, ${pairs} pairs, variance ${formatNumber(input.variance)}`;
}

export function sceneLines({ scenes }: { scenes?: readonly SceneSummary[] }): string[] {
  return scenes ? [...tableLines(sceneTable(scenes), { whole: true }), ""] : [];
}

export const variogramCommand = defineCommand<VariogramOptions, VariogramResult>({
  name: "variogram",
  summary: "the sample variogram, or another two-point statistic, over every pair",
  argument: ["<input...>", `${INPUT[1]}; several are also pooled`],
  options: variogramOptions("matheron, cressie, covariance, correlogram, moran or geary"),
  example: "variogram scene.tif --band 4 --max-lag 1000 --lag-width 40",
  run: (engine, input, options) => engine.variogram(input, options),
  print: (result) => [
    ...sceneLines(result),
    headline(result),
    "",
    ...tableLines(binTable(result.bins, result.input.unit, result.estimator)),
  ],
});

export const fitCommand = defineCommand<FitOptions, FitResult>({
  name: "fit",
  summary: "fit a variogram model, with no starting values",
  argument: INPUT,
  options: [...modelOptions(), ...variogramOptions("matheron or cressie")],
  example: "fit plots.csv --value biomass --family Sph --out model.json",
  run: (engine, input, options) => engine.fit(input, options),
  print: (result) => [
    headline(result),
    "",
    ...tableLines(structureTable(result.structures)),
    "",
    `Model: ${shortModel(result.model)}`,
    `Total sill ${formatOptional(result.totalSill)}, misfit ${formatPercent(result.misfit)}, status ${result.status}.`,
  ],
});
