import { findTagByName, findTagsByName, getAttribute } from "xml-utils";
import { noteTextFile } from "../../data/crs/mends.js";
import type { Crs, GeoTransform } from "../../data/grid.js";
import { VariogridError } from "../../errors/errors.js";
import { parseDecimal } from "../../numerics/numbers.js";
import type { ByteSource } from "../../platform/bytes.js";
import type { Files } from "../../platform/platform.js";
import { crsOfText } from "../crs/definitions.js";
import type { BandMetadata } from "../raster-options.js";
import { openIfPresent } from "../sources.js";
import { readText } from "../text.js";
import type { Directory } from "./directory.js";
import { fromCentres } from "./georeference.js";

const ENTITIES: Readonly<Record<string, string>> = { amp: "&", lt: "<", gt: ">", quot: '"', apos: "'" };

function unescapeXml(text: string): string {
  return text.replace(/&(amp|lt|gt|quot|apos);/g, (_, name: string) => ENTITIES[name]);
}

function parseNumber(name: string, what: string, text: string): number {
  // Infinite pixels are nodata in any case, so an infinite marker needs no more than NaN does.
  if (what === "nodata" && /^\s*[+-]?(nan|inf|1\.#)/i.test(text)) return NaN;
  const value = parseDecimal(text.replace(",", "."));
  if (!Number.isNaN(value)) return value;
  throw new VariogridError(
    "bad-file",
    `${name}: its ${what} "${text}" is not a number. Set it again with gdal_edit.`,
  );
}

/** What GDAL's two private tags say of each band. */
export function bandMetadataOf(name: string, directory: Directory, bandCount: number): BandMetadata[] {
  const nodata = directory.text("gdalNodata")?.trim();
  const shared = nodata ? { nodata: parseNumber(name, "nodata", nodata) } : {};
  const bands = Array.from({ length: bandCount }, (): BandMetadata => ({ ...shared }));
  for (const item of findTagsByName(directory.text("gdalMetadata") ?? "", "Item")) {
    const band = bands[Number(getAttribute(item, "sample"))];
    const role = getAttribute(item, "role");
    if (!band || !item.inner) continue;
    // GDAL escapes these values twice.
    if (role === "description") band.name = unescapeXml(unescapeXml(item.inner));
    if (role === "scale" || role === "offset") band[role] = parseNumber(name, role, item.inner);
  }
  return bands;
}

/** GDAL's `.aux.xml` sidecar, which takes precedence over the file. It amends `bands` in place. */
export async function applyAuxiliaryFile(
  files: Files,
  { path }: ByteSource,
  bands: BandMetadata[],
): Promise<{ transform: GeoTransform | null; crs: Crs | null }> {
  const file = path === undefined ? null : await openIfPresent(files, [`${path}.aux.xml`]);
  if (!file) return { transform: null, crs: null };
  const xml = await readText(file, "an XML sidecar");
  for (const element of findTagsByName(xml, "PAMRasterBand")) {
    const band = bands[Number(getAttribute(element, "band")) - 1] ?? {};
    const inner = (tag: string): string | null | undefined => findTagByName(element.outer, tag)?.inner;
    for (const [field, tag] of [
      ["nodata", "NoDataValue"],
      ["scale", "Scale"],
      ["offset", "Offset"],
    ] as const) {
      const text = inner(tag);
      if (text) band[field] = parseNumber(file.name, field, text);
    }
    band.name = unescapeXml(inner("Description") ?? "") || band.name;
  }
  const terms = findTagByName(xml, "GeoTransform")?.inner?.split(",");
  // ArcGIS writes the system inside an element of its own.
  const esri = findTagByName(xml, "GeodataXform")?.inner ?? "";
  const wkt = findTagByName(xml, "SRS")?.inner ?? findTagByName(esri, "WKT")?.inner;
  return {
    transform: terms ? sixNumbers(file.name, terms) : null,
    crs: wkt ? await crsOfText(unescapeXml(wkt).trim()) : null,
  };
}

/** Esri's `.prj` file beside an image. It counts only where the image itself states no system. */
export async function readProjectionFile(files: Files, { path }: ByteSource): Promise<Crs | null> {
  const stem = stemOf(path);
  const file = stem ? await openIfPresent(files, [`${stem}.prj`, `${stem}.PRJ`]) : null;
  if (!file) return null;
  const crs = await crsOfText((await readText(file, "a coordinate system")).trim());
  if (crs) noteTextFile(crs, file.name);
  return crs;
}

function stemOf(path: string | undefined): string | undefined {
  return path?.replace(/\.[^./\\]*$/, "");
}

/** A world file gives the steps of a column and of a row, and then the first pixel's centre. */
export async function readWorldFile(files: Files, { path }: ByteSource): Promise<GeoTransform | null> {
  const stem = stemOf(path);
  if (!stem) return null;
  const file = await openIfPresent(
    files,
    ["tfw", "TFW", "tifw", "tiffw", "wld"].map((ending) => `${stem}.${ending}`),
  );
  if (!file) return null;
  const terms = (await readText(file, "a world file")).trim().split(/\s+/);
  const [xPerColumn, yPerColumn, xPerRow, yPerRow, x, y] = sixNumbers(file.name, terms);
  return fromCentres([x, xPerColumn, xPerRow, y, yPerColumn, yPerRow]);
}

function sixNumbers(name: string, terms: readonly string[]): GeoTransform {
  const [a, b, c, d, e, f] = terms.map((term) => parseNumber(name, "geotransform term", term));
  if (terms.length === 6) return [a, b, c, d, e, f];
  throw new VariogridError(
    "bad-file",
    `${name}: a geotransform has 6 numbers, not ${terms.length}. Mend or remove the file.`,
  );
}
