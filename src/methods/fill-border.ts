import type { Raster } from "../data/raster.js";
import { option } from "../errors/option-names.js";
import { momentsOf } from "../numerics/moments.js";
import { formatNumber } from "../numerics/numbers.js";

const SIDE = 32;
const MOST_CLASSES = 16;
/** Fill differs from its nearest value by at least this share of its distance from the mean. A ramp does not. */
const LEAST_JUMP = 0.07;

/**
 * A warning if a corner's value runs unchanged along an edge, and lies well outside the range of the other values.
 * It reads only the corners and the centre, so it is quick on any scene.
 */
export async function fillBorderWarning(raster: Raster, signal?: AbortSignal): Promise<string[]> {
  const { width, height } = raster.grid;
  if (Math.min(width, height) < SIDE) return [];
  const places = [
    [0.5, 0.5],
    [0, 0],
    [1, 0],
    [0, 1],
    [1, 1],
  ];
  const patches: Float64Array[] = [];
  for (const [u, v] of places) {
    const [column, row] = [u * (width - SIDE), v * (height - SIDE)].map(Math.floor);
    patches.push(await raster.read(1, { column, row, width: SIDE, height: SIDE }, signal));
  }
  const all = Float64Array.from(patches.flatMap((patch) => [...patch]));
  for (let k = 1; k < places.length; k++) {
    const [x, y] = places[k].map((end) => end * (SIDE - 1));
    const fill = patches[k][y * SIDE + x];
    const runs = (first: number, step: number): boolean =>
      Array.from({ length: SIDE }, (_, i) => patches[k][first + i * step]).every((value) => value === fill);

    if (!(runs(y * SIDE, 1) || runs(x, SIDE))) continue;
    const { min, max, mean } = momentsOf(all.filter((value) => value !== fill));
    if (
      new Set(all).size > MOST_CLASSES &&
      Math.max(min - fill, fill - max) > Math.min(LEAST_JUMP * Math.abs(mean - fill), (max - min) / 8)
    ) {
      return [
        `${raster.name} has a border of ${formatNumber(fill, 7)}, which looks like untagged fill and is taken as data. ` +
          `If it is fill, give its stored value with ${option("nodata")}.`,
      ];
    }
  }
  return [];
}
