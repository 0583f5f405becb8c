import type { FitSummary } from "../methods/fitting/fit-model.js";
import type { DescribedStructure } from "../model/model.js";
import { formatModel, parseModel } from "../model/model-text.js";
import { formatPercent } from "../numerics/numbers.js";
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
