// A table whose places are a column of well-known text, as QGIS, PostGIS and GeoPandas export it.
import type { Table } from "../../data/table.js";
import { VariogridError } from "../../errors/errors.js";
import { excerpt } from "../../errors/quoting.js";
import type { ByteSource } from "../../platform/bytes.js";
import { crsOfText } from "../crs/definitions.js";
import { readProjectionFile } from "../sidecars.js";
import type { Geometry, Layer } from "./features.js";

const WKT = /^\s*(?:SRID=(\d+);)?\s*((?:MULTI)?(?:POINT|POLYGON|LINESTRING)\s*(?:ZM?|M)?\s*(?:\(|EMPTY).*)/is;
/** A quick look for one anywhere in a file. */
export const MAY_HOLD_WKT = /(POINT|POLYGON|LINESTRING) ?(ZM?|M)? ?\(/i;

/** Null if no column holds geometries. */
export async function layerOfWktColumn(
  source: ByteSource,
  table: Table,
): Promise<(Layer & { column: string }) | null> {
  const names = table.columns.filter(
    (name) => table.columns.indexOf(name) === table.columns.lastIndexOf(name),
  );
  const texts = names.map((name) => table.readText?.(name) ?? []);
  const index = texts.findIndex((cells) => WKT.test(cells.find((cell) => cell.trim() !== "") ?? ""));
  if (index < 0) return null;
  const { wktToGeoJSON } = await import("betterknown");
  const codes = new Set<string>();
  const geometryOf = (cell: string, row: number): Geometry | null => {
    if (cell.trim() === "") return null;
    const [, code, text] = WKT.exec(cell) ?? [];
    if (code) codes.add(code);
    try {
      return wktToGeoJSON(text.trim().toUpperCase()) as Geometry | null;
    } catch {
      throw new VariogridError(
        "bad-data",
        `${table.name}, ${table.nameOfRow?.(row)}: "${excerpt(cell)}" is not well-known text. Mend it.`,
      );
    }
  };
  const features = texts[index].map((cell, row) => ({
    geometry: geometryOf(cell, row),
    properties: Object.fromEntries(names.flatMap((name, k) => (k === index ? [] : [[name, texts[k][row]]]))),
  }));
  if (codes.size > 1)
    throw new VariogridError(
      "bad-data",
      `${table.name} has places in ${codes.size} systems. Bring them into one.`,
    );
  const [code] = codes;
  const stated = code ? await crsOfText(`EPSG:${code}`) : null;
  return {
    column: names[index],
    features,
    crs: stated ?? (source.folder?.isRemote ? null : await readProjectionFile(source)),
  };
}
