import { VariogridError } from "../errors/errors.js";
import { calibrate } from "./calibration.js";
import { type Decoding, withDecoding } from "./decoding.js";
import type { Crs, GeoTransform, Grid } from "./grid.js";
import { sampleTypeOf } from "./pixels.js";
import { checkGrid, checkRead, copyWindow, type Raster } from "./raster.js";

export interface RasterInit {
  readonly width: number;
  readonly height: number;
  /** One array per band, row by row from the top. */
  readonly bands: readonly ArrayLike<number>[];
  /** North-up pixels of this size (or width and height), with the lower left corner at (0, 0). */
  readonly pixelSize?: number | readonly [number, number];
  /** The full georeferencing, in place of `pixelSize`. */
  readonly transform?: GeoTransform | null;
  readonly crs?: Crs | null;
  /** A value that means "missing", besides NaN and the infinities. */
  readonly nodata?: number;
  readonly name?: string;
  readonly bandNames?: readonly (string | null)[];
}

function northUpTransform({ height, pixelSize }: Omit<RasterInit, "bands">): GeoTransform | null {
  const size = typeof pixelSize === "number" ? [pixelSize, pixelSize] : pixelSize;
  if (!size) return null;
  const [pixelWidth, pixelHeight] = size;
  return [0, pixelWidth, 0, height * pixelHeight, 0, -pixelHeight];
}

export function gridOfInit(name: string, init: Omit<RasterInit, "bands">): Grid {
  const { width, height } = init;
  const transform = init.transform ?? northUpTransform(init);
  if (init.crs && typeof init.crs !== "object")
    throw new VariogridError(
      "bad-data",
      `${name}: crs takes an object such as { name: "UTM 33N", unit: "m", epsg: 32633 }, or another raster's grid.crs.`,
    );
  const grid: Grid = { width, height, transform, crs: init.crs ?? null };
  checkGrid(name, grid);
  return grid;
}

/** A raster over arrays in memory. The arrays are not copied. */
export function createRaster(init: RasterInit): Raster {
  const { width, height, bands, nodata, name = "raster" } = init;
  const grid = gridOfInit(name, init);
  if (bands.length === 0 || bands.some((band) => band.length !== width * height)) {
    throw new VariogridError(
      "bad-data",
      `${name}: give at least one band, each with ${width * height} values.`,
    );
  }
  const calibration = { nodata: [nodata ?? NaN] };
  const raster: Raster = {
    name,
    grid,
    bandCount: bands.length,
    bandNames: init.bandNames,
    async read(band, window) {
      checkRead(raster, band, window);
      const values = new Float64Array(window.width * window.height);
      copyWindow(bands[band - 1], width, window, values);
      return calibrate(values, calibration, bands[band - 1] instanceof Float32Array);
    },
  };
  const recipe: Decoding["recipe"] = async (band, window, { allocate }) => {
    const type = sampleTypeOf(bands[band - 1]) ?? "float64";
    const samples = allocate(type, window.width * window.height);
    copyWindow(bands[band - 1], width, window, samples);
    return { kind: "stored", type, samples, calibration, wasFloat32: type === "float32" };
  };
  return withDecoding(raster, { blocks: null, recipe });
}
