import type { KrigingDescription } from "../methods/prediction/krige.js";
import type { RegressionDescription } from "../methods/prediction/regress.js";
import type { MapResult, PlotResult } from "../methods/prediction/results.js";
import type { Validation } from "../methods/prediction/validation.js";
import { formatCount, formatNumber, formatPercent } from "../numerics/numbers.js";
import { shortModel } from "./fit-text.js";
import { tableLines, wrap } from "./lines.js";
import { statisticsTable } from "./statistics-table.js";
import { formatOptional, type TextTable } from "./text-table.js";

export type Described = PlotResult & (KrigingDescription | RegressionDescription);

/** The model or the equation, as labelled lines. */
export function methodFacts(result: Described): [string, string][] {
  if ("equation" in result) {
    return [
      ["Equation", result.equation],
      [
        "Fit",
        `R² ${formatNumber(result.rSquared, 3)}, residual variance ${formatNumber(result.residualVariance)}`,
      ],
    ];
  }
  const { thresholds, secondary, secondaryModel, crossModel } = result;
  const origin = result.fitStatus === null ? "" : " (fitted)";
  const models: [label: string, model: string | null | undefined][] = thresholds
    ? thresholds.map(({ threshold, model }) => [`Model at ${threshold}`, model])
    : [
        ["Model", result.model],
        ["Secondary model", secondaryModel],
        ["Cross model", crossModel],
      ];
  const facts: [string, string][] = [];
  for (const [label, model] of models) {
    if (model) facts.push([label + origin, shortModel(model)]);
  }
  if (secondary) {
    facts.push([
      "Secondary",
      `${secondary.variable}, correlation ${formatOptional(secondary.correlation, 3)}`,
    ]);
  }
  facts.push(["Neighbours", String(result.neighbors)]);
  return facts;
}

export function schemeText({ scheme, folds }: Validation): string {
  return scheme === "leave-one-out"
    ? "Leave-one-out validation"
    : `${folds}-fold validation${scheme === "k-fold" ? "" : " by spatial blocks"}`;
}

/** Below the first, the predicted variances are over 1.5 times the squared errors. Above the second, the reverse holds. */
const LEAST_STANDARDIZED_RMS = 0.8;
const GREATEST_STANDARDIZED_RMS = 1.25;

function varianceVerdict(standardizedRms: number | null): string {
  if (standardizedRms === null) return "";
  if (standardizedRms < LEAST_STANDARDIZED_RMS) return ", so the variances are too large";
  if (standardizedRms > GREATEST_STANDARDIZED_RMS) return ", so the variances are too small";
  return "";
}

export function accuracySentence(validation: Validation, { input }: PlotResult): string {
  const { rmse, standardizedRms, coverage, count } = validation;
  if (rmse === null) return "No plot could be predicted from the others.";
  return (
    `${schemeText(validation)} on ${formatCount(count)} plots gives an RMSE of ${formatNumber(rmse, 3)}, against ` +
    `${formatNumber(Math.sqrt(input.variance), 3)} for the plots' mean alone. The 95% intervals hold ` +
    `${formatPercent(coverage.at(-1)?.observed ?? 0)} of them, ` +
    `and errors are ${formatOptional(standardizedRms, 2)} times as large as predicted${varianceVerdict(standardizedRms)}.`
  );
}

export function scoreTable(validation: Validation): TextTable {
  const scores = [
    ["RMSE", validation.rmse, "0"],
    ["bias", validation.bias, "0"],
    ["mean absolute error", validation.meanAbsoluteError, "0"],
    ["correlation", validation.correlation, "1"],
    ["standardized mean", validation.standardizedMean, "0"],
    ["standardized RMS", validation.standardizedRms, "1"],
    ...validation.coverage.map(
      ({ level, observed }) => [`in the ${formatPercent(level)} interval`, observed, String(level)] as const,
    ),
  ] as const;
  return {
    headings: ["score", "value", "ideal"],
    rows: scores.map(([name, value, ideal]) => [name, formatOptional(value, 3), ideal]),
    textColumns: 1,
  };
}

export function methodLines(result: Described): string[] {
  const { name, variable, count } = result.input;
  return [
    `${name}, ${variable}: ${formatCount(count)} points, ${result.method}`,
    ...methodFacts(result).map((fact) => fact.join(": ")),
  ];
}

export function mapLines(result: Described & MapResult): string[] {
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
