// Where the pixels and the sums of a window's filters lie on the device. Rows are padded to whole fours.
import type { Pixels } from "../data/pixels.js";
import type { Filter } from "../kernels/scene-kernels.js";

/** A filter's outputs in each plane of the sums. Its padding has no weight. */
export interface Outputs<Kind extends Filter = Filter> {
  readonly filter: Kind;
  /** In fours: the place of the first, and the length of a row. */
  readonly first: number;
  readonly columns: number;
}

export interface FilterLayout<Kind extends Filter = Filter> {
  readonly outputs: readonly Outputs<Kind>[];
  /** The fours in the plane of Σ weight · value. The plane of Σ weight follows it. */
  readonly plane: number;
}

/** What the shaders of either kind of filter read and write. */
export interface FilterBuffers {
  readonly source: Pixels;
  readonly pixels: GPUBuffer;
  readonly sums: GPUBuffer;
  readonly plane: number;
}

export function foursIn(length: number): number {
  return Math.ceil(length / 4);
}

export function layOutFilters<Kind extends Filter>(filters: readonly Kind[]): FilterLayout<Kind> {
  let plane = 0;
  const outputs = filters.map((filter) => {
    const first = plane;
    const columns = foursIn(filter.x.starts.length);
    plane += columns * 4 * foursIn(filter.y.starts.length);
    return { filter, first, columns };
  });
  return { outputs, plane };
}
