import type { Raster } from "../core/raster.js";
import type { Table } from "../core/table.js";
import { isTiff } from "./geotiff/directory.js";
import { type RasterOptions, readGeoTiff } from "./geotiff/reader.js";
import { openSource, type Source } from "./sources.js";

/** Opens a GeoTIFF. Pixels are decoded as they are needed. */
export async function openRaster(source: Source, options?: RasterOptions): Promise<Raster> {
  return readGeoTiff(await openSource(source), options);
}

/** Reads a table of delimited text with a header. */
export async function openTable(source: Source): Promise<Table> {
  const { readCsv } = await import("./csv-reader.js");
  return readCsv(await openSource(source));
}

export function isOpened(input: Raster | Table | Source): input is Raster | Table {
  return typeof input === "object" && input !== null && "read" in input;
}

/** Opens a raster or a table, whichever the bytes are. A TIFF's name is enough to get a TIFF's errors. */
export async function openInput(
  input: Raster | Table | Source,
  options?: RasterOptions,
): Promise<Raster | Table> {
  if (isOpened(input)) return input;
  const source = await openSource(input);
  if (/\.g?tiff?$/i.test(source.name) || (await isTiff(source))) return readGeoTiff(source, options);
  const { readCsv } = await import("./csv-reader.js");
  return readCsv(source);
}
