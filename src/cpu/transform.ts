import type { Knots, TransformTask } from "../kernels/simulation.js";
import { SortedTable } from "./sorted-table.js";

/** For the values with k knots below them, entries 3k to 3k + 2 are a point on their line and its slope. */
function linesOf({ from, to }: Knots): Float64Array {
  const lines = new Float64Array(3 * (from.length + 1));
  for (let k = 0; k <= from.length; k++) {
    const start = Math.max(0, k - 1);
    const slope = (to[k] - to[k - 1]) / (from[k] - from[k - 1]);
    lines[3 * k] = from[start];
    lines[3 * k + 1] = to[start];
    lines[3 * k + 2] = Number.isFinite(slope) ? slope : 0;
  }
  return lines;
}

function applyLines(table: SortedTable, lines: Float64Array, values: Float64Array, into: Float64Array): void {
  for (let i = 0; i < values.length; i++) {
    const at = 3 * table.countBelow(values[i]);
    into[i] = lines[at + 1] + (values[i] - lines[at]) * lines[at + 2];
  }
}

function applyLocal(
  { shifts, scales }: NonNullable<TransformTask["local"]>,
  values: Float64Array,
  into: Float64Array,
): void {
  for (let i = 0; i < values.length; i++) into[i] = shifts[i] + scales[i] * values[i];
}

export function transform({ fields, local, knots }: TransformTask): Float64Array[] {
  const lookup = knots && { table: new SortedTable(knots.from), lines: linesOf(knots) };
  return fields.map((field) => {
    const result = new Float64Array(field.length);
    if (local) applyLocal(local, field, result);
    if (lookup) applyLines(lookup.table, lookup.lines, local ? result : field, result);
    return result;
  });
}
