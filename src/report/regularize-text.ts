import type { ResolutionRow } from "../methods/support/curves.js";
import type { PointModelSummary } from "../methods/support/regularize.js";
import { formatNumber } from "../numerics/numbers.js";
import { shortModel } from "./fit-text.js";
import { formatOptional, type TextTable } from "./text-table.js";

export function resolutionTable(rows: readonly ResolutionRow[], unit: string): TextTable {
  const dispersion = rows.some(({ dispersionVariance }) => dispersionVariance !== null);
  return {
    headings: [
      `pixel (${unit})`,
      "variance",
      ...(dispersion ? ["dispersion"] : []),
      "local variance",
      "one-pixel gamma",
    ],
    rows: rows.map((row) => [
      `${row.extrapolated ? "* " : ""}${formatNumber(row.resolution)}`,
      ...[
        row.variance,
        ...(dispersion ? [row.dispersionVariance] : []),
        row.localVariance,
        row.neighborSemivariance,
      ].map((value) => formatOptional(value)),
    ]),
    note: rows.some(({ extrapolated }) => extrapolated)
      ? "* Finer than the data, so extrapolated from the model."
      : undefined,
  };
}

export function pointModelLines({
  pointModel,
  totalSill,
  noise,
  psf,
}: PointModelSummary & { psf: string }): string[] {
  return [
    `Point model: ${shortModel(pointModel)}`,
    `Total sill ${formatOptional(totalSill)}, noise ${formatNumber(noise)}, PSF ${psf}`,
  ];
}
