import type { TransformTask } from "../kernels/simulation.js";

/** The line through the two knots around a value. It is constant beyond the ends, and at a jump takes the first knot. */
export function piecewiseLinear(from: ArrayLike<number>, to: ArrayLike<number>, value: number): number {
  if (value <= from[0]) return to[0];
  for (let k = 1; k < from.length; k++) {
    if (value > from[k]) continue;
    const share = (value - from[k - 1]) / (from[k] - from[k - 1]);
    return (1 - share) * to[k - 1] + share * to[k];
  }
  return to[from.length - 1];
}

/** knots(shift + scale · value). */
export function transform({ fields, local, knots }: TransformTask): Float64Array[] {
  return fields.map((field) =>
    field.map((value, cell) => {
      const score = local ? local.shifts[cell] + local.scales[cell] * value : value;
      return knots ? piecewiseLinear(knots.from, knots.to, score) : score;
    }),
  );
}
