import type { Crs } from "../data/grid.js";

interface Feature {
  readonly id?: unknown;
  readonly geometry: unknown;
  readonly properties: object;
}

/** A projected system is named in the 2008 way, which GDAL and QGIS read. */
export function formatFeatures(given: readonly Feature[], crs: Crs | null): string {
  const features = given.map((feature) => ({ type: "Feature", ...feature }));
  const name = crs?.epsg ? `urn:ogc:def:crs:EPSG::${crs.epsg}` : crs?.definition;
  const named = name && crs?.epsg !== 4326 ? { type: "name", properties: { name } } : undefined;
  return `${JSON.stringify({ type: "FeatureCollection", crs: named, features })}\n`;
}

/** Points with their other fields as properties. */
export function formatGeoJson(points: readonly { x: number; y: number }[], crs: Crs | null): string {
  const features = points.map(({ x, y, ...properties }) => ({
    geometry: { type: "Point", coordinates: [x, y] },
    properties,
  }));
  return formatFeatures(features, crs);
}
