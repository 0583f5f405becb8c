import { selectBand } from "../../data/band.js";
import { createRaster } from "../../data/create-raster.js";
import { splitWindow, wholeWindow, type Window } from "../../data/grid.js";
import { copyPatch } from "../../data/raster.js";
import type { Job } from "../../jobs/job.js";
import type { PsfShape } from "../../model/psf-shape.js";
import { momentsOf, varianceOf } from "../../numerics/moments.js";
import type { RasterVariable } from "../variable.js";
import { coarsener } from "./coarsener.js";
import type { Refiner } from "./refiner.js";

/** The window that is checked has at most this side, in coarse pixels and in fine ones. */
const MAX_COARSE_SIDE = 96;
const MAX_FINE_SIDE = 768;

/**
 * Downscales a window in the middle of `around`, degrades it again through the PSF, and compares that with the input. The result is the
 * RMS difference over the input's standard deviation, or null if no pixel can be compared.
 */
export async function restorationError(
  job: Job,
  variable: RasterVariable,
  refiner: Refiner,
  { factor, shape, side, around }: { factor: number; shape: PsfShape; side: number; around: Window },
): Promise<number | null> {
  const [layer] = variable.layers;
  const longest = Math.min(MAX_COARSE_SIDE, Math.ceil(MAX_FINE_SIDE / factor));
  const width = Math.min(around.width, longest);
  const height = Math.min(around.height, longest);
  const window = {
    column: around.column + Math.floor((around.width - width) / 2),
    row: around.row + Math.floor((around.height - height) / 2),
    width,
    height,
  };
  const fine = {
    ...refiner.fineWindowOf(window),
    values: new Float64Array(width * height * factor * factor).fill(NaN),
  };
  for (const tile of splitWindow(window, side, side)) {
    const refined = await refiner.refine(tile);
    if (refined) copyPatch({ ...refiner.fineWindowOf(tile), values: refined.predictions }, fine);
  }
  const fineLayer = selectBand(createRaster({ ...fine, bands: [fine.values] }), 1);
  const coarsen = coarsener(job, fine, factor, shape);
  const [restored] = await coarsen({ layers: [fineLayer], sparse: true }, wholeWindow(window));
  const { values } = await layer.read(window, job.signal);

  // Near the window's edge the PSF is cut off, so those pixels are left out.
  const margin = Math.ceil(Math.max(...shape.reach) - 0.5);
  const squaredErrors = values.map((value, i) => {
    const column = i % width;
    const row = Math.floor(i / width);
    const toEdge = Math.min(column, width - 1 - column, row, height - 1 - row);
    return toEdge >= margin ? (value - restored[i]) ** 2 : NaN;
  });
  const { count, mean } = momentsOf(squaredErrors);
  return count ? Math.sqrt(mean / varianceOf(variable.moments[0])) : null;
}
