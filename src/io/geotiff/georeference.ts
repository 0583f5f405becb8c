import type { GeoTransform } from "../../data/grid.js";
import type { Directory } from "./directory.js";

/** Moves a transform that refers to pixel centres so that it refers to their corners. */
export function fromCentres(t: GeoTransform): GeoTransform {
  return [t[0] - (t[1] + t[2]) / 2, t[1], t[2], t[3] - (t[4] + t[5]) / 2, t[4], t[5]];
}

/** From the raw tags, since geotiff.js ignores the tiepoint's pixel and misreads the transformation matrix. */
export function transformOfTags({ numbers }: Directory): GeoTransform | null {
  const [scale, tiepoint, matrix] = [numbers("pixelScale"), numbers("tiepoints"), numbers("transformation")];
  if (scale[0] && scale[1] && tiepoint.length >= 6) {
    const [column, row, , x, y] = tiepoint;
    // GDAL takes a negative height as north-up too: the programs that write one mean that.
    const height = Math.abs(scale[1]);
    return [x - column * scale[0], scale[0], 0, y + row * height, 0, -height];
  }
  return matrix.length === 16 ? [matrix[3], matrix[0], matrix[1], matrix[7], matrix[4], matrix[5]] : null;
}
