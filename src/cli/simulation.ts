import type * as simulation from "../engine/simulation.js";
import {
  areaMeanSentence,
  comparisonSentence,
  comparisonTable,
  simulationFacts,
  simulationTitle,
} from "../report/simulation-text.js";
import { statisticsTable } from "../report/tables.js";
import { defineCommand } from "./command.js";
import {
  lagOptions,
  modelOptions,
  number,
  numberOr,
  numbers,
  reportOption,
  saveOption,
  text,
} from "./options.js";
import { gridOptions, helperResamplingOption, plotOptions } from "./prediction.js";
import { tableLines, wrap } from "./terminal.js";

export const simulateCommand = defineCommand<simulation.SimulateOptions, simulation.SimulateResult>({
  name: "simulate",
  summary: "equally likely maps that honour the plots, their histogram and their variogram",
  argument: ["[points]", "a CSV of plots; without it the fields are unconditional"],
  options: [
    ...plotOptions(),
    text(
      "--model <model>",
      "of the normal scores; of the values with --transform none; of each indicator in sis (default: fitted)",
    ),
    text("--method <method>", "fft, sgs, sis or pfield (default: fft, or sgs with --secondary)"),
    number("--realizations <count>", "(default: 1)"),
    number("--seed <number>", "fixes the result (default: 1)"),
    ...gridOptions(),
    helperResamplingOption(),
    text("--out <file.tif>", "a band for each realization"),
    text("--summary <file.tif>", "each cell's mean, variance, quantiles and probabilities of exceedance"),
    numbers("--quantiles <p,q,…>", "of the summary (default: 0.05,0.5,0.95)"),
    numbers("--thresholds <a,b,…>", "of the summary: the probability of being above each"),
    reportOption(),
    text("--transform <kind>", "normal-score or none (default: normal-score with plots and no --mean)"),
    number("--mean <value>", "the known mean, with no transform (default: the plots', or 0)"),
    numberOr("auto", "--decluster <size|auto>", "weigh clustered plots by cells of this size"),
    numbers("--bounds <least,greatest>", "where the histogram's tails end (default: the plots' own)", 2),
    numberOr("all", "--neighbors <count|all>", "(default: 24; at most 128)"),
    text("--fresh-paths", "sgs, sis: a path for each realization; by default they share one"),
    numbers("--cutoffs <a,b,…>", "sis: its thresholds (default: the deciles)"),
    text("--secondary <file.tif>", "sgs, pfield: an image to guide them, by collocated cokriging"),
    text("--band <band>", "of the secondary: a band from 1, or ndvi:4,3 (default: 1)"),
    number("--correlation <r>", "with the secondary (default: measured at the plots)"),
    numbers(
      "--autoregressive <a,…>",
      "in place of a model: Collins and Woodcock's filter, or a sum of several",
    ),
    numbers("--stretch <least,greatest>", "scale each unconditional realization to this range", 2),
    ...modelOptions(),
    ...lagOptions(),
  ],
  example:
    "simulate plots.csv --value zinc --like scene.tif --realizations 200 --thresholds 500 --summary risk.tif",
  run: (engine, input, options) => engine.simulate(input, options),
  print: (result) => [
    simulationTitle(result),
    ...simulationFacts(result).map((fact) => fact.join(": ")),
    "",
    ...tableLines(statisticsTable("", [["all realizations", result.pooled]])),
    "",
    ...wrap(areaMeanSentence(result)),
  ],
});

export const compareCommand = defineCommand<simulation.CompareOptions, simulation.CompareResult>({
  name: "compare",
  summary: "regression, kriging, cokriging and simulation, scored side by side",
  argument: ["<points>", "a CSV of plots"],
  options: [
    ...plotOptions(),
    text("--secondary <file.tif>", "the image that helps").makeOptionMandatory(),
    text("--band <band>", "of the secondary: a band from 1, or ndvi:4,3 (default: 1)"),
    text("--truth <file.tif>", "the true values (default: cross-validate)"),
    text("--truth-band <band>", "(default: 1)"),
    number("--folds <count>", "without a truth (default: 5)"),
    number("--fold-size <distance>", "keep the plots of each square of this side in one fold"),
    text("--cokriging <method>", "ordinary, standardized or collocated (default: standardized)"),
    text("--simulation <method>", "sgs or pfield (default: sgs)"),
    number("--realizations <count>", "(default: 8)"),
    number("--seed <number>", "(default: 1)"),
    number("--neighbors <count>", "(default: 16)"),
    number("--secondary-neighbors <count>", "in cokriging (default: as --neighbors)"),
    saveOption(),
    reportOption(),
  ],
  example: "compare plots.csv --value biomass --secondary scene.tif --band 4 --report compare.html",
  run: (engine, input, options) => engine.compare(input, options),
  print: (result) => [...tableLines(comparisonTable(result)), "", ...wrap(comparisonSentence(result))],
});
