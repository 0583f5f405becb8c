import type { FitSummary } from "../methods/fitting/fit-model.js";
import type { LikelihoodSummary } from "../methods/likelihood/fit-likelihood.js";
import type { Coefficient } from "../methods/prediction/drift-terms.js";
import type { DescribedStructure } from "../model/model.js";
import { formatModel, parseModel } from "../model/model-text.js";
import { formatNumber, formatPercent } from "../numerics/numbers.js";
import { tableLines } from "./lines.js";
import { formatOptional, type TextTable } from "./text-table.js";

/** A model's text, with as many digits as a reader wants. */
export function shortModel(text: string): string {
  return formatModel(parseModel(text, { cross: true }), { digits: 4 });
}

export function structureTable(structures: readonly DescribedStructure[]): TextTable {
  const anisotropic = structures.some(({ ratio }) => ratio !== undefined);
  const shaped = structures.some(({ kappa }) => kappa !== undefined);
  return {
    headings: [
      "family",
      "partial sill",
      "range",
      "practical range",
      ...(anisotropic ? ["azimuth", "ratio"] : []),
      ...(shaped ? ["kappa"] : []),
    ],
    rows: structures.map(({ family, sill, range, practicalRange, azimuth, ratio, kappa }) => {
      const numbers = [
        sill,
        range || null,
        practicalRange || null,
        ...(anisotropic ? [azimuth, ratio] : []),
        ...(shaped ? [kappa] : []),
      ];
      return [family, ...numbers.map((value) => formatOptional(value))];
    }),
    textColumns: 1,
  };
}

export function candidateTable({ candidates }: FitSummary): TextTable {
  return {
    headings: ["model", "misfit", "AIC"],
    rows: candidates.map(({ model, misfit, aic }) => [
      shortModel(model),
      formatPercent(misfit),
      aic.toFixed(1),
    ]),
    textColumns: 1,
  };
}

export function likelihoodTable({ candidates }: LikelihoodSummary): TextTable {
  return {
    headings: ["model", "AIC above the best", "weight"],
    rows: candidates.map(({ model, aic, weight }) => [
      shortModel(model),
      (aic - candidates[0].aic).toFixed(1),
      formatPercent(weight),
    ]),
    textColumns: 1,
  };
}

export function coefficientTable(coefficients: readonly Coefficient[]): TextTable {
  return {
    headings: ["term", "coefficient", "standard error"],
    rows: coefficients.map(({ term, estimate, standardError }) => [
      term,
      formatNumber(estimate),
      formatNumber(standardError, 2),
    ]),
    textColumns: 1,
  };
}

/** The table and a blank line, or nothing. */
export function coefficientLines(coefficients: readonly Coefficient[] | undefined): string[] {
  return coefficients ? [...tableLines(coefficientTable(coefficients), { whole: true }), ""] : [];
}
