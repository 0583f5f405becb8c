// Places on an ellipsoid as points in space. Unlike longitudes and latitudes, those have no seam and no poles.
import { DEGREE, type Vector } from "../../numerics/geometry.js";
import type { Ellipsoid } from "../crs/system.js";

/** From the ellipsoid's centre: x towards 0° E, y towards 90° E, and z towards the north pole. */
export type Point3 = readonly [x: number, y: number, z: number];

/** The unit vectors of a place. */
export interface Frame {
  readonly east: Point3;
  readonly north: Point3;
  readonly up: Point3;
}

export function dot(p: Point3, q: Point3): number {
  return p[0] * q[0] + p[1] * q[1] + p[2] * q[2];
}

export function difference(to: Point3, from: Point3): Point3 {
  return [to[0] - from[0], to[1] - from[1], to[2] - from[2]];
}

export function normalize(p: Point3): Point3 {
  const length = Math.sqrt(dot(p, p));
  return [p[0] / length, p[1] / length, p[2] / length];
}

/** In metres. */
export function pointAt({ a, b }: Ellipsoid, [longitude, latitude]: Vector): Point3 {
  const cosine = Math.cos(latitude * DEGREE);
  const sine = Math.sin(latitude * DEGREE);
  const weight = 1 / Math.sqrt(a * a * cosine * cosine + b * b * sine * sine);
  const fromAxis = a * a * cosine * weight;
  return [
    fromAxis * Math.cos(longitude * DEGREE),
    fromAxis * Math.sin(longitude * DEGREE),
    b * b * sine * weight,
  ];
}

export function verticalAt({ a, b }: Ellipsoid, [x, y, z]: Point3): Point3 {
  return normalize([x, y, (z * a * a) / (b * b)]);
}

/** The longitude and latitude of the place with this vertical. */
export function placeOf([x, y, z]: Point3): Vector {
  return [Math.atan2(y, x) / DEGREE, Math.atan2(z, Math.sqrt(x * x + y * y)) / DEGREE];
}

/** At a pole, it is that of the meridian of 0°. */
export function frameOf(up: Point3): Frame {
  const fromAxis = Math.sqrt(up[0] * up[0] + up[1] * up[1]);
  const cosine = fromAxis > 0 ? up[0] / fromAxis : 1;
  const sine = fromAxis > 0 ? up[1] / fromAxis : 0;
  return { east: [-sine, cosine, 0], north: [-up[2] * cosine, -up[2] * sine, fromAxis], up };
}

/** A chord that is shorter than this, in metres, is rounding error: at a pole, all longitudes are one place. */
const SAME_PLACE = 1e-6;

/** The arc over a chord, as a vector on the ground. `halfAngle` is half of what the vertical turns along it. */
export function arcOver(chord: Point3, halfAngle: number, { east, north }: Frame): Vector {
  const x = dot(chord, east);
  const y = dot(chord, north);
  const length = Math.sqrt(dot(chord, chord));
  if (length < SAME_PLACE) return [0, 0];
  const arc = halfAngle > 0 ? (length * halfAngle) / Math.sin(halfAngle) : length;
  const level = Math.sqrt(x * x + y * y);
  return level > 0 ? [(x * arc) / level, (y * arc) / level] : [0, arc];
}

/** The way from one point of the surface to another: its length along the ground, and its direction half way. */
export function wayBetween(ellipsoid: Ellipsoid, from: Point3, to: Point3): Vector {
  const first = verticalAt(ellipsoid, from);
  const last = verticalAt(ellipsoid, to);
  const turn = difference(last, first);
  const halfAngle = Math.asin(Math.min(1, Math.sqrt(dot(turn, turn)) / 2));
  const between: Point3 = [first[0] + last[0], first[1] + last[1], first[2] + last[2]];
  // Opposite places have no middle, and any direction leads from one to the other.
  const up = dot(between, between) > 0 ? normalize(between) : first;
  return arcOver(difference(to, from), halfAngle, frameOf(up));
}
