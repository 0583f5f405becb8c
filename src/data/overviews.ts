import type { Raster } from "./raster.js";

/** By a raster's `read`, so that a view that changes the pixels has none. */
const openers = new WeakMap<Raster["read"], () => readonly Raster[]>();

/** `open` gives the coarser copies that its file holds, with the finest first. They are for pictures alone. */
export function withOverviews(raster: Raster, open: () => readonly Raster[]): Raster {
  openers.set(raster.read, open);
  return raster;
}

export function overviewsOf(raster: Raster): readonly Raster[] {
  return openers.get(raster.read)?.() ?? [];
}
