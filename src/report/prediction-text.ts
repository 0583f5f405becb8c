import type { KrigingDescription } from "../methods/prediction/krige.js";
import type { RegressionDescription } from "../methods/prediction/regress.js";
import type { MapResult, PlotResult } from "../methods/prediction/results.js";
import type { Validation } from "../methods/prediction/validation.js";
import type { Scores } from "../methods/prediction/validation-scores.js";
import { formatCount, formatNumber, formatPercent } from "../numerics/numbers.js";
import { coefficientLines, shortModel } from "./fit-text.js";
import { tableLines, wrap } from "./lines.js";
import { polygonLines } from "./polygon-text.js";
import { statisticsTable } from "./statistics-table.js";
import { formatOptional, type TextTable } from "./text-table.js";

export type Described = PlotResult & (KrigingDescription | RegressionDescription);

/** The model or the equation, as labelled lines. */
export function methodFacts(result: Described): [string, string][] {
  if ("equation" in result) {
    const test = result.residualAutocorrelation;
    const chance = test && test.p < 0.001 ? "p < 0.001" : `p = ${formatOptional(test?.p, 2)}`;
    return [
      ["Equation", result.equation],
      [
        "Fit",
        `R² ${formatNumber(result.rSquared, 3)}, residual variance ${formatNumber(result.residualVariance)}`,
      ],
      [
        "Residuals",
        test
          ? `Moran's I ${formatNumber(test.moransI, 2)}, ${chance}`
          : "too few to test for autocorrelation",
      ],
    ];
  }
  const { thresholds, secondary, secondaryModel, crossModel } = result;
  const origin = result.fit === null ? "" : ` (fitted${result.fit === "likelihood" ? " by likelihood" : ""})`;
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
  return [...facts, ...choiceFacts(result)];
}

function choiceFacts(result: KrigingDescription): [string, string][] {
  const { transform, lambda, forms, neighbors, sectors, readingVariance, varianceScaling: scaling } = result;
  const averaged = result.likelihood?.candidates.filter(({ weight }) => weight > 0) ?? [];
  const facts: [string, string | false | null | undefined][] = [
    [
      "Average of",
      averaged.length > 1 &&
        `${averaged.length} models, with weights ${averaged.map(({ weight }) => formatPercent(weight)).join(", ")}`,
    ],
    [
      "Transform",
      transform !== "none" && transform + (lambda === undefined ? "" : `, with lambda ${lambda}`),
    ],
    ["RMSE of each form", forms?.map(({ form, rmse }) => `${form} ${formatOptional(rmse, 3)}`).join(", ")],
    ["Variance of one reading", readingVariance !== undefined && formatNumber(readingVariance)],
    ["Neighbours", sectors > 1 ? `${neighbors} in ${sectors} sectors` : String(neighbors)],
    [
      "Variances",
      scaling &&
        `scaled by ${formatNumber(scaling.least, 2)} to ${formatNumber(scaling.greatest, 2)}, by the errors at the ${scaling.neighbors} nearest plots`,
    ],
  ];
  return facts.flatMap(([label, text]): [string, string][] => (text ? [[label, text]] : []));
}

export function schemeText({ scheme, folds }: Validation): string {
  if (scheme === "independent") return "Independent validation";
  return scheme === "leave-one-out"
    ? "Leave-one-out validation"
    : `${folds}-fold validation${scheme === "k-fold" ? "" : " by spatial blocks"}`;
}

/** Below the first, the predicted variances are over 1.5 times the squared errors. Above the second, the reverse holds. */
const LEAST_STANDARDIZED_RMS = 0.8;
const GREATEST_STANDARDIZED_RMS = 1.25;

function errorSentence(standardizedRms: number | null): string {
  if (standardizedRms === null) return "";
  const ratio = `The real errors are ${standardizedRms.toFixed(2)} times the standard errors, so those are too`;
  if (standardizedRms < LEAST_STANDARDIZED_RMS) return ` ${ratio} large.`;
  if (standardizedRms > GREATEST_STANDARDIZED_RMS) return ` ${ratio} small.`;
  return " The standard errors are about as large as the real errors.";
}

export function accuracySentence(validation: Validation, { input }: PlotResult): string {
  const { rmse, standardizedRms, coverage, count } = validation;
  if (rmse === null) return "No plot could be predicted from the others.";
  return (
    `${schemeText(validation)} on ${formatCount(count)} plots gives an RMSE of ${formatNumber(rmse, 3)}, against ` +
    `${formatNumber(Math.sqrt(input.variance), 3)} for the plots' mean alone. The 95% intervals hold ` +
    `${formatPercent(coverage.at(-1)?.observed ?? 0)} of the plots.` +
    errorSentence(standardizedRms) +
    matchedSentence(validation, input.unit)
  );
}

function matchedSentence({ matched }: Validation, unit: string): string {
  if (!matched || matched.rmse === null) return "";
  const { rmse, coverage, targetDistance, plotDistance } = matched;
  return (
    ` A target is typically ${formatNumber(targetDistance, 2)} ${unit} from a plot, and a plot ${formatNumber(plotDistance, 2)} ${unit} from the next. ` +
    `With plots held out at the targets' distances, the RMSE is ${formatNumber(rmse, 3)}, and the intervals hold ${formatPercent(coverage.at(-1)?.observed ?? 0)}.`
  );
}

function scoreRows(scores: Scores): (readonly [name: string, value: number | null, ideal: string])[] {
  return [
    ["RMSE", scores.rmse, "0"],
    ["bias", scores.bias, "0"],
    ["mean absolute error", scores.meanAbsoluteError, "0"],
    ["correlation", scores.correlation, "1"],
    ["standardized mean", scores.standardizedMean, "0"],
    ["standardized RMS", scores.standardizedRms, "1"],
    ...scores.coverage.map(
      ({ level, observed }) => [`in the ${formatPercent(level)} interval`, observed, String(level)] as const,
    ),
    ["CRPS", scores.crps, "0"],
    ["95% interval score", scores.intervalScore, "0"],
  ];
}

export function scoreTable(validation: Scores & Partial<Pick<Validation, "matched">>): TextTable {
  const matched = validation.matched ? [scoreRows(validation.matched)] : [];
  return {
    headings: ["score", "value", ...matched.map(() => "at the map's distances"), "ideal"],
    rows: scoreRows(validation).map(([name, value, ideal], k) => [
      name,
      ...[value, ...matched.map((rows) => rows[k][1])].map((each) => formatOptional(each, 3)),
      ideal,
    ]),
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
    ...coefficientLines("equation" in result ? undefined : result.coefficients),
    ...tableLines(statisticsTable("band", Object.entries(summary)), { whole: true }),
    ...polygonLines(result),
    ...(validation ? ["", ...wrap(accuracySentence(validation, result))] : []),
  ];
}
