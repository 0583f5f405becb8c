import type { Raster } from "../../data/raster.js";
import { calibrateRaster, maskRaster, relabelRaster } from "../../data/raster-views.js";
import type { Table } from "../../data/table.js";
import { badOption } from "../../errors/checks.js";
import { overrideCalibration, type PixelOptions } from "../../io/geotiff/reader.js";
import { isOpened, openGeoTiff, openInput } from "../../io/open.js";
import type { Source } from "../../io/sources.js";
import type { Job } from "../../jobs/job.js";
import { checkSameSystem } from "../../methods/prediction/coordinate-system.js";
import { isRaster } from "../../methods/variable.js";
import type { Files } from "../../platform/platform.js";
import type { CommandJob } from "../command.js";

/** An opened raster or table, or where to read one from. */
export type Input = Raster | Table | Source;

/** How to read a job's inputs. The pixel options and the mask are for its scene, or its secondary and drift images. */
export interface InputOptions extends PixelOptions {
  /** An image that is 0 where the scene is clear. It may have other pixels than the scene. */
  readonly mask?: Input;
  /** The mask's values to leave out, in place of all but 0. */
  readonly maskValues?: readonly number[];
  /** The first column, the first row, the width and the height, in pixels: of the scene or, for a map, of its grid. */
  readonly window?: readonly number[];
  /** The tables' coordinate system: an EPSG code, a PROJ string, WKT, or a file of one. They are projected onto the images'. */
  readonly crs?: string;
}

/** The share of the memory budget that one image's decoded blocks may take. */
export const CACHE_SHARE = 1 / 4;

/** With `rasterOnly`, bytes that are no TIFF are refused as such, and not tried as a table. */
export async function openFor(
  job: CommandJob,
  input: Input,
  pixels: PixelOptions,
  { rasterOnly = false, cacheShare = CACHE_SHARE } = {},
): Promise<Raster | Table> {
  const { nodata, scale, offset } = pixels;
  if (isOpened(input)) {
    const isRecalibrated = isRaster(input) && (nodata ?? scale ?? offset) !== undefined;
    return isRecalibrated ? calibrateRaster(input, overrideCalibration({}, pixels)) : input;
  }
  const options = { nodata, scale, offset, cacheSize: cacheShare * job.memory, signal: job.signal };
  return rasterOnly ? openGeoTiff(job.files, input, options) : openInput(job.files, input, options);
}

/** A mask that has no georeferencing, and the size of the whole scene, lies on the scene's grid. */
export function applyMask(
  job: Job,
  scene: Raster,
  whole: Raster["grid"],
  mask: Raster,
  classes?: readonly number[],
): Raster {
  const placed = mask.grid.transform !== null && whole.transform !== null;
  if (placed) checkSameSystem({ ...job, warnings: [] }, [scene, mask]);
  else if (mask.grid.width !== whole.width || mask.grid.height !== whole.height)
    throw badOption(
      `Without georeferencing in both, ${mask.name} must have the size of ${scene.name}: ${whole.width} × ${whole.height}.`,
    );
  return maskRaster(scene, placed ? mask : relabelRaster(mask, whole), classes);
}

/** Whether a drift can only be meant as a column. */
export async function namesColumn(files: Files, source: Input): Promise<boolean> {
  return typeof source === "string" && !/[./\\]/.test(source) && !(await files.fileExists(source));
}
