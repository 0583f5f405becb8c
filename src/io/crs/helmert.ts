// The formulas are those of IOGP's Guidance Note 7-2, in its sections on geocentric coordinates and Helmert transformations.
import type { Ellipsoid } from "../../data/crs/system.js";
import { DEGREE } from "../../numerics/geometry.js";

/** Longitude and latitude in degrees. */
export type LonLat = readonly [number, number];
type Geocentric = readonly [number, number, number];

/** One step from a datum to another. */
export interface Step {
  readonly from: Ellipsoid;
  readonly to: Ellipsoid;
  /**
   * Two offsets of longitude and latitude, in arc seconds. Or three translations in metres and, maybe, three rotations
   * of the position vector in arc seconds, a change of scale in parts per million, and the point to turn about.
   */
  readonly terms: readonly number[];
  /** Whether the terms lead from `to` to `from`. */
  readonly isReversed: boolean;
}

const ARC_SECOND = DEGREE / 3600;

/** Of a place on the ellipsoid's surface. */
function toGeocentric([longitude, latitude]: LonLat, { a, b }: Ellipsoid): Geocentric {
  const sin = Math.sin(latitude * DEGREE);
  const cos = Math.cos(latitude * DEGREE);
  const normal = (a * a) / Math.sqrt((a * cos) ** 2 + (b * sin) ** 2);
  const fromAxis = normal * cos;
  return [
    fromAxis * Math.cos(longitude * DEGREE),
    fromAxis * Math.sin(longitude * DEGREE),
    normal * (b / a) ** 2 * sin,
  ];
}

/** Bowring's formula. The height is dropped. */
function toLonLat([x, y, z]: Geocentric, { a, b }: Ellipsoid): LonLat {
  const fromAxis = Math.hypot(x, y);
  const parametric = Math.atan2(z * a, fromAxis * b);
  const focalSquared = a * a - b * b;
  const latitude = Math.atan2(
    z + (focalSquared / b) * Math.sin(parametric) ** 3,
    fromAxis - (focalSquared / a) * Math.cos(parametric) ** 3,
  );
  return [Math.atan2(y, x) / DEGREE, latitude / DEGREE];
}

/** To first order in the angles, so that the opposite angles turn it back. */
function rotate([x, y, z]: Geocentric, rx: number, ry: number, rz: number): Geocentric {
  return [x - rz * y + ry * z, y + rz * x - rx * z, z - ry * x + rx * y];
}

function transform([x, y, z]: Geocentric, { terms, isReversed }: Step): Geocentric {
  const [tx, ty, tz, rx = 0, ry = 0, rz = 0, ppm = 0, px = 0, py = 0, pz = 0] = terms;
  const scale = 1 + ppm * 1e-6;
  if (isReversed) {
    const moved: Geocentric = [x - tx - px, y - ty - py, z - tz - pz];
    const [u, v, w] = rotate(moved, -rx * ARC_SECOND, -ry * ARC_SECOND, -rz * ARC_SECOND);
    return [u / scale + px, v / scale + py, w / scale + pz];
  }
  const [u, v, w] = rotate([x - px, y - py, z - pz], rx * ARC_SECOND, ry * ARC_SECOND, rz * ARC_SECOND);
  return [u * scale + px + tx, v * scale + py + ty, w * scale + pz + tz];
}

function applyStep(place: LonLat, step: Step): LonLat {
  const { from, to, terms, isReversed } = step;
  if (terms.length === 2) {
    const perSecond = (isReversed ? -1 : 1) / 3600;
    return [place[0] + terms[0] * perSecond, place[1] + terms[1] * perSecond];
  }
  // GRS 80 and WGS 84 differ by a tenth of a millimetre.
  if (from.a === to.a && Math.abs(from.b - to.b) < 0.001 && !terms.some(Boolean)) return place;
  return toLonLat(transform(toGeocentric(place, from), step), to);
}

export function applySteps(place: LonLat, steps: readonly Step[]): LonLat {
  return steps.reduce(applyStep, place);
}

export function reverseSteps(steps: readonly Step[]): Step[] {
  return steps
    .map(({ from, to, terms, isReversed }) => ({ from: to, to: from, terms, isReversed: !isReversed }))
    .reverse();
}
