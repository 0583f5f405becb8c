import { requireColumn, type Table } from "../data/table.js";
import { readNumbers } from "./csv-numbers.js";

type Properties = Readonly<Record<string, unknown>>;

/** A property as the cell of a CSV would have it. A number needs no parsing, so its cell is left empty. */
function cellOf(value: unknown): string {
  if (typeof value === "number") return "";
  return typeof value === "string" ? value : JSON.stringify(value);
}

/** The features' properties, with a row for each. */
export function propertyTable(
  name: string,
  features: readonly Properties[],
): Required<Pick<Table, "readText">> & Table {
  const table = {
    name,
    columns: [...new Set(features.flatMap((properties) => Object.keys(properties)))],
    rowCount: features.length,
    read(wanted: string): Float64Array {
      const column = requireColumn(table, wanted);
      const values = features.map((properties) => properties[column] ?? "");
      const rows = values.map((value, i) => ({ cells: [cellOf(value)], line: i + 1 }));
      const spelled = readNumbers(rows, 0, ",", (line) => `${name}, feature ${line}, property "${column}"`);
      return spelled.map((value, i) => (Number.isFinite(values[i]) ? (values[i] as number) : value));
    },
    readText(wanted: string): string[] {
      const column = requireColumn(table, wanted);
      return features.map(({ [column]: cell }) =>
        typeof cell === "number" ? String(cell) : cellOf(cell ?? ""),
      );
    },
    nameOfRow: (row: number) => `feature ${row + 1}`,
  };
  return table;
}
