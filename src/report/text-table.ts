import { formatNumber } from "../numerics/numbers.js";

/** A table for people, which the terminal and the reports each lay out in their own way. */
export interface TextTable {
  readonly headings: readonly string[];
  readonly rows: readonly (readonly string[])[];
  /** How many columns, from the left, hold words rather than numbers. */
  readonly textColumns?: number;
  readonly note?: string;
}

export function formatOptional(value: number | null | undefined, digits?: number): string {
  return value === null || value === undefined ? "-" : formatNumber(value, digits);
}
