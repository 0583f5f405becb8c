import type { Layer } from "../data/band.js";
import type { Window } from "../data/grid.js";
import type { Pixels } from "../data/pixels.js";
import type { Backend } from "../kernels/backend.js";

/** Layers of one grid that are decoded together. */
export interface LayerGroup {
  readonly layers: readonly Layer[];
  /** Whether a pixel that is missing in one layer is missing in all. */
  readonly joint?: boolean;
  /** Whether only a small part is needed. Its windows are then read as they are asked for, and are not kept. */
  readonly sparse?: boolean;
}

/** What the cache must know of a job. */
export interface PixelBorrower {
  readonly backend: Backend;
  readonly signal?: AbortSignal;
  readonly tileLimits: { readonly bytes: number };
}

/** Decodes a job's pixels, and keeps them while its tiles need them. */
export interface PixelCache {
  /** How many tiles must be under way to keep all the workers busy. */
  readonly tilesUnderWay: number;
  /** The windows that the group is decoded in, row by row. They do not depend on the machine. */
  chunkWindows(job: Pick<PixelBorrower, "tileLimits">, group: LayerGroup): Window[];
  /** Gives `use` the pixels of each window and, within that, of each layer. They are valid until it settles. */
  lend<Result>(
    job: PixelBorrower,
    group: LayerGroup,
    windows: readonly Window[],
    use: (pixels: Pixels[][]) => Promise<Result>,
  ): Promise<Result>;
  /** Says that a pass over a scene is over. A small scene stays for the next. */
  endPass(): void;
  /** Drops every chunk that is not in use. */
  clear(): void;
}
