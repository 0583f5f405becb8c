import type { Polygon, PolygonFeature, Polygons } from "../data/polygons.js";
import { VariogridError } from "../errors/errors.js";
import type { Vector } from "../numerics/geometry.js";
import { formatCount } from "../numerics/numbers.js";
import { parseCrs } from "./crs.js";
import type { Source } from "./sources.js";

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
