// From a file of rows or features to a table of points, or to polygons.
import { findCoordinates } from "../../data/points.js";
import type { Polygons } from "../../data/polygons.js";
import { findColumn, requireColumn, type Table } from "../../data/table.js";
import { VariogridError } from "../../errors/errors.js";
import type { ByteSource } from "../../platform/bytes.js";
import type { GeoJson } from "../geojson-polygons.js";
import type { IdentifiedFile, TableFormat } from "../identify.js";
import { parseJson } from "../json.js";
import type { PartChoice } from "../parts.js";
import { readText } from "../text.js";
import type { Layer } from "./features.js";
import { layerOfWktColumn, MAY_HOLD_WKT } from "./wkt-column.js";

const IS_JSON = /^\s*\{\s*"/;
const SNIFFED_BYTES = 2 ** 16;

async function layerOf(
  { format, file }: IdentifiedFile<TableFormat>,
  kind: "points" | "polygons",
  choice: PartChoice,
): Promise<Layer> {
  if (format === "shapefile") return (await import("./shapefile.js")).readShapefile(file, kind === "points");
  return (await import("./geopackage.js")).readGeoPackage(file, kind, choice);
}

async function rowsOf(file: ByteSource, text: string | null, choice: PartChoice): Promise<Table> {
  if (text === null) return (await import("./workbook.js")).readSheet(file, choice);
  return (
    (await import("./gslib.js")).readGslib(file, text) ??
    (await import("../csv-reader.js")).readCsv(file, text)
  );
}

/** The table with `x` and `y` from its column of geometries. One that has coordinates of its own is left as it is. */
async function withWktPlaces(file: ByteSource, table: Table): Promise<Table> {
  const hasOwn = findCoordinates(table) !== null || findColumn(table, "y") !== undefined;
  const layer = hasOwn ? null : await layerOfWktColumn(file, table);
  if (!layer) return table;
  const { pointsOf } = await import("../geojson-reader.js");
  const places = pointsOf(file, {
    ...layer,
    features: layer.features.map(({ geometry }) => ({ geometry, properties: {} })),
  });
  const columns = ["x", "y", ...table.columns.filter((column) => column !== layer.column)];
  const holderOf = (column: string): Table =>
    /^[xy]$/.test(requireColumn({ ...table, columns }, column)) ? places : table;
  return {
    ...table,
    crs: places.crs,
    columns,
    read: (column) => holderOf(column).read(column),
    readText: (column) => holderOf(column).readText?.(column) ?? [],
  };
}

export async function readTableFile(found: IdentifiedFile<TableFormat>, choice: PartChoice): Promise<Table> {
  const { format, file } = found;
  if (format === "shapefile" || format === "geopackage")
    return (await import("../geojson-reader.js")).pointsOf(file, await layerOf(found, "points", choice));
  const text = format === "xlsx" ? null : await readText(file, "an image or a table that is read here");
  if (text !== null && IS_JSON.test(text))
    return (await import("../geojson-reader.js")).readGeoJson(file, text);
  const table = await rowsOf(file, text, choice);
  return text === null || MAY_HOLD_WKT.test(text) ? withWktPlaces(file, table) : table;
}

/** With `orNone`, a file that holds no polygon gives null. Of a CSV without any, only the start is then read. */
export async function readPolygonFile(
  found: IdentifiedFile<TableFormat>,
  choice: PartChoice & { readonly orNone?: boolean },
): Promise<Polygons | null> {
  const { format, file } = found;
  const { name, path } = file;
  const { readPolygons } = await import("../geojson-polygons.js");
  let layer: Layer | null;
  if (format === "shapefile" || format === "geopackage") {
    layer = await layerOf(found, "polygons", choice);
  } else {
    // UTF-16 has a zero beside each of these letters.
    const start = new TextDecoder().decode(await file.read(0, SNIFFED_BYTES)).replaceAll("\0", "");
    const isJson = /^[^!-~]*\{/.test(start);
    if (choice.orNone && format === "text" && !isJson && !MAY_HOLD_WKT.test(start)) return null;
    const text = format === "xlsx" ? null : await readText(file, "a file of polygons");
    if (text !== null && isJson) {
      if (choice.orNone && !/"type"\s*:\s*"(Multi)?Polygon"/.test(text)) return null;
      return { ...(await readPolygons(name, parseJson(name, text) as GeoJson)), path };
    }
    const table = text === null || MAY_HOLD_WKT.test(text) ? await rowsOf(file, text, choice) : null;
    layer = table && !(choice.orNone && findCoordinates(table)) ? await layerOfWktColumn(file, table) : null;
  }
  if (!layer?.features.some(({ geometry }) => /Polygon|Collection/.test(geometry?.type ?? ""))) {
    if (choice.orNone) return null;
    throw new VariogridError(
      "bad-file",
      `${name} has no polygon with straight sides. Give them as GeoJSON, a shapefile, a GeoPackage or a column of WKT.`,
    );
  }
  const polygons = await readPolygons(name, { features: layer.features });
  return { ...polygons, path, crs: layer.crs, warnings: [...(layer.warnings ?? []), ...polygons.warnings] };
}
