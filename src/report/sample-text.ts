import type { SampleResult } from "../methods/sampling/sample.js";
import { formatCount, formatNumber } from "../numerics/numbers.js";
import { formatOptional, type TextTable } from "./text-table.js";

export function samplingSentence({ estimate, points, design, estimationVariances }: SampleResult): string {
  const ranked = Object.entries(estimationVariances ?? {}).sort(([, a], [, b]) => a - b);
  const [best] = ranked.map(([name]) => name);
  const advice = best ? ` Under the model, the ${best} design has the least error.` : "";
  return (
    `The ${formatCount(points.length)} points of the ${design} design ` +
    `give an estimate of ${formatOptional(estimate, 5)}.${advice}`
  );
}

export function designTable(variances: NonNullable<SampleResult["estimationVariances"]>): TextTable {
  const rows = Object.entries(variances).map(([design, variance]) => [
    design,
    formatNumber(variance),
    formatNumber(Math.sqrt(variance), 3),
  ]);
  return { headings: ["design", "estimation variance", "standard error"], rows, textColumns: 1 };
}

export function pointTable({ points }: SampleResult): TextTable {
  return {
    headings: ["column", "row", "x", "y", "weight", "value"],
    rows: points.map(({ column, row, x, y, weight, value }) => [
      String(column),
      String(row),
      formatNumber(x, 9),
      formatNumber(y, 9),
      formatNumber(weight),
      formatOptional(value, 6),
    ]),
  };
}
