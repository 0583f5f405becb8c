import type { Degradation } from "../methods/support/degrade.js";
import { formatCount } from "../numerics/numbers.js";
import { formatOptional, type TextTable } from "./text-table.js";

export function degradedBandTable({ bands }: Degradation): TextTable {
  return {
    headings: ["variable", "valid pixels", "dropped", "mean", "variance"],
    rows: bands.map(({ variable, count, dropped, mean, variance }) => [
      variable,
      formatCount(count),
      formatCount(dropped),
      formatOptional(mean, 5),
      formatOptional(variance, 5),
    ]),
    textColumns: 1,
  };
}
