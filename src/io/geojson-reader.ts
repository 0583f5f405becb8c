import { type Crs, WGS84 } from "../data/grid.js";
import { requireColumn, type Table } from "../data/table.js";
import { VariogridError } from "../errors/errors.js";
import { excerpt } from "../errors/quoting.js";
import type { ByteSource } from "../platform/bytes.js";
import { parseCrs } from "./crs.js";
import { statedSystem } from "./geojson-polygons.js";
import { propertyTable } from "./geojson-properties.js";
import { parseJson } from "./json.js";

interface Feature {
  readonly geometry?: { readonly type?: string; readonly coordinates?: unknown } | null;
  readonly properties?: Readonly<Record<string, unknown>> | null;
}

/** NaN for a feature that has no geometry. */
function placeOf(name: string, feature: Feature | null, index: number): number[] {
  const { type = "Point", coordinates = [] } = feature?.geometry ?? {};
  let place = type === "Point" ? coordinates : null;
  if (type === "MultiPoint" && Array.isArray(coordinates) && coordinates.length === 1) place = coordinates[0];
  if (Array.isArray(place) && place.length !== 1 && place.every((value) => typeof value === "number"))
    return place.length ? place : [NaN, NaN];
  const fault =
    type === "Point"
      ? "its coordinates are not numbers. Mend it"
      : `it is a ${excerpt(String(type))}, and points are needed. Export centroids`;
  throw new VariogridError("bad-data", `${name}, feature ${index + 1}: ${fault}.`);
}

/** RFC 7946 allows only WGS 84, but many programs write projected coordinates, with or without the older `crs` member. */
async function systemOf(stated: string | null, places: readonly number[][]): Promise<Crs | undefined> {
  if (stated !== null) return parseCrs(stated);
  const isProjected = places.some(([x, y]) => Math.abs(x) > 360 || Math.abs(y) > 90);
  return isProjected ? undefined : WGS84;
}

export async function readGeoJson(source: ByteSource, text: string): Promise<Table> {
  const { name } = source;
  const document = parseJson(name, text) as { features?: (Feature | null)[]; crs?: unknown };
  const { features } = document;
  if (!Array.isArray(features) || features.length === 0)
    throw new VariogridError(
      "bad-file",
      `${name} has no features. Give a GeoJSON FeatureCollection of points, or a CSV.`,
    );
  const places = features.map((feature, index) => placeOf(name, feature, index));
  return pointsOf(source, { features, crs: await systemOf(statedSystem(document), places) });
}

/** Points as a table: `x` and `y` from the geometry, then the properties. With no properties, a height is the column `z`. */
export function pointsOf(
  { name, path }: ByteSource,
  {
    features,
    crs,
    warnings,
  }: { features: readonly (Feature | null)[]; crs?: Crs | null; warnings?: readonly string[] },
): Table {
  if (features.length === 0)
    throw new VariogridError("bad-file", `${name} has no features. Check that it is the right layer.`);
  const places = features.map((feature, index) => placeOf(name, feature, index));
  const own = propertyTable(
    name,
    features.map((feature) => feature?.properties ?? {}),
  );
  const properties = own.columns.filter((key) => !/^[xy]$/i.test(key));
  const axes =
    properties.length === 0 && places.some(({ length }) => length > 2) ? ["x", "y", "z"] : ["x", "y"];

  const table: Table = {
    ...own,
    path,
    crs: crs ?? undefined,
    warnings,
    columns: [...axes, ...properties],
    read(wanted) {
      const column = requireColumn(table, wanted);
      const axis = axes.indexOf(column);
      return axis < 0 ? own.read(column) : Float64Array.from(places, (place) => place[axis] ?? NaN);
    },
    readText(wanted) {
      const column = requireColumn(table, wanted);
      const axis = axes.indexOf(column);
      return axis < 0 ? own.readText(column) : places.map((place) => String(place[axis] ?? ""));
    },
  };
  return table;
}
