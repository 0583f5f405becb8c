import { DEGREE } from "../../numerics/geometry.js";
import type { Crs } from "./crs.js";
import { type Datum, type Ellipsoid, notedSystem, type Parameters, type System } from "./system.js";

// Definitions are rounded when they are written. Each tolerance is worth about a centimetre on the ground.
const METRES = 0.01;
const DEGREES = 1e-7;
const RATIO = 2e-9;
const LENGTHS = ["x_0", "y_0", "h", "R"];

export function isSameEllipsoid(first: Ellipsoid, second: Ellipsoid): boolean {
  return Math.abs(first.a - second.a) < METRES && Math.abs(first.b - second.b) < 5 * METRES;
}

/** Terms that are left out are 0. */
export function isSameShift(first: readonly number[], second: readonly number[]): boolean {
  const count = Math.max(first.length, second.length);
  const gaps = Array.from({ length: count }, (_, k) => (first[k] ?? 0) - (second[k] ?? 0));
  return gaps.every((gap) => Math.abs(gap) < 0.002);
}

export function isUnstated({ code, toWgs84, hasGrid }: Datum): boolean {
  return code === null && !toWgs84 && !hasGrid;
}

/** Whether both are known to be one datum. A shared ellipsoid does not show that. */
export function isSameDatum(first: Datum, second: Datum): boolean {
  if (first.code !== null && second.code !== null) return first.code === second.code;
  if (!isSameEllipsoid(first, second)) return false;
  if (first.toWgs84 && second.toWgs84) return isSameShift(first.toWgs84, second.toWgs84);
  const resembles = (one: Datum, other: Datum): boolean =>
    other.code !== null && (one.resembles?.includes(other.code) ?? false);
  return resembles(first, second) || resembles(second, first);
}

/** The parameters in one of the several forms that describe the same map. */
function standardParameters({ projection, datum, primeMeridian }: System): Parameters {
  const terms: Record<string, number> = { k_0: 1, ...projection?.parameters };
  terms.lon_0 = (terms.lon_0 ?? 0) + primeMeridian;
  const { lat_1: first = 0, lat_2: second = 0 } = terms;
  if (["lcc", "aea", "eqdc"].includes(projection?.method ?? "")) {
    return { ...terms, lat_1: Math.min(first, second), lat_2: Math.max(first, second) };
  }
  if (projection?.method === "merc" && first !== 0) {
    const eccentricitySquared = 1 - (datum.b / datum.a) ** 2;
    const scale =
      Math.cos(first * DEGREE) / Math.sqrt(1 - eccentricitySquared * Math.sin(first * DEGREE) ** 2);
    return { ...terms, lat_1: 0, k_0: scale };
  }
  return terms;
}

function isSameValue(name: string, first = 0, second = 0): boolean {
  const gap = first - second;
  if (name === "k_0") return Math.abs(gap) < RATIO;
  if (LENGTHS.includes(name)) return Math.abs(gap) < METRES;
  return Math.abs(gap - 360 * Math.round(gap / 360)) < DEGREES;
}

function methodOf({ projection }: System): string {
  return projection ? [projection.method, ...projection.switches.toSorted()].join(" ") : "";
}

/** Whether a place has the same coordinates in both. A system that states no datum may have the other's. */
export function haveSameMeaning(first: System, second: System): boolean {
  const mayShareDatum = isUnstated(first.datum) || isUnstated(second.datum);
  if (!mayShareDatum && !isSameDatum(first.datum, second.datum)) return false;
  if (!isSameEllipsoid(first.datum, second.datum)) return false;
  if (methodOf(first) !== methodOf(second) || first.axes !== second.axes) return false;
  if (Math.abs(first.unit / second.unit - 1) > RATIO) return false;
  const ours = standardParameters(first);
  const theirs = standardParameters(second);
  return Object.keys({ ...ours, ...theirs }).every((name) => isSameValue(name, ours[name], theirs[name]));
}

/** By meaning. Where one is not understood, they agree unless only one is in degrees or their codes differ. */
export function systemsAgree(first: Crs, second: Crs): boolean {
  if ((first.unit === "degree") !== (second.unit === "degree")) return false;
  if (first.epsg && first.epsg === second.epsg) return true;
  const ours = notedSystem(first);
  const theirs = notedSystem(second);
  if (ours && theirs) return haveSameMeaning(ours, theirs);
  return !first.epsg || !second.epsg;
}
