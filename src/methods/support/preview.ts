import type { Layer } from "../../core/band.js";
import { pixelSizes } from "../../core/geometry.js";
import { axesOf, type Grid, wholeWindow } from "../../core/grid.js";
import type { Job } from "../../core/job.js";
import { BOX_PSF } from "../../core/psf.js";
import { shapeOf } from "../../core/psf-shape.js";
import { copyPatch } from "../../core/raster.js";
import { resample } from "./resample.js";
import { sensorGrid } from "./sensor-grid.js";

/** A band that is small enough to show in a page. */
export interface Preview {
  readonly grid: Grid;
  readonly values: Float64Array;
}

const MAX_SIDE = 600;

export async function previewOf(job: Job, layer: Layer): Promise<Preview> {
  const { grid } = layer;
  if (Math.max(grid.width, grid.height) <= MAX_SIDE) {
    return { grid, values: (await layer.read(wholeWindow(grid), job.signal)).values };
  }
  const [pixelWidth, pixelHeight] = pixelSizes(axesOf(grid));
  const sides = [grid.width * pixelWidth, grid.height * pixelHeight];
  const resolution = Math.min(Math.max(...sides) / MAX_SIDE, ...sides);
  const sensor = sensorGrid(grid, { resolution, shape: shapeOf(BOX_PSF), memory: job.memory });
  const preview = {
    ...wholeWindow(sensor.grid),
    values: new Float64Array(sensor.grid.width * sensor.grid.height),
  };
  await resample(job, "preview", [
    { layer, sensor, minCoverage: 0, consume: (patch) => copyPatch(patch, preview) },
  ]);
  return { grid: sensor.grid, values: preview.values };
}
