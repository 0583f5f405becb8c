// Made-up data for benchmarks and tests.
import type { Sequence } from "../core/simulation.js";
import type { Patch } from "../core/raster.js";
import type { Window } from "../core/grid.js";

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

/** Whether a pixel lies under one of some ragged clouds, which cover about a fifth of any large area. */
export function isCloudy(x: number, y: number): boolean {
  return Math.sin(x / 23 + 2 * Math.sin(y / 41)) * Math.cos(y / 17 - x / 59) + 0.2 * Math.sin(x * y) > 0.5;
}

/** Each step draws on random earlier cells and on three data. */
export function randomSequence(cellCount: number, width: number): Sequence {
  const random = randomFrom(1);
  const levelEnds = Array.from({ length: 70 }, (_, level) => Math.ceil((cellCount * (level + 1)) / 70));
  const levelStart = (step: number): number => levelEnds.findLast((end) => end <= step) ?? 0;
  return {
    ...{ dataCount: 3, cellCount, width, levelEnds },
    cells: Uint32Array.from({ length: cellCount }, (_, step) => step),
    neighbors: Uint32Array.from(
      { length: cellCount * width },
      (_, k) => random() * (3 + levelStart(Math.floor(k / width))),
    ),
    weights: Float64Array.from({ length: cellCount * width }, () => (2 * random() - 0.3) / width),
    offsets: Float64Array.from({ length: cellCount }, random),
    deviations: Float64Array.from({ length: cellCount }, random),
  };
}
