// Longitudes and latitudes: their lengths, and the seam at which longitudes start again.
import { VariogridError } from "../errors/errors.js";
import { DEGREE, type Vector } from "../numerics/geometry.js";
import { momentsOf } from "../numerics/moments.js";
import { clamp, formatNumber } from "../numerics/numbers.js";

const WGS84_RADIUS = 6378137;
const WGS84_ECCENTRICITY_SQUARED = 0.00669437999014;
/** Data whose east-west scale changes by no more than this are measured with the scale of their middle latitude. */
const NARROW_CHANGE = 0.05;
/** Longitudes with no gap of this many degrees go all round the globe. */
const LEAST_GAP = 60;

/** Metres per degree east and north, from the ellipsoid's two radii of curvature. */
export function metresPerDegree(latitude: number): Vector {
  const w = Math.sqrt(1 - WGS84_ECCENTRICITY_SQUARED * Math.sin(latitude * DEGREE) ** 2);
  return [
    (DEGREE * WGS84_RADIUS * Math.cos(latitude * DEGREE)) / w,
    (DEGREE * WGS84_RADIUS * (1 - WGS84_ECCENTRICITY_SQUARED)) / w ** 3,
  ];
}

function eastWestScale(latitude: number): number {
  const [east] = metresPerDegree(latitude);
  return east;
}

/** How much the east-west scale changes between two latitudes, as a share of that in the middle. */
export function scaleChangeBetween(south: number, north: number): number {
  const scales = [south, north, clamp(0, south, north)].map(eastWestScale);
  return (Math.max(...scales) - Math.min(...scales)) / eastWestScale((south + north) / 2);
}

/** Whether one east-west scale will do between two latitudes. */
export function isNarrowBand(south: number, north: number): boolean {
  return scaleChangeBetween(south, north) <= NARROW_CHANGE;
}

/** `overhang` is how far they may reach past a pole, as pixels that are centred on it do. */
export function checkLatitudes(name: string, south: number, north: number, overhang = 0): void {
  if (Math.max(-south, north) <= 90.001 + overhang) return;
  throw new VariogridError(
    "bad-data",
    `${name}: latitudes run from ${formatNumber(south)} to ${formatNumber(north)}, which cannot be degrees. ` +
      "Check the coordinate system, and that longitude and latitude are not swapped.",
  );
}

/** The same meridian, from 180° west of `centre` to just under 180° east of it. */
export function nearestLongitude(longitude: number, centre: number): number {
  return longitude - 360 * Math.round((longitude - centre) / 360);
}

/** The west and east ends of the shortest arc that holds them. It runs past 180° if they lie on both sides of that. */
export function rangeOfLongitudes(longitudes: Float64Array): [west: number, east: number] {
  const { min, max } = momentsOf(longitudes);
  if (!(max - min > 180)) return [min, max];
  const known = longitudes.filter((longitude) => !Number.isNaN(longitude));
  const sorted = known.map((longitude) => nearestLongitude(longitude, 0)).sort();
  let west = sorted[0];
  let gap = west + 360 - sorted[sorted.length - 1];
  for (let i = 1; i < sorted.length; i++) {
    if (sorted[i] - sorted[i - 1] <= gap) continue;
    gap = sorted[i] - sorted[i - 1];
    west = sorted[i];
  }
  const isShorter = gap >= LEAST_GAP && 360 - gap < max - min - 1e-9;
  return isShorter || max - min > 360 ? [west, west + 360 - gap] : [min, max];
}
