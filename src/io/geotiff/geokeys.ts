import type { GeoKeys } from "../../data/grid.js";
import type { Directory } from "./directory.js";
import { TAG } from "./tags.js";

/** GeoTIFF 1.1, section 7. `toWgs84` is an addition of libgeotiff's. */
export const KEY = {
  modelType: 1024,
  rasterType: 1025,
  citation: 1026,
  geographicType: 2048,
  geographicCitation: 2049,
  datum: 2050,
  primeMeridian: 2051,
  ellipsoidUnit: 2052,
  angularUnit: 2054,
  angularUnitSize: 2055,
  ellipsoid: 2056,
  semiMajorAxis: 2057,
  semiMinorAxis: 2058,
  inverseFlattening: 2059,
  primeMeridianLongitude: 2061,
  toWgs84: 2062,
  projectedType: 3072,
  projectedCitation: 3073,
  conversion: 3074,
  method: 3075,
  linearUnit: 3076,
  linearUnitSize: 3077,
};
export const PROJECTED = 1;
export const GEOGRAPHIC = 2;
export const PIXEL_IS_AREA = 1;
const PIXEL_IS_POINT = 2;
export const USER_DEFINED = 32767;
/** What the keys cannot state goes in a citation, as WKT after this label. */
export const WKT_LABEL = "ESRI PE String = ";

/** The keys of each parameter: at a natural origin, at a false origin, and at a centre. Programs mix them up. */
export const PARAMETER_KEYS: Readonly<Record<string, readonly number[]>> = {
  lat_1: [3078],
  lat_2: [3079],
  lon_0: [3080, 3084, 3088, 3095],
  lat_0: [3081, 3085, 3089],
  x_0: [3082, 3086, 3090],
  y_0: [3083, 3087, 3091],
  k_0: [3092, 3093],
  alpha: [3094],
  gamma: [3096],
};

export function geoKeysOf(directory: Directory): GeoKeys | null {
  const keys = directory.numbers("geoKeys");
  return keys.length < 8
    ? null
    : { directory: keys, doubles: directory.numbers("geoDoubles"), text: directory.text("geoText") ?? "" };
}

/** After a header of four numbers, each key has four: its id, the tag that holds it, a count and a value or offset. */
export function indexOf({ directory }: GeoKeys, key: number): number {
  return directory.findIndex((id, i) => id === key && i >= 4 && i % 4 === 0);
}

export function codeOf(keys: GeoKeys, key: number): number | undefined {
  const at = indexOf(keys, key);
  return at >= 0 && keys.directory[at + 1] === 0 ? keys.directory[at + 3] : undefined;
}

export function numbersOf(keys: GeoKeys, key: number): number[] {
  const at = indexOf(keys, key);
  if (at < 0 || keys.directory[at + 1] !== TAG.geoDoubles) return [];
  const [count, offset] = keys.directory.slice(at + 2, at + 4);
  return keys.doubles.slice(offset, offset + count);
}

export function textOf(keys: GeoKeys, key: number): string | undefined {
  const at = indexOf(keys, key);
  if (at < 0 || keys.directory[at + 1] !== TAG.geoText) return undefined;
  const [count, offset] = keys.directory.slice(at + 2, at + 4);
  // A bar ends each text, and GDAL starts some with a label such as "GCS Name = ".
  const [text] = keys.text.slice(offset, offset + count).split("|");
  return text.replace(/^\w+ Name = /, "") || undefined;
}

export function isPixelPoint(keys: GeoKeys | null): boolean {
  return keys !== null && codeOf(keys, KEY.rasterType) === PIXEL_IS_POINT;
}
