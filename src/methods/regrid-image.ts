import { type BandChoice, selectBand } from "../data/band.js";
import { type Grid, type Patch, splitWindow, wholeWindow } from "../data/grid.js";
import { everyBand, type Raster } from "../data/raster.js";
import { badOption } from "../errors/checks.js";
import { VariogridError } from "../errors/errors.js";
import { option } from "../errors/option-names.js";
import { type Job, tileSide } from "../jobs/job.js";
import { runPass } from "../jobs/plan.js";
import type { ResamplingMethod } from "../kernels/regridding.js";
import { mergeMoments, momentsOf, NO_MOMENTS } from "../numerics/moments.js";
import { statisticsOf } from "./describe.js";
import { checkSameSystem } from "./prediction/coordinate-system.js";
import { gridFrom, type TargetChoice } from "./prediction/targets.js";
import { regrid, type ResampleResult } from "./regrid.js";

export interface RegriddingOptions {
  readonly resampling: ResamplingMethod;
  /** The default is every band. */
  readonly band?: BandChoice;
}

export interface RegriddingPlan {
  readonly bandNames: readonly string[];
  /** Hands each tile of each band (counted from 1) to `write`, and returns the bands' statistics. */
  run(write: (band: number, patch: Patch) => void | Promise<void>): Promise<ResampleResult["bands"]>;
}

const BYTES_PER_PIXEL = 256;
const TILE_SIDE = 512;

/** The grid that an image is to be brought onto: another raster's, or one with the given edges. */
export function newGridFor(job: Job, raster: Raster, { like, grid: edges }: TargetChoice): Grid {
  if (like && !edges) {
    checkSameSystem(job, [raster, like]);
    return { ...like.grid, crs: like.grid.crs ?? raster.grid.crs };
  }
  if (edges && !like) {
    checkSameSystem(job, [raster]);
    return gridFrom(edges, { coordinateSystem: raster.grid });
  }
  throw badOption(`Give the new grid with one of ${option("like")} and ${option("grid")}.`);
}

/** A whole image on another grid of the same coordinate system. */
export function planRegridding(
  job: Job,
  raster: Raster,
  grid: Grid,
  { resampling, band }: RegriddingOptions,
): RegriddingPlan {
  const moved = regrid(job, raster, grid, resampling);
  const choices = band === undefined ? everyBand(raster) : [band];
  const layers = choices.map((choice) => selectBand(moved, choice));

  const run: RegriddingPlan["run"] = async (write) => {
    const moments = layers.map(() => NO_MOMENTS);
    const side = tileSide(job, BYTES_PER_PIXEL, TILE_SIDE);
    const windows = splitWindow(wholeWindow(grid), side, side);
    await runPass(job, {
      label: "resampling",
      tiles: windows.flatMap((window) => layers.map((_, layer) => ({ window, layer }))),
      runTile: ({ window, layer }) => layers[layer].read(window, job.signal),
      merge(patch, { layer }) {
        moments[layer] = mergeMoments(moments[layer], momentsOf(patch.values));
        return write(layer + 1, patch);
      },
    });
    if (moments.every(({ count }) => count === 0)) {
      throw new VariogridError(
        "bad-data",
        `${raster.name} has no valid pixel on that grid. Check that they overlap.`,
      );
    }
    return layers.map(({ label }, layer) => ({ variable: label, ...statisticsOf(moments[layer]) }));
  };
  return { bandNames: layers.map(({ label }) => label), run };
}
