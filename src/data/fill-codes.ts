import { option } from "../errors/option-names.js";
import { momentsOf } from "../numerics/moments.js";
import { formatCount } from "../numerics/numbers.js";
import { requireColumn, type Table } from "./table.js";

/** The same table, whose columns are changed as they are read. A caller's table may be a class, so each field is named. */
export function amendColumns(
  table: Table,
  amend: (column: string, values: Float64Array) => Float64Array,
): Table {
  const { name, columns, rowCount, crs, warnings, path } = table;
  const read: Table["read"] = (column) => amend(requireColumn(table, column), table.read(column));
  return { ...table, name, columns, rowCount, crs, warnings, path, read };
}

export interface FillCodes {
  readonly codes: readonly number[];
  /** Whether the job reads an image too. The codes may then be meant for that alone. */
  readonly sharedWithImage: boolean;
}

/**
 * A column with its fill codes as NaN, and a warning that counts them. An image's fill is often 0 or 255, which a plot may
 * truly have. So a code that an image shares is kept if it is 0, or lies among the column's other values.
 */
export function withoutFill(
  place: string,
  values: Float64Array,
  { codes, sharedWithImage }: FillCodes,
  warnings: string[],
): Float64Array {
  // A table that was exported from a Float32 image has the rounded code.
  const isCode = (code: number, value: number): boolean => value === code || value === Math.fround(code);
  const { min, max } = momentsOf(values.filter((value) => !codes.some((code) => isCode(code, value))));
  let kept = values;
  for (const code of new Set(codes)) {
    const count = values.filter((value) => isCode(code, value)).length;
    if (count === 0) continue;
    const found = `${place} is ${code} in ${formatCount(count)} row${count === 1 ? "" : "s"}`;
    if (sharedWithImage && (code === 0 || (code > min && code < max))) {
      warnings.push(
        `${found}. That may be a measurement, so ${option("nodata", code)} was applied only to the image. ` +
          "If those values are missing, leave their cells empty.",
      );
      continue;
    }
    warnings.push(`${found}, which ${option("nodata")} marks as missing.`);
    kept = kept.map((value) => (isCode(code, value) ? NaN : value));
  }
  return kept;
}
