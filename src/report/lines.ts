import type { TextTable } from "./text-table.js";

const MAX_ROWS = 26;

/** A long table keeps its first rows, and ever fewer of the later ones. */
export function tableLines(
  { headings, rows, textColumns = 0, note }: TextTable,
  { whole = false } = {},
): string[] {
  const thinned = !whole && rows.length > MAX_ROWS;
  // The rows skipped before the i-th that is shown grow as i³, so that the last one shown is the table's last.
  const indexOf = (i: number): number => i + Math.round((rows.length - MAX_ROWS) * (i / (MAX_ROWS - 1)) ** 3);
  const shown = [
    headings,
    ...(thinned ? Array.from({ length: MAX_ROWS }, (_, i) => rows[indexOf(i)]) : rows),
  ];
  const widths = headings.map((_, column) =>
    shown.reduce((most, row) => Math.max(most, row[column].length), 0),
  );
  const pad = (cell: string, i: number): string =>
    i < textColumns ? cell.padEnd(widths[i]) : cell.padStart(widths[i]);
  return [
    ...shown.map((row) => row.map(pad).join("  ").trimEnd()),
    ...(note ? [note] : []),
    ...(thinned ? [`${MAX_ROWS} of ${rows.length} rows. For all of them use --json or --out FILE.csv.`] : []),
  ];
}

/** Breaks text into lines at spaces. A word that is longer than `width` gets a line of its own. */
export function wrap(text: string, width = 100): string[] {
  return text.match(new RegExp(`\\S.{0,${width - 1}}(?=\\s|$)|\\S+`, "g")) ?? [];
}
