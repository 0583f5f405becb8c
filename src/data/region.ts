import { type Grid, intersect, splitWindow, wholeWindow, type Window } from "./grid.js";
import type { MaskRule } from "./mask-rule.js";
import { markMasked, overlayMask } from "./masking.js";
import { copyPatch, cropPatch, type Raster } from "./raster.js";

/** Which cells of a window are inside: all, none, or those with a 1, row by row. */
export type Cover = "all" | "none" | Uint8Array;

/** A window, and which of its cells are wanted. The others get values too, which may mean nothing. */
export interface GridPart {
  readonly window: Window;
  readonly cover: Exclude<Cover, "none">;
}

/** The cells of one grid that a map or a simulation is confined to. */
export interface Region {
  /** Says what confines the cells, for messages. */
  readonly name: string;
  cover(window: Window, signal?: AbortSignal): Promise<Cover>;
}

function coverOf(inside: Uint8Array): Cover {
  if (!inside.includes(1)) return "none";
  return inside.includes(0) ? inside : "all";
}

/** The cells that are inside every one of the regions. A later region is not asked where an earlier one has none. */
export function intersectRegions(regions: readonly Region[]): Region {
  return {
    name: regions.map(({ name }) => name).join(" and "),
    async cover(window, signal) {
      let shared: Uint8Array | null = null;
      for (const region of regions) {
        const own = await region.cover(window, signal);
        if (own === "none") return own;
        if (own === "all") continue;
        if (shared) for (let i = 0; i < own.length; i++) own[i] &= shared[i];
        shared = own;
      }
      return shared ? coverOf(shared) : "all";
    },
  };
}

/** The side of the most pixels of a mask that are read at once. */
const MASK_SIDE = 1024;

/** The cells of a grid that a mask does not leave out. Those beyond its edges are left out too. */
export function maskRegion(grid: Grid, mask: Raster, rule: MaskRule): Region {
  const { footprint, lookupFor, step } = overlayMask(grid, mask.grid, rule);
  const side = Math.max(1, Math.floor(MASK_SIDE / step));

  async function clearCells(tile: Window, signal?: AbortSignal): Promise<Float64Array> {
    const clear = new Float64Array(tile.width * tile.height);
    const under = footprint(tile);
    const read = intersect(under, wholeWindow(mask.grid));
    if (!read) return clear;
    const stored = { ...read, values: await mask.read(1, read, signal) };
    const lookup = lookupFor(tile, under);
    clear.fill(1);
    markMasked(clear, cropPatch(stored, under).values, lookup, 0);
    if (read.width < under.width || read.height < under.height) {
      const onMask = cropPatch({ ...read, values: stored.values.fill(1) }, under);
      markMasked(clear, onMask.values, { ...lookup, rule: { values: [0] } }, 0);
    }
    return clear;
  }

  return {
    name: mask.name,
    async cover(window, signal) {
      const inside = new Uint8Array(window.width * window.height);
      for (const tile of splitWindow(window, side, side))
        copyPatch({ ...tile, values: await clearCells(tile, signal) }, { ...window, values: inside });
      return coverOf(inside);
    },
  };
}
