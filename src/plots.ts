// The reports' own maps, for pages that show a scene before any command has run.
import { type BandChoice, selectBand } from "./data/band.js";
import { axesOf, distanceUnit, splitWindow, wholeWindow } from "./data/grid.js";
import type { Raster } from "./data/raster.js";
import type { JobOptions } from "./jobs/job.js";
import { runPlan } from "./jobs/plan.js";
import { PreviewBuilder } from "./methods/preview.js";
import { checkSize } from "./methods/variable.js";
import { pixelSizes } from "./numerics/geometry.js";
import { clamp } from "./numerics/numbers.js";
import { map } from "./report/map.js";
import { STYLE } from "./report/style.js";

export interface DrawOptions extends Pick<JobOptions, "signal" | "onProgress"> {
  /** The default is band 1. */
  readonly band?: BandChoice;
}

export interface Drawing {
  /** An SVG map and its legend. The map's `image` has its own geotransform in `data-transform`. */
  readonly html: string;
  readonly pixelSize: readonly [number, number];
  readonly unit: string;
}

/** The style sheet of reports and drawings. */
export const REPORT_STYLE: string = STYLE;

/** Draws a band of any size, north up, after averaging it to at most 640 pixels a side. */
export async function drawRaster(
  raster: Raster,
  { band = 1, signal, onProgress }: DrawOptions = {},
): Promise<Drawing> {
  checkSize(raster);
  const layer = selectBand(raster, band);
  // There is no engine here, so this thread reads and averages the pixels.
  // Tiles are at most half as tall as the rows that the source keeps, so that no row is decoded twice.
  const side = clamp(Math.floor((raster.rowsKept ?? Infinity) / 2), 16, 1024);
  const builder = new PreviewBuilder(raster.grid);
  await runPlan(
    { signal, onProgress, backend: { threads: 1 } },
    "preview",
    splitWindow(wholeWindow(raster.grid), side, side),
    (window) => layer.read(window, signal),
    (patch) => builder.add(patch),
  );
  const image = builder.finish();
  const html = map({ image, label: layer.label }).markup;
  return { html, pixelSize: pixelSizes(axesOf(raster.grid)), unit: distanceUnit(raster.grid) };
}
