// Where on the ellipsoid a system's coordinates lie, and whether a job measures its distances there.
import { type PixelAxes, type Vector } from "../../numerics/geometry.js";
import type { Crs } from "../crs/crs.js";
import { type Ellipsoid, notedSystem, noteSystem, WGS84_DATUM } from "../crs/system.js";
import { difference, dot, frameOf, type Point3, pointAt, verticalAt } from "./ellipsoid.js";

export const DISTANCES = ["map", "ground"] as const;
/** "map" is straight lines between coordinates, in their own unit. "ground" is metres on the ellipsoid. */
export type Distances = (typeof DISTANCES)[number];

export interface Ground {
  readonly ellipsoid: Ellipsoid;
  /** The metres in one unit of the coordinates, but for the projection's distortion. */
  readonly unit: number;
  /** NaN for coordinates that are off the globe, as the corners of a world map are. */
  toLonLat(x: number, y: number): Vector;
}

/** Slopes are taken over this many metres to each side: far above an inverse projection's error, and far below its curvature. */
const HALF_STEP = 100;
/** A sphere within this share of the Earth's radius stands for the Earth. */
const EARTH_SIZED = 0.01;

/** Projections are loaded with `import()`, so `io` notes them when a file is opened. */
const unprojections = new WeakMap<Crs, Ground["toLonLat"]>();
const groundTwins = new WeakMap<Crs, Crs>();
const originals = new WeakMap<Crs, Crs>();

export function noteUnprojection(crs: Crs, toLonLat: Ground["toLonLat"]): void {
  unprojections.set(onMap(crs), toLonLat);
}

/** The same system, marked as measured on the ground. Every grid that is derived from another inherits the mark. */
export function onGround(crs: Crs): Crs {
  if (isOnGround(crs)) return crs;
  const twin = groundTwins.get(crs) ?? { ...crs };
  groundTwins.set(crs, twin);
  originals.set(twin, crs);
  const system = notedSystem(crs);
  return system === undefined ? twin : noteSystem(twin, system);
}

/** The system without that mark. */
export function onMap(crs: Crs): Crs {
  return originals.get(crs) ?? crs;
}

export function isOnGround(crs: Crs | null): boolean {
  return crs !== null && originals.has(crs);
}

/** The latitudes of a map on a sphere, such as MODIS's, are those of WGS 84. */
function ellipsoidUnder({ a, b }: Ellipsoid): Ellipsoid {
  return a === b && Math.abs(a / WGS84_DATUM.a - 1) < EARTH_SIZED ? WGS84_DATUM : { a, b };
}

/** Null if the system's projection is not known, or has not been loaded. */
export function groundOf(crs: Crs | null): Ground | null {
  if (!crs) return null;
  const system = notedSystem(crs);
  const ellipsoid = ellipsoidUnder(system?.datum ?? WGS84_DATUM);
  if (crs.unit === "degree")
    return { ellipsoid, unit: (ellipsoid.a * Math.PI) / 180, toLonLat: (x, y) => [x, y] };
  const toLonLat = unprojections.get(onMap(crs));
  return toLonLat && system ? { ellipsoid, unit: system.unit, toLonLat } : null;
}

export function pointOf(ground: Ground, x: number, y: number): Point3 {
  return pointAt(ground.ellipsoid, ground.toLonLat(x, y));
}

/** What two steps on the map are on the ground at a place, in metres east and north. Null off the globe. */
export function groundAxesAt(ground: Ground, [x, y]: Vector, { column, row }: PixelAxes): PixelAxes | null {
  const { east, north } = frameOf(verticalAt(ground.ellipsoid, pointOf(ground, x, y)));
  const stepOf = ([dx, dy]: Vector): Vector => {
    const steps = HALF_STEP / (ground.unit * Math.hypot(dx, dy));
    const ahead = pointOf(ground, x + steps * dx, y + steps * dy);
    const behind = pointOf(ground, x - steps * dx, y - steps * dy);
    const chord = difference(ahead, behind);
    return [dot(chord, east) / (2 * steps), dot(chord, north) / (2 * steps)];
  };
  const axes = { column: stepOf(column), row: stepOf(row) };
  return [...axes.column, ...axes.row].every(Number.isFinite) ? axes : null;
}
