import { intersect, splitWindow, wholeWindow, type Window } from "../data/grid.js";
import type { LayerGroup } from "../jobs/pixel-cache.js";

const MAX_CHUNK_PIXELS = 2 ** 19;
/** A chunk has a pixel for this many bytes of a tile's budget. */
const BUDGET_PER_PIXEL = 128;
/** A block larger than this share of a tile's budget is not taken whole. */
const BLOCK_SHARE = 1 / 8;
/** What a pixel of all the layers and all the bands of their blocks may take, before chunks get smaller. */
const USUAL_PIXEL_BYTES = 32;

/** The first chunk of a group. It holds whole blocks of the file, and so may start outside a cropped image. */
export function firstChunkOf({ layers }: LayerGroup, tileBytes: number): Window {
  const { grid, blocks } = layers[0];
  const blockPixels = blocks ? blocks.first.width * blocks.first.height : 1;
  const pixelBytes = Math.max(4 * layers.length, (blocks?.bytes ?? 0) / blockPixels);
  const isTakenWhole = blocks !== null && blockPixels * pixelBytes <= BLOCK_SHARE * tileBytes;
  const unit = isTakenWhole ? blocks.first : { column: 0, row: 0, width: 1, height: 1 };

  const pixels =
    Math.min(MAX_CHUNK_PIXELS, tileBytes / BUDGET_PER_PIXEL) * Math.min(1, USUAL_PIXEL_BYTES / pixelBytes);
  const units = (length: number, size: number): number => size * Math.max(1, Math.floor(length / size));
  const width = units(Math.min(Math.sqrt(2 * pixels), grid.width - unit.column + unit.width - 1), unit.width);
  return { column: unit.column, row: unit.row, width, height: units(pixels / width, unit.height) };
}

/** The chunks that a window of the image meets, row by row. */
export function chunksUnder(
  first: Window,
  image: Pick<Window, "width" | "height">,
  window: Window,
): Window[] {
  const column = window.column - ((window.column - first.column) % first.width);
  const row = window.row - ((window.row - first.row) % first.height);
  const area = {
    column,
    row,
    width: window.column + window.width - column,
    height: window.row + window.height - row,
  };
  return splitWindow(area, first.width, first.height).map(
    (corner) =>
      intersect({ ...corner, width: first.width, height: first.height }, wholeWindow(image)) as Window,
  );
}
