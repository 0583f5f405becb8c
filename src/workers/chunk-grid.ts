import { cellsUnder, intersect, wholeWindow, type Window } from "../data/grid.js";
import type { LayerGroup } from "../jobs/pixel-cache.js";

const MAX_CHUNK_PIXELS = 2 ** 19;
/** A chunk has at most (a tile's budget in bytes) / BUDGET_PER_PIXEL pixels. */
const BUDGET_PER_PIXEL = 128;
/** A block larger than this share of a tile's budget is not taken whole. */
const BLOCK_SHARE = 1 / 8;
/** Where a decoded pixel, with all its bands, takes more bytes than this, chunks shrink in proportion. */
const USUAL_PIXEL_BYTES = 32;

/** The largest multiple of `step` that is at most `length`, or else one step. */
function floorToMultiple(length: number, step: number): number {
  return step * Math.max(1, Math.floor(length / step));
}

/** The first chunk of a group. It holds whole blocks of the file, and so may start outside a cropped image. */
export function firstChunkOf({ layers }: LayerGroup, tileBytes: number): Window {
  const { grid, blocks } = layers[0];
  const blockPixels = blocks ? blocks.first.width * blocks.first.height : 1;
  const pixelBytes = Math.max(4 * layers.length, (blocks?.bytes ?? 0) / blockPixels);
  const isTakenWhole = blocks !== null && blockPixels * pixelBytes <= BLOCK_SHARE * tileBytes;
  const unit = isTakenWhole ? blocks.first : { column: 0, row: 0, width: 1, height: 1 };

  const pixels =
    Math.min(MAX_CHUNK_PIXELS, tileBytes / BUDGET_PER_PIXEL) * Math.min(1, USUAL_PIXEL_BYTES / pixelBytes);
  // A chunk is a whole number of units, and about twice as wide as it is high.
  const imageWidth = grid.width - unit.column + unit.width - 1;
  const width = floorToMultiple(Math.min(Math.sqrt(2 * pixels), imageWidth), unit.width);
  const height = floorToMultiple(pixels / width, unit.height);
  return { column: unit.column, row: unit.row, width, height };
}

/** The chunks that a window of the image meets, row by row. */
export function chunksUnder(
  first: Window,
  image: Pick<Window, "width" | "height">,
  window: Window,
): Window[] {
  return cellsUnder(first, window).map((cell) => intersect(cell, wholeWindow(image)) as Window);
}
