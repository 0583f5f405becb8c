import { applyKnots, type TransformTask } from "../kernels/simulation.js";

export function transform({ fields, local, knots }: TransformTask): Float64Array[] {
  return fields.map((field) => {
    const result = new Float64Array(field.length);
    for (let i = 0; i < field.length; i++) {
      const value = local ? local.shifts[i] + local.scales[i] * field[i] : field[i];
      result[i] = knots ? applyKnots(knots, value) : value;
    }
    return result;
  });
}
