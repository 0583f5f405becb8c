import { wholeWindow } from "../../data/grid.js";
import type { Distances } from "../../data/ground/ground.js";
import type { Raster } from "../../data/raster.js";
import { calibrateRaster, cropRaster } from "../../data/raster-views.js";
import { haveSamePixels, stackRasters } from "../../data/stack.js";
import type { Table } from "../../data/table.js";
import { VariogridError } from "../../errors/errors.js";
import { shellFile } from "../../errors/shell.js";
import type { PolygonSource } from "../../io/geojson-polygons.js";
import { systemOf } from "../../io/crs.js";
import { overrideCalibration, type PixelOptions } from "../../io/raster-options.js";
import { isOpened, openImage, openInput } from "../../io/open.js";
import type { PartChoice, PartOptions } from "../../io/parts.js";
import type { Source } from "../../io/sources.js";
import type { Job } from "../../jobs/job.js";
import { checkSameSystem } from "../../methods/prediction/coordinate-system.js";
import { isRaster } from "../../methods/variable.js";
import { formatNumber } from "../../numerics/numbers.js";
import type { Files } from "../../platform/platform.js";
import type { CommandJob } from "../command.js";
import { maskChoices, type MaskOptions } from "../options/masks.js";

/** An opened raster or table, or where to read one from. */
export type Input = Raster | Table | Source;

/** How to read a job's inputs. The pixel options and the mask are for its scene, or its secondary and drift images. */
export interface InputOptions extends PixelOptions, PartOptions, MaskOptions {
  /** Images on the same grid, whose bands are appended. */
  readonly with?: Input | readonly Input[];
  /** Conditions on the bands, all of which a pixel must meet. */
  readonly where?: string | readonly string[];
  /** Polygons, any of which must hold the centre of a pixel or of a map's cell. */
  readonly area?: PolygonSource | readonly PolygonSource[];
  /** The first column, the first row, the width and the height, in pixels: of the scene or, for a map, of its grid. */
  readonly window?: readonly number[];
  /** The tables' coordinate system: an EPSG code, a PROJ string, WKT, or a file of one. They are projected onto the images'. */
  readonly crs?: string;
  /** The default is "map". */
  readonly distances?: Distances;
}

/** The share of the memory budget that one image's decoded blocks may take. */
export const CACHE_SHARE = 1 / 4;

/** The options that choose within a file, for a file that may not be the one that they are meant for. */
export function sharedParts({ variable, layer, sheet }: PartOptions): PartChoice {
  return { variable, layer, sheet, isShared: true };
}

/** With `rasterOnly`, bytes that are no image are refused as such, and not tried as a table. */
export async function openFor(
  job: CommandJob,
  input: Input,
  pixels: PixelOptions,
  { rasterOnly = false, cacheShare = CACHE_SHARE, parts = {} as PartChoice } = {},
): Promise<Raster | Table> {
  const { nodata, scale, offset, cloudMask } = pixels;
  if (isOpened(input)) {
    // Systems are compared by their meanings, which a caller's own raster does not have yet.
    if (isRaster(input) && input.grid.crs) await systemOf(input.grid.crs);
    const isRecalibrated = isRaster(input) && (nodata ?? scale ?? offset) !== undefined;
    return isRecalibrated ? calibrateRaster(input, overrideCalibration({}, pixels)) : input;
  }
  const options = {
    ...parts,
    nodata,
    scale,
    offset,
    cloudMask,
    cacheSize: cacheShare * job.memory,
    signal: job.signal,
  };
  return rasterOnly ? openImage(job.files, input, options) : openInput(job.files, input, options);
}

/** The bands of several images in turn. They are refused unless they have the same pixels. */
export async function stackOf(job: Job, rasters: readonly Raster[]): Promise<Raster> {
  const [first, ...others] = rasters;
  if (others.length === 0) return first;
  // Only the systems are compared here, so one pixel of each stands for it.
  const corners = rasters.map((raster) => cropRaster(raster, wholeWindow({ width: 1, height: 1 })));
  if (first.grid.transform)
    await checkSameSystem(
      { ...job, warnings: [] },
      corners.filter((_, k) => rasters[k].grid.transform),
    );
  const odd = others.find(({ grid }) => !haveSamePixels(first.grid, grid));
  if (!odd) return stackRasters(rasters);
  const describe = ({ name, grid: { width, height, transform } }: Raster): string => {
    const place = transform
      ? `of ${formatNumber(transform[1], 7)} from ${transform[0]}, ${transform[3]}`
      : "with no georeferencing";
    return `${name} has ${width} × ${height} pixels ${place}`;
  };
  const mend =
    first.grid.transform && odd.grid.transform
      ? `Bring it onto that grid: variogrid resample ${shellFile(odd.name)} --like ${shellFile(first.name)} --out aligned.tif`
      : "Give both the same georeferencing.";
  throw new VariogridError(
    "bad-data",
    `Bands must share a grid, but ${describe(odd)}, and ${describe(first)}. ${mend}`,
  );
}

/** The files that choose a scene's pixels. */
export function choosingFiles(options: InputOptions): unknown[] {
  const masks = Object.values(maskChoices(options)).flatMap((list) => list.map(({ file }) => file));
  return [options.with ?? [], options.area ?? [], masks].flat();
}

/** Whether a drift can only be meant as a column. */
export async function namesColumn(files: Files, source: Input): Promise<boolean> {
  return typeof source === "string" && !/[./\\]/.test(source) && !(await files.fileExists(source));
}
