import { NODATA } from "../shaders/assemble.js";

/** How one variable was brought into single precision: stored = (value − offset) / scale, within [−1, 1]. */
export interface Narrowing {
  readonly offset: number;
  /** A power of two, so that scaling loses nothing. */
  readonly scale: number;
}

/**
 * Picks a local origin in the middle of the values, unless `keepOrigin`. The origin is itself an f32, so the subtraction is
 * exact for integer and Float32 pixels near it.
 */
export function narrowingFor(arrays: readonly Float64Array[], keepOrigin = false): Narrowing {
  let min = Infinity;
  let max = -Infinity;
  for (const values of arrays) {
    for (let i = 0; i < values.length; i++) {
      if (values[i] < min) min = values[i];
      if (values[i] > max) max = values[i];
    }
  }
  if (min > max) return { offset: 0, scale: 1 };
  // Values that reach down to near zero gain nothing from a shift, and the small ones would lose their low bits.
  const nearZero = Math.min(Math.abs(min), Math.abs(max)) < (max - min) / 4 || min * max <= 0;
  const middle = min / 2 + max / 2;
  const single = Math.fround(middle);
  // Values that are all but equal may have no f32 among them.
  const central = single >= min && single <= max ? single : middle;
  const offset = keepOrigin || nearZero ? 0 : central;
  const reach = Math.max(max - offset, offset - min);
  return { offset, scale: reach > 0 ? 2 ** Math.ceil(Math.log2(reach)) : 1 };
}

/** The variables one after the other, with `NODATA` for nodata. */
export function narrow(variables: readonly Float64Array[], narrowings: readonly Narrowing[]): Float32Array {
  const { length } = variables[0];
  const stored = new Float32Array(length * variables.length);
  variables.forEach((values, variable) => {
    const { offset, scale } = narrowings[variable];
    const factor = 1 / scale;
    for (let i = 0; i < values.length; i++) {
      const exact = (values[i] - offset) * factor;
      stored[variable * length + i] = Number.isNaN(exact) ? NODATA : exact;
    }
  });
  return stored;
}

/** What a sum of `term`s over stored values is multiplied by to undo the scaling. */
export function termScale(term: string, [a, b = a]: readonly Narrowing[]): number {
  return term === "root" ? Math.sqrt(a.scale) : a.scale * b.scale;
}

/** The true values of every `stride`th stored one. */
export function widen(
  stored: Float32Array,
  { offset, scale }: Narrowing,
  first = 0,
  stride = 1,
): Float64Array {
  const values = new Float64Array(stored.length / stride);
  for (let i = 0; i < values.length; i++) values[i] = offset + scale * stored[first + i * stride];
  return values;
}
