import { DEGREE, type PixelAxes, type Vector } from "../../numerics/geometry.js";
import type { Crs } from "../crs/crs.js";
import { notedSystem, type Parameters } from "../crs/system.js";
import { groundAxesAt, groundOf } from "./ground.js";

/** How the lengths and directions that are measured differ from those on the ground. */
export interface Distortion {
  /** The least and the greatest ratio of a measured length to the true one: the axes of Tissot's indicatrix. */
  readonly least: number;
  readonly greatest: number;
  /** The cosine of the measured angle between east and north. */
  readonly shear: number;
  /** In degrees, between measured and true azimuths. */
  readonly turn: number;
}

/** A scale or a shear that is off by more than this draws a warning. */
export const NOTABLE_DISTORTION = 0.02;

export const NO_DISTORTION: Distortion = { least: 1, greatest: 1, shear: 0, turn: 0 };

/** The greatest share by which a length is off. */
export function errorOf({ least, greatest }: Distortion): number {
  return Math.max(greatest - 1, 1 - least);
}

/** Null if there are none. */
export function worstOf(all: readonly (Distortion | null)[]): Distortion | null {
  const known = all.filter((distortion) => distortion !== null);
  if (known.length === 0) return null;
  return {
    least: Math.min(...known.map(({ least }) => least)),
    greatest: Math.max(...known.map(({ greatest }) => greatest)),
    shear: Math.max(...known.map(({ shear }) => shear)),
    turn: Math.max(...known.map(({ turn }) => turn)),
  };
}

/** Of steps that are taken as `measured` and are `truth` on the ground. Null where those have no area, as at a pole. */
export function distortionBetween(measured: PixelAxes, truth: PixelAxes | null): Distortion | null {
  if (!truth) return null;
  const { column, row } = truth;
  const area = column[0] * row[1] - column[1] * row[0];
  if (!(Math.abs(area) > 1e-9 * (row[0] ** 2 + row[1] ** 2))) return null;
  // What a metre to the east and one to the north are measured as.
  const [a, c] = [0, 1].map((k) => (measured.column[k] * row[1] - measured.row[k] * column[1]) / area);
  const [b, d] = [0, 1].map((k) => (measured.row[k] * column[0] - measured.column[k] * row[0]) / area);
  // The singular values of [a b; c d] are the sum and the difference of its conformal and anticonformal parts.
  const conformal = Math.hypot(a + d, c - b) / 2;
  const anticonformal = Math.hypot(a - d, c + b) / 2;
  return {
    least: Math.abs(conformal - anticonformal),
    greatest: conformal + anticonformal,
    shear: Math.abs(a * b + c * d) / (Math.hypot(a, c) * Math.hypot(b, d)),
    turn: Math.abs(Math.atan2(c - b, a + d)) / DEGREE,
  };
}

/** The scale at a place, which is given in Earth radii from the projection's origin, as if its own scale were 1. */
type ScaleFormula = (terms: Parameters, east: number, north: number) => number;

/** Snyder (1987), chapter 15. */
function conicScale(terms: Parameters, east: number, north: number): number {
  const { lat_0: origin = 0, lat_1: first = origin, lat_2: second = first } = terms;
  const tangent = (latitude: number): number => Math.tan((45 + latitude / 2) * DEGREE);
  const cosine = (latitude: number): number => Math.cos(latitude * DEGREE);
  const cone =
    first === second
      ? Math.sin(first * DEGREE)
      : Math.log(cosine(first) / cosine(second)) / Math.log(tangent(second) / tangent(first));
  const atEquator = (cosine(first) * tangent(first) ** cone) / cone;
  const radius = Math.sign(cone) * Math.hypot(east, atEquator / tangent(origin) ** cone - north);
  const latitude = 2 * Math.atan((atEquator / radius) ** (1 / cone)) - Math.PI / 2;
  return (radius * cone) / Math.cos(latitude);
}

/** The conformal projections of most national grids, on a sphere. With these, such a grid is checked without loading proj4. */
const SCALES: Readonly<Record<string, ScaleFormula>> = {
  tmerc: (_, east) => Math.cosh(east),
  somerc: (_, __, north) => Math.cosh(north),
  sterea: (_, east, north) => 1 + (east * east + north * north) / 4,
  lcc: conicScale,
};

/** The scale at a place of the map, if a formula here gives it. */
export function scaleFormulaOf(crs: Crs): ((place: Vector) => number) | null {
  const system = notedSystem(crs);
  if (!system?.projection || system.axes !== "en") return null;
  const { method, parameters } = system.projection;
  const isSwiss = method === "omerc" && parameters.alpha === 90 && parameters.gamma === 90;
  const name = isSwiss ? "somerc" : method;
  if (!Object.hasOwn(SCALES, name)) return null;
  const { k_0: scale = 1, x_0: falseEasting = 0, y_0: falseNorthing = 0 } = parameters;
  const radius = scale * system.datum.a;
  return ([x, y]) => {
    const east = (x * system.unit - falseEasting) / radius;
    const north = (y * system.unit - falseNorthing) / radius;
    return scale * SCALES[name](parameters, east, north);
  };
}

/** Of a projected map, at the worst of some places. Null if that is not known. */
export function mapDistortionAt(crs: Crs, places: readonly Vector[]): Distortion | null {
  const scaleAt = scaleFormulaOf(crs);
  if (scaleAt) {
    const scales = places.map(scaleAt).filter(Number.isFinite);
    return worstOf(scales.map((scale) => ({ ...NO_DISTORTION, least: scale, greatest: scale })));
  }
  const ground = groundOf(crs);
  if (!ground) return null;
  const steps: PixelAxes = { column: [1, 0], row: [0, 1] };
  const measured: PixelAxes = { column: [ground.unit, 0], row: [0, ground.unit] };
  return worstOf(places.map((place) => distortionBetween(measured, groundAxesAt(ground, place, steps))));
}
