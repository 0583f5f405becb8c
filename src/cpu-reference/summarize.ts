import type { FieldSummary, SummaryTask } from "../kernels/simulation.js";
import { sampleMoments } from "./sample-moments.js";

/** The statistics of each cell's values over the fields. */
export function summarize({ fields, thresholds, edges }: SummaryTask): FieldSummary {
  const cells = Array.from(fields[0], (_, cell) => fields.map((field) => field[cell]));
  const moments = cells.map(sampleMoments);
  return {
    means: Float64Array.from(moments, ({ mean }) => mean),
    squares: Float64Array.from(moments, ({ squares }) => squares),
    lows: Float64Array.from(moments, ({ min }) => min),
    highs: Float64Array.from(moments, ({ max }) => max),
    above: thresholds.map((threshold) =>
      Float64Array.from(cells, (values) => values.filter((value) => value > threshold).length),
    ),
    bins: fields.map((field) =>
      Uint8Array.from(field, (value) => edges.filter((edge) => edge < value).length),
    ),
  };
}
