// The small files that GDAL and Esri keep beside an image.
import { findTagByName, findTagsByName, getAttribute } from "xml-utils";
import { noteTextFile } from "../data/crs/mends.js";
import type { Crs, GeoTransform } from "../data/grid.js";
import { VariogridError } from "../errors/errors.js";
import { excerpt } from "../errors/quoting.js";
import { parseDecimal } from "../numerics/numbers.js";
import type { ByteSource, Folder } from "../platform/bytes.js";
import { crsOfText } from "./crs/definitions.js";
import type { BandMetadata } from "./raster-options.js";
import { findOptional, findSidecar, leafOf } from "./folders.js";
import { readText } from "./text.js";
import { fromCentres } from "./geotiff/georeference.js";

const ENTITIES: Readonly<Record<string, string>> = { amp: "&", lt: "<", gt: ">", quot: '"', apos: "'" };

export function unescapeXml(text: string): string {
  return text.replace(/&(amp|lt|gt|quot|apos);/g, (_, name: string) => ENTITIES[name]);
}

export function parseNumber(name: string, what: string, text: string): number {
  // Infinite pixels are nodata in any case, so an infinite marker needs no more than NaN does.
  if (what === "nodata" && /^\s*[+-]?(nan|inf|1\.#)/i.test(text)) return NaN;
  const value = parseDecimal(text.replace(",", "."));
  if (!Number.isNaN(value)) return value;
  throw new VariogridError(
    "bad-file",
    `${name}: its ${what} "${excerpt(text)}" is not a number. Set it again with gdal_edit.`,
  );
}

/** For a sidecar that is seldom there, and so is not worth a request to a server. */
export function nearFolderOf({ folder }: ByteSource): Folder | undefined {
  return folder?.isRemote ? undefined : folder;
}

/** GDAL's `.aux.xml` sidecar, which takes precedence over the file. It amends `bands` in place. */
export async function applyAuxiliaryFile(
  source: ByteSource,
  bands: BandMetadata[],
): Promise<{ transform: GeoTransform | null; crs: Crs | null }> {
  const file = await findOptional(nearFolderOf(source), [`${leafOf(source.name)}.aux.xml`]);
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
export async function readProjectionFile(source: ByteSource): Promise<Crs | null> {
  const file = await findSidecar(source, "prj");
  if (!file) return null;
  const crs = await crsOfText((await readText(file, "a coordinate system")).trim());
  if (crs) noteTextFile(crs, file.name);
  return crs;
}

/** A world file gives the steps of a column and of a row, and then the first pixel's centre. */
export async function readWorldFile(
  source: ByteSource,
  endings: readonly string[],
): Promise<GeoTransform | null> {
  const file = await findSidecar(source, ...endings);
  if (!file) return null;
  const terms = (await readText(file, "a world file")).trim().split(/\s+/);
  const [xPerColumn, yPerColumn, xPerRow, yPerRow, x, y] = sixNumbers(file.name, terms);
  return fromCentres([x, xPerColumn, xPerRow, y, yPerColumn, yPerRow]);
}

export function sixNumbers(name: string, terms: readonly string[]): GeoTransform {
  const [a, b, c, d, e, f] = terms.map((term) => parseNumber(name, "geotransform term", term));
  if (terms.length === 6) return [a, b, c, d, e, f];
  throw new VariogridError(
    "bad-file",
    `${name}: a geotransform has 6 numbers, not ${terms.length}. Mend or remove the file.`,
  );
}
