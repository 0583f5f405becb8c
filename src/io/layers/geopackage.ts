/// <reference types="../embedded.d.ts" />
// The features of a GeoPackage (OGC 12-128), which is a database of SQLite.
import start from "embedded:sqlite.js";
import binary from "embedded:sqlite.wasm";
import type { Database, InitSqlJsStatic, SqlJsStatic } from "sql.js";
import { VariogridError } from "../../errors/errors.js";
import { shellFile } from "../../errors/shell.js";
import { type ByteSource, bytesOfBase64 } from "../../platform/bytes.js";
import { crsOfText } from "../crs/definitions.js";
import { damaged } from "../damage.js";
import { findOptional, leafOf } from "../folders.js";
import { chooseParts, type PartChoice } from "../parts.js";
import type { Layer } from "./features.js";
import { parseGeoPackageGeometry } from "./wkb.js";

type Row = Readonly<Record<string, unknown>>;

/** The database is held in memory. */
const MAX_BYTES = 2 ** 29;
const KINDS = { points: /POINT/i, polygons: /POLYGON|SURFACE/i };
const OWN_TABLES = ["gpkg_geometry_columns", "gpkg_spatial_ref_sys"];

let started: Promise<SqlJsStatic> | undefined;

function rowsOf(database: Database, table: string): Row[] {
  const [{ columns = [], values = [] } = {}] = database.exec(
    `SELECT * FROM "${table.replaceAll('"', '""')}"`,
  );
  return values.map((row) => Object.fromEntries(columns.map((column, i) => [column, row[i]])));
}

async function layerOf(
  name: string,
  database: Database,
  kind: keyof typeof KINDS,
  choice: PartChoice,
): Promise<Layer> {
  // A view runs a query that came with the file, and that may never end.
  const tables = rowsOf(database, "sqlite_master")
    .filter(({ type }) => type === "table")
    .map((table) => table.name);
  const layers = OWN_TABLES.every((table) => tables.includes(table))
    ? rowsOf(database, "gpkg_geometry_columns").filter((layer) => tables.includes(layer.table_name))
    : [];
  if (layers.length === 0)
    throw new VariogridError(
      "unsupported-file",
      `${name} is a database with no layer of features. If it holds an image, convert it: gdal_translate ${shellFile(name)} converted.tif`,
    );
  const indices = [...layers.keys()];
  const isOf = (pattern: RegExp): number[] =>
    indices.filter((i) => pattern.test(String(layers[i].geometry_type_name)));
  const usual = isOf(new RegExp(`${KINDS[kind].source}|^GEOMETRY`, "i"));
  const names = layers.map((layer) => String(layer.table_name));
  const [chosen] = chooseParts(name, "layer", names, choice, usual.length > 0 ? usual : indices);

  const { column_name: column, srs_id: id } = layers[chosen];
  const system = rowsOf(database, "gpkg_spatial_ref_sys").find(({ srs_id }) => srs_id === id) ?? {};
  const isCoded = /^epsg$/i.test(String(system.organization));
  const definition = isCoded
    ? `EPSG:${system.organization_coordsys_id}`
    : [system.definition_12_063, system.definition].find((text) => text && text !== "undefined");
  const features = rowsOf(database, names[chosen]).map((row) => {
    const entries = Object.entries(row);
    const bytes = entries.find(([key]) => key.toLowerCase() === String(column).toLowerCase())?.[1];
    return {
      geometry: bytes instanceof Uint8Array ? parseGeoPackageGeometry(bytes) : null,
      // The key only numbers the rows, and would stand in the way of a table's one column of values.
      properties: Object.fromEntries(
        entries.filter(([key, value]) => key !== "fid" && key !== column && !(value instanceof Uint8Array)),
      ),
    };
  });
  // The systems 0 and −1 stand for none.
  return { features, crs: definition && Number(id) > 0 ? await crsOfText(String(definition)) : null };
}

export async function readGeoPackage(
  source: ByteSource,
  kind: keyof typeof KINDS,
  choice: PartChoice,
): Promise<Layer> {
  const { name, size, folder } = source;
  if (size > MAX_BYTES)
    throw new VariogridError(
      "unsupported-file",
      `${name} is over 512 MiB. Take out the layer: ogr2ogr converted.gpkg ${shellFile(name)} LAYER`,
    );
  const log = folder?.isRemote ? null : await findOptional(folder, [`${leafOf(name)}-wal`]);
  started ??= (start as InitSqlJsStatic)({ wasmBinary: bytesOfBase64(binary as string).buffer });
  const database = new (await started).Database(await source.read(0, size));
  try {
    const warnings = log?.size
      ? [`${name} is open in another program, whose latest edits may be missing. Close it there first.`]
      : [];
    return { ...(await layerOf(name, database, kind, choice)), warnings };
  } catch (cause) {
    throw cause instanceof VariogridError ? cause : damaged(name, "its features cannot be read", cause);
  } finally {
    database.close();
  }
}
