import { VariogridError } from "../errors/errors.js";
import { DEGREE, type Vector } from "../numerics/geometry.js";
import { clamp, formatNumber, formatPercent } from "../numerics/numbers.js";

const WGS84_RADIUS = 6378137;
const WGS84_ECCENTRICITY_SQUARED = 0.00669437999014;
const MAX_DISTORTION = 0.05;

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

/**
 * Longitude/latitude input is measured with the scale of its middle latitude. Returns the warning that states
 * how much the true east-west scale changes across the extent, and refuses when that is too much.
 */
export function describeDistortion(name: string, south: number, north: number, remedy: string): string {
  if (south < -90.001 || north > 90.001) {
    throw new VariogridError(
      "bad-data",
      `${name}: latitudes run from ${formatNumber(south)} to ${formatNumber(north)}, which cannot be degrees. ` +
        "Check the coordinate system, and that longitude and latitude are not swapped.",
    );
  }
  const middle = (south + north) / 2;
  const nearestToEquator = clamp(0, south, north);
  const scales = [south, north, nearestToEquator].map(eastWestScale);
  const distortion = (Math.max(...scales) - Math.min(...scales)) / eastWestScale(middle);
  if (distortion > MAX_DISTORTION) {
    throw new VariogridError(
      "bad-data",
      `${name}: in longitude/latitude, east-west distances change by ${formatPercent(distortion)} across the ` +
        `extent (the limit is ${formatPercent(MAX_DISTORTION)}). Reproject it first: ${remedy}`,
    );
  }
  return (
    `${name} is in longitude/latitude and is measured in metres at latitude ${formatNumber(middle)}°; ` +
    `east-west scale changes by ${formatPercent(distortion)} across it.`
  );
}
