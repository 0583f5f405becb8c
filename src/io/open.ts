import type { Raster } from "../data/raster.js";
import type { Table } from "../data/table.js";
import type { ByteSource } from "../platform/bytes.js";
import type { Files } from "../platform/platform.js";
import { isTiff } from "./geotiff/directory.js";
import { readGeoTiff } from "./geotiff/reader.js";
import type { RasterOptions } from "./raster-options.js";
import { LOCAL_FILES, openSource, type Source } from "./sources.js";
import { readText } from "./text.js";

/** Opens a GeoTIFF. Pixels are decoded as they are needed. */
export async function openRaster(source: Source, options: RasterOptions = {}): Promise<Raster> {
  return openGeoTiff(LOCAL_FILES, source, options);
}

export async function openGeoTiff(files: Files, source: Source, options: RasterOptions): Promise<Raster> {
  return readGeoTiff(files, await openSource(files, source, options.signal), options);
}

/** Reads a table of delimited text with a header, or GeoJSON points. */
export async function openTable(source: Source): Promise<Table> {
  return readTable(await openSource(LOCAL_FILES, source));
}

async function readTable(source: ByteSource): Promise<Table> {
  const text = await readText(source, "a GeoTIFF, a CSV table or GeoJSON");
  if (/^\s*\{\s*"/.test(text)) return (await import("./geojson-reader.js")).readGeoJson(source, text);
  return (await import("./csv-reader.js")).readCsv(source, text);
}

export function isOpened(input: Raster | Table | Source): input is Raster | Table {
  return typeof input === "object" && input !== null && "read" in input;
}

/** Opens a raster or a table, whichever the bytes are. A TIFF's name is enough to get a TIFF's errors. */
export async function openInput(
  files: Files,
  input: Source,
  options: RasterOptions,
): Promise<Raster | Table> {
  const source = await openSource(files, input, options.signal);
  return /\.g?tiff?$/i.test(source.name) || (await isTiff(source))
    ? readGeoTiff(files, source, options)
    : readTable(source);
}
