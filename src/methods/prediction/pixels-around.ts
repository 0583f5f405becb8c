// The pixels of a secondary image that can be neighbours of the targets in a window.
import type { Layer } from "../../data/band.js";
import { growWindow, axesOf, intersect, wholeWindow, type Window } from "../../data/grid.js";
import type { Job } from "../../jobs/job.js";
import type { ImageSource } from "../../kernels/kriging.js";
import { pixelSizes } from "../../numerics/geometry.js";
import type { Neighborhood } from "../../numerics/neighbors.js";
import { gridToMeasure } from "../distances/grids.js";
import { lagReach } from "../variography/lag-plan.js";
import { readPadded } from "./cells.js";

/** Pixels are looked for this far from a target, so that a sea of nodata never has to be searched. */
const MAX_REACH_PIXELS = 64;

function countValid(values: Float64Array): number {
  let count = 0;
  for (let i = 0; i < values.length; i++) if (!Number.isNaN(values[i])) count++;
  return count;
}

/** Null if none is valid. `isEnough` says that every target has all its neighbours here, whatever the radius. */
export async function pixelsAround(
  job: Job,
  layer: Layer,
  window: Window,
  { count, radius }: Neighborhood,
): Promise<(ImageSource & { isEnough: boolean }) | null> {
  const { grid } = layer;
  const axes = axesOf(gridToMeasure(grid, window));
  const [pixelWidth, pixelHeight] = pixelSizes(axes);
  const pixel = Math.max(pixelWidth, pixelHeight);
  const readAround = async (reach: number): Promise<ImageSource> => {
    const [columns, rows] = lagReach({ width: Infinity, height: Infinity }, axes, reach + 2 * pixel);
    const margins = [columns, rows] as const;
    const pixels = await readPadded(layer, growWindow(window, ...margins), job.signal);
    return { pixels, margins, count, radius: Math.min(radius, reach) };
  };
  const areaOnImage = (part: Window): number => {
    const inside = intersect(part, wholeWindow(grid));
    return inside ? inside.width * inside.height : 0;
  };

  // Even in a corner, a quarter of a disk of this radius holds `count` pixels. So it is enough to read that far, if the
  // targets are all on the image, the image is at least that large, and no pixel there is nodata.
  const shortReach = (1.2 * Math.sqrt(count) + 1.5) * pixel;
  const isLargeEnough = pixelWidth * grid.width >= shortReach && pixelHeight * grid.height >= shortReach;
  if (isLargeEnough && areaOnImage(window) === window.width * window.height) {
    const nearby = await readAround(shortReach);
    if (countValid(nearby.pixels) === areaOnImage(growWindow(window, ...nearby.margins)))
      return { ...nearby, isEnough: true };
  }
  const wide = await readAround(Math.min(radius, MAX_REACH_PIXELS * pixel));
  return countValid(wide.pixels) > 0 ? { ...wide, isEnough: false } : null;
}
