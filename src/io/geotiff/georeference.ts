import type { GeoTransform, Grid } from "../../data/grid.js";
import type { Directory } from "./directory.js";
import { geoKeysOf, isPixelPoint } from "./geokeys.js";
import { crsOfKeys } from "./geokeys-reader.js";

/** Moves a transform that refers to pixel centres so that it refers to their corners. */
export function fromCentres(t: GeoTransform): GeoTransform {
  return [t[0] - (t[1] + t[2]) / 2, t[1], t[2], t[3] - (t[4] + t[5]) / 2, t[4], t[5]];
}

/** From the raw tags, since geotiff.js ignores the tiepoint's pixel and misreads the transformation matrix. */
function transformOfTags({ numbers }: Directory): GeoTransform | null {
  const [pixelWidth, statedHeight] = numbers("pixelScale");
  const tiepoint = numbers("tiepoints");
  if (pixelWidth && statedHeight && tiepoint.length >= 6) {
    const [column, row, , x, y] = tiepoint;
    // GDAL takes a negative height as north-up too: the programs that write one mean that.
    const pixelHeight = Math.abs(statedHeight);
    return [x - column * pixelWidth, pixelWidth, 0, y + row * pixelHeight, 0, -pixelHeight];
  }
  // A 4 × 4 matrix, row by row, from (column, row, 0, 1) to (x, y, z, 1).
  const matrix = numbers("transformation");
  if (matrix.length !== 16) return null;
  const [xPerColumn, xPerRow, , x, yPerColumn, yPerRow, , y] = matrix;
  return [x, xPerColumn, xPerRow, y, yPerColumn, yPerRow];
}

/** Where an image's own tags place it. */
export async function georeferenceOf(directory: Directory): Promise<Pick<Grid, "transform" | "crs">> {
  const keys = geoKeysOf(directory);
  const tagged = transformOfTags(directory);
  return {
    transform: tagged && isPixelPoint(keys) ? fromCentres(tagged) : tagged,
    crs: keys && (await crsOfKeys(keys)),
  };
}
