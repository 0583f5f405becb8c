import { globals } from "geotiff";
import { type Crs, type GeoKeys, UNKNOWN_UNIT } from "../../data/grid.js";
import type { Directory } from "./directory.js";
import { TAG } from "./tags.js";

/** GeoTIFF 1.1, section 7. */
const KEY = {
  modelType: 1024,
  rasterType: 1025,
  citation: 1026,
  geographicType: 2048,
  geographicCitation: 2049,
  angularUnit: 2054,
  projectedType: 3072,
  projectedCitation: 3073,
  linearUnit: 3076,
};
const PROJECTED = 1;
const GEOGRAPHIC = 2;
const PIXEL_IS_AREA = 1;
const PIXEL_IS_POINT = 2;
const WGS84_CODE = 4326;
const USER_DEFINED = 32767;
const UNITS: Readonly<Record<number, string>> = {
  9001: "m",
  9002: "ft",
  9003: "ft",
  9036: "km",
  9102: "degree",
  9122: "degree",
};
/** The UTM zones on WGS 84, NAD83 and ETRS89, and Web Mercator: a file need not state their unit. */
const KNOWN_METRIC = /^(32[67]\d\d|269[012]\d|258[23]\d|3857)$/;

export function geoKeysOf(directory: Directory): GeoKeys | null {
  const keys = directory.numbers("geoKeys");
  return keys.length < 8
    ? null
    : { directory: keys, doubles: directory.numbers("geoDoubles"), text: directory.text("geoText") ?? "" };
}

/** After a header of four numbers, each key has four: its id, the tag that holds it, a count and a value or offset. */
function indexOf({ directory }: GeoKeys, key: number): number {
  return directory.findIndex((id, i) => id === key && i >= 4 && i % 4 === 0);
}

function codeOf(keys: GeoKeys, key: number): number | undefined {
  const at = indexOf(keys, key);
  return at >= 0 && keys.directory[at + 1] === 0 ? keys.directory[at + 3] : undefined;
}

function textOf(keys: GeoKeys, key: number): string | undefined {
  const at = indexOf(keys, key);
  if (at < 0 || keys.directory[at + 1] !== TAG.geoText) return undefined;
  const [count, offset] = keys.directory.slice(at + 2, at + 4);
  // A bar ends each text, and GDAL starts some with a label such as "GCS Name = ".
  const [text] = keys.text.slice(offset, offset + count).split("|");
  return text.replace(/^\w+ Name = /, "") || undefined;
}

/** The numeric keys under their names in the specification. */
export function namedKeys({ directory, doubles }: GeoKeys): Record<string, number | number[]> {
  const named: Record<string, number | number[]> = {};
  for (let at = 4; at + 3 < directory.length; at += 4) {
    const [id, tag, count, value] = directory.slice(at, at + 4);
    const name = (globals.geoKeyNames as Record<number, string>)[id];
    if (tag === 0) named[name] = value;
    if (tag === TAG.geoDoubles)
      named[name] = count > 1 ? doubles.slice(value, value + count) : doubles[value];
  }
  return named;
}

export function isPixelPoint(keys: GeoKeys | null): boolean {
  return keys !== null && codeOf(keys, KEY.rasterType) === PIXEL_IS_POINT;
}

/** Projected or geographic: as the file states, or else as its codes imply. */
function modelTypeOf(keys: GeoKeys): number | null {
  const stated = codeOf(keys, KEY.modelType);
  if (stated !== undefined) return stated;
  if (codeOf(keys, KEY.projectedType)) return PROJECTED;
  return codeOf(keys, KEY.geographicType) ? GEOGRAPHIC : null;
}

function unitOf(keys: GeoKeys, geographic: boolean, epsg: number | null): string {
  const code = codeOf(keys, geographic ? KEY.angularUnit : KEY.linearUnit);
  if (code !== undefined) return UNITS[code] ?? (geographic ? "angle" : UNKNOWN_UNIT);
  if (geographic) return "degree";
  return KNOWN_METRIC.test(String(epsg)) ? "m" : UNKNOWN_UNIT;
}

export function crsOf(keys: GeoKeys | null): Crs | null {
  if (!keys) return null;
  const modelType = modelTypeOf(keys);
  if (modelType === null && codeOf(keys, KEY.linearUnit) === undefined) return null;
  const geographic = modelType === GEOGRAPHIC;
  const code = codeOf(keys, geographic ? KEY.geographicType : KEY.projectedType);
  const epsg = code && code < USER_DEFINED ? code : null;
  const citation =
    textOf(keys, geographic ? KEY.geographicCitation : KEY.projectedCitation) ?? textOf(keys, KEY.citation);
  return {
    name: citation ?? (epsg ? `EPSG:${epsg}` : "user-defined"),
    unit: unitOf(keys, geographic, epsg),
    epsg,
    geoKeys: keys,
  };
}

/** The keys to write for a system. Transforms here always refer to pixel corners, and the keys must say so. */
export function geoKeysFor(crs: Crs | null): GeoKeys | null {
  if (crs?.geoKeys) {
    const at = indexOf(crs.geoKeys, KEY.rasterType);
    return at < 0
      ? crs.geoKeys
      : { ...crs.geoKeys, directory: crs.geoKeys.directory.with(at + 3, PIXEL_IS_AREA) };
  }
  if (!crs) return null;
  const geographic = crs.unit === "degree";
  const unitCode = Number(Object.keys(UNITS).find((code) => UNITS[Number(code)] === crs.unit));
  const projectedOrUnknown = crs.epsg ? PROJECTED : USER_DEFINED;
  const entries = [
    [KEY.modelType, geographic ? GEOGRAPHIC : projectedOrUnknown],
    [KEY.rasterType, PIXEL_IS_AREA],
    geographic ? [KEY.geographicType, crs.epsg ?? WGS84_CODE] : [KEY.projectedType, crs.epsg ?? 0],
    [geographic ? KEY.angularUnit : KEY.linearUnit, unitCode],
  ].filter(([, value]) => value);
  return {
    // The header is the directory's version (1), the keys' revision (1.0) and the number of keys.
    directory: [1, 1, 0, entries.length, ...entries.flatMap(([key, value]) => [key, 0, 1, value])],
    doubles: [],
    text: "",
  };
}
