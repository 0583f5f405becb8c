import { isCloudy, type Random } from "../src/bench/fields.js";

export * from "../src/bench/fields.js";

export type Surface = (x: number, y: number) => number;

/** Each of many disks adds 1 to the square under it, which makes an isotropic field whose range is their diameter. */
export function diskField(side: number, diameter: number, count: number, random: Random): Float64Array {
  const values = new Float64Array(side * side);
  for (let i = 0; i < count; i++) {
    const cx = random() * (side + diameter) - diameter / 2;
    const cy = random() * (side + diameter) - diameter / 2;
    for (let y = Math.max(0, Math.ceil(cy - diameter / 2)); y < Math.min(side, cy + diameter / 2); y++) {
      const half = Math.sqrt(Math.max(0, diameter ** 2 / 4 - (y - cy) ** 2));
      for (let x = Math.max(0, Math.ceil(cx - half)); x < Math.min(side, cx + half); x++)
        values[y * side + x]++;
    }
  }
  return values;
}

/** Like an elevation model: the hardest case for single precision, since neighbours differ by 1e-5 of their value. */
export function smoothSlope(x: number, y: number): number {
  return (
    4000 + 0.05 * x - 0.03 * y + 6 * Math.sin(x / 130) * Math.cos(y / 170) + 0.5 * Math.sin((x + 2 * y) / 60)
  );
}

/** The same surface with nodata under the clouds. */
export function clouded(surface: Surface): Surface {
  return (x, y) => (isCloudy(x, y) ? NaN : surface(x, y));
}
