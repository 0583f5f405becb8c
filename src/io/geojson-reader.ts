import { type Crs, WGS84 } from "../data/grid.js";
import { requireColumn, type Table } from "../data/table.js";
import { messageOf, VariogridError } from "../errors/errors.js";
import type { ByteSource } from "../platform/bytes.js";
import { readNumbers } from "./csv-numbers.js";

interface Feature {
  readonly geometry?: { readonly type?: string; readonly coordinates?: unknown } | null;
  readonly properties?: Readonly<Record<string, unknown>> | null;
}

/** NaN for a feature that has no geometry. */
function placeOf(name: string, feature: Feature | null, index: number): number[] {
  const { type = "Point", coordinates = [] } = feature?.geometry ?? {};
  const place =
    Array.isArray(coordinates) && type === "MultiPoint" && coordinates.length === 1
      ? coordinates[0]
      : type === "Point"
        ? coordinates
        : null;
  if (Array.isArray(place) && place.length !== 1 && place.every((value) => typeof value === "number"))
    return place.length ? place : [NaN, NaN];
  const fault =
    type === "Point"
      ? "its coordinates are not numbers. Mend it"
      : `it is a ${type}, and points are needed. Export centroids`;
  throw new VariogridError("bad-data", `${name}, feature ${index + 1}: ${fault}.`);
}

/** Points as a table: `x` and `y` from the geometry, then the properties. With no properties, a height is the column `z`. */
export async function readGeoJson({ name, path }: ByteSource, text: string): Promise<Table> {
  let document: { features?: (Feature | null)[]; crs?: { properties?: { name?: unknown } } };
  try {
    document = JSON.parse(text);
  } catch (cause) {
    throw new VariogridError(
      "bad-file",
      `${name} is not valid JSON (${messageOf(cause).split("\n")[0]}). Save it again.`,
    );
  }
  const { features } = document;
  if (!Array.isArray(features) || features.length === 0)
    throw new VariogridError(
      "bad-file",
      `${name} has no features. Give a GeoJSON FeatureCollection of points, or a CSV.`,
    );
  const places = features.map((feature, index) => placeOf(name, feature, index));
  const properties = [
    ...new Set(features.flatMap((feature) => Object.keys(feature?.properties ?? {}))),
  ].filter((key) => !/^[xy]$/i.test(key));
  const axes =
    properties.length === 0 && places.some(({ length }) => length > 2) ? ["x", "y", "z"] : ["x", "y"];

  // RFC 7946 allows only WGS 84, but many programs write projected coordinates, with or without the older `crs` member.
  const stated = document.crs?.properties?.name;
  const degrees = !places.some(([x, y]) => Math.abs(x) > 360 || Math.abs(y) > 90);
  const crs: Crs | undefined =
    typeof stated === "string" ? (await import("./crs.js")).parseCrs(stated) : degrees ? WGS84 : undefined;
  const table: Table = {
    ...{ name, path, crs, columns: [...axes, ...properties], rowCount: features.length },
    read(wanted) {
      const column = requireColumn(table, wanted);
      if (axes.includes(column))
        return Float64Array.from(places, (place) => place[axes.indexOf(column)] ?? NaN);
      const values = features.map((feature) => feature?.properties?.[column] ?? "");
      const cellOf = (value: unknown): string =>
        typeof value === "string" ? value : typeof value === "number" ? "" : JSON.stringify(value);
      const rows = values.map((value, i) => ({ cells: [cellOf(value)], line: i + 1 }));
      const spelled = readNumbers(rows, 0, ",", (line) => `${name}, feature ${line}, property "${column}"`);
      return spelled.map((value, i) => (typeof values[i] === "number" ? values[i] : value));
    },
  };
  return table;
}
