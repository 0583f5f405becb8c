import type { Patch } from "../src/core/raster.js";
import type { Window } from "../src/core/grid.js";

export type Random = () => number;

/** Uniform on [0, 1), from the Park-Miller generator. Good enough for test data, and the same everywhere. */
export function randomFrom(seed: number): Random {
  let state = 1 + ((seed * 2654435761) % 2147483646);
  return () => {
    state = (state * 48271) % 2147483647;
    return (state - 1) / 2147483646;
  };
}

export function gaussian(random: Random): number {
  return Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random());
}

export function field(width: number, height: number, at: (x: number, y: number) => number): Float64Array {
  const values = new Float64Array(width * height);
  for (let i = 0; i < values.length; i++) values[i] = at(i % width, Math.floor(i / width));
  return values;
}

export function patchOf(window: Window, at: (x: number, y: number) => number): Patch {
  return {
    ...window,
    values: field(window.width, window.height, (x, y) => at(window.column + x, window.row + y)),
  };
}

/** A rough field of unit variance whose correlation is exp(−(|dx| + |dy|) / range). */
export function roughField(width: number, height: number, range: number, seed: number): Float64Array {
  const random = randomFrom(seed);
  const values = field(width, height, () => gaussian(random));
  const keep = Math.exp(-1 / range);
  const fresh = Math.sqrt(1 - keep * keep);
  for (let i = 0; i < values.length; i++)
    if (i % width > 0) values[i] = keep * values[i - 1] + fresh * values[i];
  for (let i = width; i < values.length; i++) values[i] = keep * values[i - width] + fresh * values[i];
  return values;
}

/** Each of many disks adds 1 to the square under it, which makes an isotropic field whose range is their diameter. */
export function diskField(side: number, diameter: number, count: number, random: Random): Float64Array {
  const values = new Float64Array(side * side);
  for (let i = 0; i < count; i++) {
    const [cx, cy] = [random(), random()].map((share) => share * (side + diameter) - diameter / 2);
    for (let y = Math.max(0, Math.ceil(cy - diameter / 2)); y < Math.min(side, cy + diameter / 2); y++) {
      const half = Math.sqrt(Math.max(0, diameter ** 2 / 4 - (y - cy) ** 2));
      for (let x = Math.max(0, Math.ceil(cx - half)); x < Math.min(side, cx + half); x++)
        values[y * side + x]++;
    }
  }
  return values;
}

/** Whether a pixel lies under one of some ragged clouds, which cover about a fifth of any large area. */
export function isCloudy(x: number, y: number): boolean {
  return Math.sin(x / 23 + 2 * Math.sin(y / 41)) * Math.cos(y / 17 - x / 59) + 0.2 * Math.sin(x * y) > 0.5;
}

/** Like an elevation model: the hardest case for single precision, since neighbours differ by 1e-5 of their value. */
export function smoothSlope(x: number, y: number): number {
  return (
    4000 + 0.05 * x - 0.03 * y + 6 * Math.sin(x / 130) * Math.cos(y / 170) + 0.5 * Math.sin((x + 2 * y) / 60)
  );
}
