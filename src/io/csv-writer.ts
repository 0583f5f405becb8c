import Papa from "papaparse";

export type Cell = string | number | boolean | null | undefined;

/** Missing values are left empty. Text that a spreadsheet would run as a formula is marked as text. */
export function formatCsv(columns: readonly string[], rows: readonly (readonly Cell[])[]): string {
  const data = rows.map((row) => row.map((cell) => (Number.isNaN(cell) ? null : cell)));
  return `${Papa.unparse([[...columns], ...data], { newline: "\n", escapeFormulae: true })}\n`;
}

/** One row for each record, with the first record's fields as columns. */
export function recordsToCsv(records: readonly object[]): string {
  return formatCsv(
    Object.keys(records[0]),
    records.map((record) => Object.values(record) as Cell[]),
  );
}
