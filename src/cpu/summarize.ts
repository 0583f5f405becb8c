import type { FieldSummary, SummaryTask } from "../kernels/simulation.js";
import { SortedTable } from "./sorted-table.js";

/** Cells are taken this many at a time, so that their totals stay in the processor's cache from field to field. */
const STRIP_CELLS = 1024;

/** Welford's update of the cells from `start` to `end`, by a field that is `share` of those so far. */
function addField(
  summary: FieldSummary,
  field: Float64Array,
  share: number,
  start: number,
  end: number,
): void {
  const { means, squares, lows, highs } = summary;
  for (let i = start; i < end; i++) {
    const value = field[i];
    const change = value - means[i];
    means[i] += change * share;
    squares[i] += change * (value - means[i]);
    if (value < lows[i]) lows[i] = value;
    if (value > highs[i]) highs[i] = value;
  }
}

function countAbove(
  counts: Float64Array,
  field: Float64Array,
  threshold: number,
  start: number,
  end: number,
): void {
  for (let i = start; i < end; i++) counts[i] += Number(field[i] > threshold);
}

function binsOf(table: SortedTable, field: Float64Array): Uint8Array {
  const bins = new Uint8Array(field.length);
  for (let i = 0; i < field.length; i++) bins[i] = table.countBelow(field[i]);
  return bins;
}

export function summarize({ fields, thresholds, edges }: SummaryTask): FieldSummary {
  const { length } = fields[0];
  const table = new SortedTable(edges);
  const summary = {
    means: new Float64Array(length),
    squares: new Float64Array(length),
    lows: fields[0].slice(),
    highs: fields[0].slice(),
    above: thresholds.map(() => new Float64Array(length)),
    bins: fields.map((field) => binsOf(table, field)),
  };
  for (let start = 0; start < length; start += STRIP_CELLS) {
    const end = Math.min(length, start + STRIP_CELLS);
    for (const [before, field] of fields.entries()) {
      addField(summary, field, 1 / (before + 1), start, end);
      thresholds.forEach((threshold, k) => countAbove(summary.above[k], field, threshold, start, end));
    }
  }
  return summary;
}
