// Rows that look like slips of the hand. They are named, and kept: only the user knows whether they are wrong.
import type { Rows } from "../data/points.js";
import { option } from "../errors/option-names.js";
import { indicesWhere, pick } from "../kernels/kriging.js";
import { buildTree } from "../numerics/kd-tree.js";
import { momentsOf, skewnessOf } from "../numerics/moments.js";
import { NeighborSearch } from "../numerics/neighbors.js";
import { formatCount, formatNumber } from "../numerics/numbers.js";

/** What people and programs write for a missing value: rows of nines, and the ends of the integer types. */
const FILL_CODES = [
  ...[99, 99.9, 99.99, 999, 999.9, 999.99, 8888, 9999, 9999.9, 9999.99, 99_999, 999_999, 32_767].flatMap(
    (code) => [-code, code],
  ),
  -32_768,
  65_535,
];
const LEAST_ROWS = 10;
/** At most this share of the rows, or these few, can be slips of one kind. More are a pattern. */
const MOST_SHARE = 0.01;
const FEW = 3;
/** A value is gross if it lies this many ranges of the others beyond them. Skewed data have long tails of their own. */
const GROSS_RANGES = { plain: 1.5, skewed: 4 };
const SKEWED = 1;
/** Or if it is this many robust deviations, and so many ranges of its neighbours, from those neighbours. */
const LOCAL = { deviations: 10, ranges: 3, neighbors: 8, mostRows: 5000 };
/** A plot is astray if it is this many times as far from the middle as any that is not. */
const ASTRAY = 8;
const MOST_LISTED = 5;

function median(values: Float64Array): number {
  return values.toSorted()[values.length >> 1];
}

function mostSlipsIn(count: number): number {
  return Math.min(Math.floor(count / LEAST_ROWS), Math.max(FEW, Math.floor(MOST_SHARE * count)));
}

function fillCodesIn(values: Float64Array): number[] {
  const codes = new Set(FILL_CODES);
  const found = new Set(values.filter((value) => codes.has(value)));
  if (found.size === 0) return [];
  const { min, max } = momentsOf(values.filter((value) => !codes.has(value)));
  const isFar = (code: number): boolean =>
    Math.max(min - code, code - max) > max - min || (code < 0 && min >= 0);
  return [...found].filter(isFar);
}

/** The least of the few highest values that stand apart from all the others, or Infinity. */
function firstApart(sorted: Float64Array, isApart: (value: number, next: number) => boolean): number {
  for (let at = sorted.length - mostSlipsIn(sorted.length); at < sorted.length; at++)
    if (isApart(sorted[at], sorted[at - 1])) return sorted[at];
  return Infinity;
}

function firstGross(values: Float64Array): number {
  const sorted = values.toSorted();
  const few = mostSlipsIn(sorted.length);
  const inner = sorted.subarray(few, sorted.length - few);
  const ranges = skewnessOf(inner) > SKEWED ? GROSS_RANGES.skewed : GROSS_RANGES.plain;
  return firstApart(sorted, (value, next) => next > inner[0] && value - next > ranges * (next - inner[0]));
}

/** Values within the others' range that are nothing like their neighbours. */
function unlikeNeighbors(x: Float64Array, y: Float64Array, values: Float64Array): number[] {
  if (
    values.length > LOCAL.mostRows ||
    values.length < 2 * LEAST_ROWS ||
    Math.abs(skewnessOf(values)) > SKEWED
  )
    return [];
  const search = new NeighborSearch(buildTree(x, y), 0, "same");
  const ranges = new Float64Array(values.length);
  const misses = values.map((value, i) => {
    search.find(x[i], y[i], { count: LOCAL.neighbors, radius: Infinity }, i);
    const around = pick(values, search.rows.subarray(0, LOCAL.neighbors)).sort();
    ranges[i] = around[LOCAL.neighbors - 1] - around[0];
    return Math.abs(value - around[LOCAL.neighbors >> 1]);
  });
  // A normal's deviation is 1.48 times its median absolute value.
  const least = LOCAL.deviations * 1.48 * median(misses);
  const found = indicesWhere(
    values.length,
    (i) => least > 0 && misses[i] > Math.max(least, LOCAL.ranges * ranges[i]),
  );
  return found.length <= mostSlipsIn(values.length) ? found : [];
}

function strayRows({ x, y }: Rows): number[] {
  const middleX = median(x);
  const middleY = median(y);
  const distances = x.map((east, i) => Math.sqrt((east - middleX) ** 2 + (y[i] - middleY) ** 2));
  const first = firstApart(distances.toSorted(), (distance, next) => next > 0 && distance > ASTRAY * next);
  return indicesWhere(x.length, (i) => distances[i] >= first);
}

function listOf(rows: readonly number[], describe: (row: number) => string): string {
  const more = rows.length > MOST_LISTED ? ` and ${formatCount(rows.length - MOST_LISTED)} more` : "";
  return rows.slice(0, MOST_LISTED).map(describe).join(", ") + more;
}

function warnOfColumn(name: string, rows: Rows, column: number, warnings: string[]): number[] {
  const all = rows.values[column];
  const place = `${name}: "${rows.labels[column]}"`;
  const codes = fillCodesIn(all);
  for (const code of codes) {
    const filled = indicesWhere(all.length, (i) => all[i] === code);
    warnings.push(
      `${place} is ${code} in ${listOf(filled, rows.nameOf)}, which looks like a code for a missing value. ` +
        `It was used as a number. To leave it out, give ${option("nodata", code)}.`,
    );
  }
  const others = indicesWhere(all.length, (i) => !codes.includes(all[i]));
  const values = pick(all, others);
  const high = firstGross(values);
  const low = -firstGross(values.map((value) => -value));
  const gross = indicesWhere(values.length, (i) => values[i] >= high || values[i] <= low);
  const odd =
    gross.length > 0 || column > 0
      ? gross
      : unlikeNeighbors(pick(rows.x, others), pick(rows.y, others), values);
  const coded = indicesWhere(all.length, (i) => codes.includes(all[i]));
  if (odd.length === 0) return coded;
  const { min, max } = momentsOf(values.filter((value) => value < high && value > low));
  const contrast =
    gross.length > 0
      ? `the other rows run from ${formatNumber(min)} to ${formatNumber(max)}`
      : "its neighbours are nothing like that";
  const listed = listOf(odd, (i) => `${formatNumber(values[i], 7)} in ${rows.nameOf(others[i])}`);
  warnings.push(
    `${place} is ${listed}, and ${contrast}. It was used as it is. If it is a slip, mend it or leave the cell empty.`,
  );
  return [...coded, ...odd.map((i) => others[i])];
}

/** `columns` are those of `rows.values` that hold quantities. It returns the rows that it names. */
export function warnOfSlips(
  name: string,
  rows: Rows,
  columns: readonly number[],
  warnings: string[],
): number[] {
  if (rows.x.length < LEAST_ROWS) return [];
  const odd = columns.flatMap((column) => warnOfColumn(name, rows, column, warnings));
  const strays = strayRows(rows);
  if (strays.length === 0) return odd;
  const listed = listOf(
    strays,
    (i) => `${rows.nameOf(i)} is at (${formatNumber(rows.x[i], 8)}, ${formatNumber(rows.y[i], 8)})`,
  );
  warnings.push(
    `${name}: ${listed}, far from all the other plots. It was used as it is. If it is a slip, mend the coordinates or remove the row.`,
  );
  return [...odd, ...strays];
}
