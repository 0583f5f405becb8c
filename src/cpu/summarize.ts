import { countBelow, type FieldSummary, type SummaryTask } from "../kernels/simulation.js";

/** Welford's update, one field at a time. */
export function summarize({ fields, thresholds, edges }: SummaryTask): FieldSummary {
  const zeros = (): Float64Array => new Float64Array(fields[0].length);
  const means = zeros();
  const squares = zeros();
  const above = thresholds.map(zeros);
  const lows = fields[0].slice();
  const highs = fields[0].slice();
  const bins = fields.map((field, fieldsBefore) => {
    const ofField = new Uint8Array(field.length);
    for (let i = 0; i < field.length; i++) {
      const value = field[i];
      const change = value - means[i];
      means[i] += change / (fieldsBefore + 1);
      squares[i] += change * (value - means[i]);
      lows[i] = Math.min(lows[i], value);
      highs[i] = Math.max(highs[i], value);
      for (let k = 0; k < thresholds.length; k++) above[k][i] += Number(value > thresholds[k]);
      ofField[i] = countBelow(edges, value);
    }
    return ofField;
  });
  return { means, squares, lows, highs, above, bins };
}
