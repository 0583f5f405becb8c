import type { Statistics } from "../methods/describe.js";
import { formatCount } from "../numerics/numbers.js";
import { formatOptional, type TextTable } from "./text-table.js";

export function statisticsTable(
  heading: string,
  items: readonly (readonly [string, Statistics])[],
): TextTable {
  const rows = items.map(([label, { count, min, max, mean, variance }]) => [
    label,
    formatCount(count),
    ...[min, max, mean, variance].map((value) => formatOptional(value, 6)),
  ]);
  return { headings: [heading, "valid", "min", "max", "mean", "variance"], rows, textColumns: 1 };
}
