import type { Polygon, PolygonFeature, Polygons } from "../data/polygons.js";
import { VariogridError } from "../errors/errors.js";
import { shellFile } from "../errors/shell.js";
import type { Vector } from "../numerics/geometry.js";
import { formatCount } from "../numerics/numbers.js";
import type { Files } from "../platform/platform.js";
import { parseCrs } from "./crs.js";
import { parseJson } from "./json.js";
import { openSource, type Source } from "./sources.js";
import { readText } from "./text.js";

/** A GeoJSON geometry, Feature or FeatureCollection, as `JSON.parse` gives it. */
export interface GeoJson {
  readonly type: string;
  readonly coordinates?: unknown;
  readonly geometries?: unknown;
  readonly geometry?: unknown;
  readonly features?: unknown;
  readonly id?: unknown;
  readonly properties?: unknown;
  readonly crs?: unknown;
}

export type PolygonSource = Source | GeoJson;

const SNIFFED_BYTES = 256;
const OTHER_FORMATS = /\.(shp|gpkg|kml|kmz|gml|fgb|zip)$/i;

function isGeoJson(source: PolygonSource): source is GeoJson {
  return typeof source === "object" && source !== null && "type" in source && !(source instanceof Blob);
}

function isPosition(position: unknown): position is number[] {
  return Array.isArray(position) && Number.isFinite(position[0]) && Number.isFinite(position[1]);
}

/** An empty polygon gives none. */
function polygonsOf(rings: unknown, refuse: (fault: string) => never): Polygon[] {
  if (!Array.isArray(rings)) return refuse("its coordinates are not a list of rings");
  const isEmpty = (ring: unknown): boolean => Array.isArray(ring) && ring.length === 0;
  const polygon = rings
    .filter((ring) => !isEmpty(ring))
    .map((ring: unknown) => {
      if (!Array.isArray(ring) || !ring.every(isPosition))
        return refuse("a ring is not a list of [x, y] numbers");
      if (ring.length < 3) return refuse("a ring has fewer than three corners");
      return ring.map(([x, y]): Vector => [x, y]);
    });
  return polygon.length > 0 ? [polygon] : [];
}

function partsOfGeometry(geometry: unknown, refuse: (fault: string) => never): Polygon[] {
  const { type, coordinates, geometries } = (geometry ?? {}) as Partial<GeoJson>;
  const listOf = (list: unknown): unknown[] =>
    Array.isArray(list) ? list : refuse(`its ${type} has no list of parts`);
  if (type === "Polygon") return polygonsOf(coordinates, refuse);
  if (type === "MultiPolygon") return listOf(coordinates).flatMap((rings) => polygonsOf(rings, refuse));
  if (type === "GeometryCollection")
    return listOf(geometries).flatMap((part) => partsOfGeometry(part, refuse));
  return [];
}

/** The name of the system that the `crs` member of the 2008 specification states, if there is one. */
export function statedSystem({ crs }: Pick<GeoJson, "crs">): string | null {
  if (typeof crs === "string") return crs;
  const { name, code } = (crs as { properties?: Record<string, unknown> } | null)?.properties ?? {};
  if (typeof name === "string") return name;
  return code === undefined ? null : `EPSG:${code}`;
}

/** Features that have no polygon keep their place in the list, with no parts. */
export async function readPolygons(name: string, document: Partial<GeoJson> | null): Promise<Polygons> {
  const members = (Array.isArray(document?.features) ? document.features : [document]) as (GeoJson | null)[];
  const features = members.map((member, index): PolygonFeature => {
    const refuse = (fault: string): never => {
      throw new VariogridError("bad-data", `${name}, feature ${index + 1}: ${fault}. Mend it.`);
    };
    const geometry = member?.geometry === undefined ? member : member.geometry;
    const properties = (member?.properties ?? {}) as PolygonFeature["properties"];
    return { parts: partsOfGeometry(geometry, refuse), properties, id: member?.id, geometry };
  });
  const others = features.filter(({ parts }) => parts.length === 0).length;
  if (others === features.length)
    throw new VariogridError(
      "bad-file",
      `${name} has no polygon. Give GeoJSON with a Polygon or a MultiPolygon.`,
    );
  const counts = `${formatCount(others)} of ${formatCount(features.length)} features`;
  const stated = statedSystem(document ?? {});
  return {
    name,
    features,
    crs: stated === null ? null : await parseCrs(stated),
    warnings: others > 0 ? [`${name}: left out ${counts} that are not polygons.`] : [],
  };
}

/** Whether a source is GeoJSON with a polygon in it. Of any other file, only the start is read. */
export async function holdsPolygons(
  files: Files,
  source: PolygonSource,
  signal?: AbortSignal,
): Promise<boolean> {
  if (isGeoJson(source)) return true;
  const file = await openSource(files, source, signal);
  const start = new TextDecoder().decode(await file.read(0, SNIFFED_BYTES));
  // What may come before the brace is white space, a byte order mark, and the zeros of UTF-16.
  const isJson = /^[^!-~]*\{/.test(start);
  return isJson && /"type"\s*:\s*"(Multi)?Polygon"/.test(await readText(file, "GeoJSON"));
}

export async function openPolygons(
  files: Files,
  source: PolygonSource,
  signal?: AbortSignal,
): Promise<Polygons> {
  if (isGeoJson(source)) return readPolygons("the GeoJSON", source);
  const file = await openSource(files, source, signal);
  const { name, path } = file;
  const text = OTHER_FORMATS.test(name) ? "" : await readText(file, "GeoJSON");
  if (!/^\s*\{/.test(text)) {
    throw new VariogridError(
      "bad-file",
      `${name} is not GeoJSON. If it holds polygons, convert it: ogr2ogr -f GeoJSON converted.geojson ${shellFile(name)}`,
    );
  }
  return { ...(await readPolygons(name, parseJson(name, text) as GeoJson)), path };
}
