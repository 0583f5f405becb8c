import type { Raster } from "../data/raster.js";
import { option } from "../errors/option-names.js";
import { momentsOf } from "../numerics/moments.js";
import { formatNumber } from "../numerics/numbers.js";

/** The side of the squares that are read. */
const SIDE = 32;
/** An image with no more distinct values than this is a map of classes, where long runs of one value are usual. */
const MOST_CLASSES = 16;
/** Fill differs from its nearest value by at least this share of its distance from the mean. A ramp does not. */
const LEAST_JUMP = 0.07;
/** As shares of the image's width and height. */
const CORNERS = [
  { u: 0, v: 0 },
  { u: 1, v: 0 },
  { u: 0, v: 1 },
  { u: 1, v: 1 },
];

/**
 * A warning if a corner's value runs unchanged along an edge, and lies well outside the range of the other values.
 * It reads only the corners and the centre, so it is quick on any scene.
 */
export async function fillBorderWarning(raster: Raster, signal?: AbortSignal): Promise<string[]> {
  const { width, height } = raster.grid;
  if (Math.min(width, height) < SIDE) return [];
  const readSquare = (u: number, v: number): Promise<Float64Array> => {
    const column = Math.floor(u * (width - SIDE));
    const row = Math.floor(v * (height - SIDE));
    return raster.read(1, { column, row, width: SIDE, height: SIDE }, signal);
  };
  const centre = await readSquare(0.5, 0.5);
  const squares: Float64Array[] = [];
  for (const { u, v } of CORNERS) squares.push(await readSquare(u, v));
  const all = Float64Array.from([centre, ...squares].flatMap((square) => [...square]));

  for (const [k, { u, v }] of CORNERS.entries()) {
    const square = squares[k];
    const column = u * (SIDE - 1);
    const row = v * (SIDE - 1);
    const fill = square[row * SIDE + column];
    const isAllFill = (first: number, step: number): boolean =>
      Array.from({ length: SIDE }, (_, i) => square[first + i * step]).every((value) => value === fill);
    const fillsRow = isAllFill(row * SIDE, 1);
    const fillsColumn = isAllFill(column, SIDE);
    if (!fillsRow && !fillsColumn) continue;

    const { min, max, mean } = momentsOf(all.filter((value) => value !== fill));
    const jump = Math.max(min - fill, fill - max);
    const leastJump = Math.min(LEAST_JUMP * Math.abs(mean - fill), (max - min) / 8);
    if (new Set(all).size > MOST_CLASSES && jump > leastJump) {
      return [
        `${raster.name} has a border of ${formatNumber(fill, 7)}, which looks like untagged fill and is taken as data. ` +
          `If it is fill, give its stored value with ${option("nodata")}.`,
      ];
    }
  }
  return [];
}
