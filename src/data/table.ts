import { badOption } from "../errors/checks.js";
import { VariogridError } from "../errors/errors.js";
import { listOf } from "../errors/quoting.js";
import type { Crs } from "./grid.js";

/** Rows of measurements in named columns. */
export interface Table {
  /** What messages and reports call it. */
  readonly name: string;
  readonly columns: readonly string[];
  readonly rowCount: number;
  /** Of its coordinates, if it is known. */
  readonly crs?: Crs;
  /** Doubts that arose on opening; results repeat them. */
  readonly warnings?: readonly string[];
  /** The file behind it, if any. No output is allowed to replace that file. */
  readonly path?: string;
  /** @internal The other files that it was read from. */
  readonly paths?: readonly string[];
  /** A column's numbers, NaN where one is missing. Throws if the column holds anything else. */
  read(column: string): Float64Array;
  /** A column's cells as the file has them. */
  readText?(column: string): readonly string[];
  /** What messages call a row, counted from 0, such as "line 140". */
  nameOfRow?(row: number): string;
}

export interface TableInit {
  readonly columns: Readonly<Record<string, ArrayLike<number>>>;
  readonly name?: string;
}

/** A table over arrays in memory. NaN and the infinities are missing values. */
export function createTable({ columns, name = "table" }: TableInit): Table {
  const lengths = new Set(Object.values(columns).map(({ length }) => length));
  if (lengths.size !== 1) {
    throw new VariogridError("bad-data", `${name}: give at least one column, and make all the same length.`);
  }
  const table: Table = {
    name,
    columns: Object.keys(columns),
    rowCount: [...lengths][0],
    read: (column) =>
      Float64Array.from(columns[requireColumn(table, column)], (value) =>
        Number.isFinite(value) ? value : NaN,
      ),
  };
  return table;
}

/** The column with this name: exactly, or else in any letter case. */
export function findColumn(table: Table, name: string): string | undefined {
  const exact = table.columns.filter((column) => column === name);
  const matches = exact.length
    ? exact
    : table.columns.filter((c) => c.toLowerCase() === name.trim().toLowerCase());
  if (matches.length > 1) {
    throw new VariogridError(
      "bad-data",
      `${table.name} has ${matches.length} columns called "${name}". Rename one.`,
    );
  }
  return matches[0];
}

export function requireColumn(table: Table, name: string): string {
  const column = findColumn(table, name);
  if (column === undefined) {
    throw badOption(`${table.name} has no column "${name}". Its columns are: ${listOf(table.columns)}.`);
  }
  return column;
}
