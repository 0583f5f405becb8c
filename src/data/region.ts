import type { Window } from "./grid.js";

/** Which cells of a window are inside: all, none, or those with a 1, row by row. */
export type Cover = "all" | "none" | Uint8Array;

/** The cells of one grid that a map or a simulation is confined to. */
export interface Region {
  /** Says what confines the cells, for messages. */
  readonly name: string;
  cover(window: Window, signal?: AbortSignal): Promise<Cover>;
}
