// From a source to a raster, a table or polygons. Each format's reader is loaded only when that format is met.
import type { Polygons } from "../data/polygons.js";
import type { Raster } from "../data/raster.js";
import { haveSamePixels, stackRasters } from "../data/stack.js";
import type { Table } from "../data/table.js";
import { badOption } from "../errors/checks.js";
import { VariogridError } from "../errors/errors.js";
import type { Files } from "../platform/platform.js";
import { leafOf, stemOf } from "./folders.js";
import type { GeoJson, PolygonSource } from "./geojson-polygons.js";
import { readGeoTiff } from "./geotiff/reader.js";
import {
  type Identified,
  type IdentifiedFile,
  identify,
  identifyFile,
  type RasterFormat,
  type TableFormat,
} from "./identify.js";
import { chooseParts, type PartChoice, type PartOptions } from "./parts.js";
import type { RasterOptions, RasterReader, Reading } from "./raster-options.js";
import { LOCAL_FILES, locate, type Source } from "./sources.js";

const RASTER_READERS: Readonly<Record<RasterFormat, () => Promise<RasterReader>>> = {
  tiff: async () => readGeoTiff,
  jpeg2000: async () => (await import("./jpeg2000/reader.js")).readJpeg2000,
  netcdf3: async () => (await import("./cf/netcdf3.js")).readNetcdf3,
  netcdf4: async () => (await import("./cf/netcdf4.js")).readNetcdf4,
  envi: async () => (await import("./plain/envi.js")).readEnvi,
  hgt: async () => (await import("./plain/hgt.js")).readHgt,
  "esri-ascii": async () => (await import("./plain/esri-ascii.js")).readEsriAscii,
  vrt: async () => (await import("./vrt.js")).readVrt,
  landsat: async () => (await import("./products/landsat.js")).readLandsat,
  "sentinel-2": async () => (await import("./products/sentinel-2.js")).readSentinel2,
  stac: async () => (await import("./products/stac.js")).readStacItem,
};

function isRasterFormat(found: Identified): boolean {
  if (found.format === "several") return found.members.every(isRasterFormat);
  return found.format === "zarr" || found.format in RASTER_READERS;
}

async function readRaster(
  found: Identified,
  options: RasterOptions & PartChoice,
  files: Files,
  within: readonly string[] = [],
): Promise<Raster> {
  const reading: Reading = {
    ...options,
    files,
    within,
    openNested: async (file, own, chain) => readRaster(await identifyFile(file), own, files, chain),
  };
  if (found.format === "zarr") return (await import("./cf/zarr.js")).readZarr(found.folder, reading);
  if (found.format !== "several") {
    const load = RASTER_READERS[found.format as RasterFormat];
    if (load) return (await load())(found.file, reading);
    if (found.format === "text") return readGeoTiff(found.file, reading);
    if (found.format === "geopackage") await readTable(found, {});
    throw badOption(`${found.file.name} is a table, and a raster is needed here.`);
  }
  const rasters: Raster[] = [];
  for (const member of found.members) rasters.push(await readRaster(member, options, files));
  const odd = rasters.find(({ grid }) => !haveSamePixels(rasters[0].grid, grid));
  if (!odd) return stackRasters(rasters);
  throw new VariogridError(
    "bad-data",
    `${odd.name} and ${rasters[0].name} have other pixels, so they are not the bands of one image. Give them one at a time.`,
  );
}

/** Of several files, the one that is the chosen layer. */
function tableFileOf(found: Identified, choice: PartChoice): IdentifiedFile<TableFormat> {
  if (isRasterFormat(found)) {
    const name = "file" in found ? found.file.name : ("folder" in found ? found.folder : found).name;
    throw badOption(`${name} is a raster, and a table or polygons are needed here.`);
  }
  if (found.format !== "several") return found as IdentifiedFile<TableFormat>;
  const tables = found.members.filter((member) => !isRasterFormat(member)) as IdentifiedFile<TableFormat>[];
  const names = tables.map(({ file }) => stemOf(leafOf(file.name)));
  return tables[chooseParts(found.name, "layer", names, choice)[0]];
}

async function readTable(found: Identified, choice: PartChoice): Promise<Table> {
  return (await import("./layers/tables.js")).readTableFile(tableFileOf(found, choice), choice);
}

/** Identifies a source and reads it. The outcome knows every file that was opened for it. */
async function withSource<Opened extends object | null>(
  files: Files,
  source: Source,
  signal: AbortSignal | undefined,
  read: (found: Identified, part: string | undefined, files: Files) => Promise<Opened>,
): Promise<Opened> {
  const paths: string[] = [];
  const noting: Files = {
    async openFile(path) {
      const file = await files.openFile(path);
      paths.push(file.path ?? path);
      return file;
    },
    fileExists: (path) => files.fileExists(path),
    listFolder: (path) => files.listFolder(path),
    createFile: (path, keep) => files.createFile(path, keep),
    openUrl: (url, lifetime) => files.openUrl(url, lifetime),
  };
  const located = await locate(noting, source, signal);
  const isOnDisk = typeof source === "string" || source instanceof URL;
  const opened = await read(await identify(located, isOnDisk), located.part, noting);
  return opened && Object.defineProperty(opened, "paths", { value: paths });
}

/** Opens an image or a product. Pixels are decoded as they are needed. */
export async function openRaster(source: Source, options: RasterOptions = {}): Promise<Raster> {
  return openImage(LOCAL_FILES, source, options);
}

export function openImage(
  files: Files,
  source: Source,
  options: RasterOptions & PartChoice,
): Promise<Raster> {
  return withSource(files, source, options.signal, (found, part, noting) =>
    readRaster(found, { ...options, part }, noting),
  );
}

/** Reads a table: delimited text, a workbook's sheet, or a layer of points. */
export async function openTable(
  source: Source,
  options: Pick<PartOptions, "layer" | "sheet"> = {},
): Promise<Table> {
  return withSource(LOCAL_FILES, source, undefined, (found, part) => readTable(found, { ...options, part }));
}

export function isOpened(input: Raster | Table | Source): input is Raster | Table {
  return typeof input === "object" && input !== null && "read" in input;
}

/** Opens a raster or a table, whichever the source holds. */
export function openInput(
  files: Files,
  source: Source,
  options: RasterOptions & PartChoice,
): Promise<Raster | Table> {
  return withSource<Raster | Table>(files, source, options.signal, (found, part, noting) =>
    isRasterFormat(found)
      ? readRaster(found, { ...options, part }, noting)
      : readTable(found, { ...options, part }),
  );
}

function isGeoJson(source: PolygonSource): source is GeoJson {
  return typeof source === "object" && source !== null && "type" in source && !(source instanceof Blob);
}

/** With `orNone`, a source that holds no polygon gives null, and otherwise an error. */
export async function openPolygons(
  files: Files,
  source: PolygonSource,
  choice: PartChoice & { readonly signal?: AbortSignal; readonly orNone?: boolean },
): Promise<Polygons | null> {
  if (isGeoJson(source)) return (await import("./geojson-polygons.js")).readPolygons("the GeoJSON", source);
  return withSource(files, source, choice.signal, async (found, part) => {
    if (choice.orNone && isRasterFormat(found)) return null;
    const own = { ...choice, part };
    return (await import("./layers/tables.js")).readPolygonFile(tableFileOf(found, own), own);
  });
}
