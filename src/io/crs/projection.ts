// Between a system's coordinates and longitude and latitude on its own datum. proj4 has the projections' formulas.
import proj4 from "proj4";
import type { Ellipsoid, Projection, System } from "../../data/crs/system.js";
import { DEGREE } from "../../numerics/geometry.js";

/** Gives NaN for a place that has no image. */
export type PlaceMap = (x: number, y: number) => [number, number];

/** Longitudes are in degrees from Greenwich. No datum is shifted. */
export interface Unprojection {
  readonly ellipsoid: Ellipsoid;
  readonly toLonLat: PlaceMap;
  readonly fromLonLat: PlaceMap;
}

interface Formulas {
  forward(place: { x: number; y: number }): { x: number; y: number } | null;
  inverse(place: { x: number; y: number }): { x: number; y: number } | null;
}

/** proj4 takes a standard parallel of 0 for one that is not given. This is a tenth of a millimetre. */
const NEARLY_ZERO = 1e-9;
/** Some of its iterations never end at a pole itself. This is a tenth of a millimetre from it. */
const NEARLY_POLE = 90 - 1e-9;
/** A place off the map may still be given a longitude and latitude, but those do not lead back to within this. */
const ROUND_TRIP_METRES = 5;
/** As in PROJ, these take a sphere of the semi-major axis in place of an ellipsoid. */
const ON_SPHERE = ["webmerc", "moll", "robin", "eck6"];

/** Without the false easting and northing, which proj4 forgets in some projections. */
function definitionOf({ method, parameters, switches }: Projection, { a, b }: Ellipsoid): string {
  const shape = a === b || ON_SPHERE.includes(method) ? { b: a } : { rf: a / (a - b) };
  const terms: Record<string, number | string | undefined> = {
    proj: method,
    a,
    ...shape,
    ...parameters,
    x_0: 0,
    y_0: 0,
  };
  if (method === "webmerc") terms.proj = "merc";
  if (method === "tmerc" && a === b) terms.approx = "true";
  if (method === "omerc") terms.lonc = parameters.lon_0 ?? 0;
  if (method === "omerc" && parameters.alpha === 90 && parameters.gamma === 90) terms.proj = "somerc";
  if (["merc", "cea", "eqc"].includes(method)) terms.lat_ts = parameters.lat_1 ?? 0;
  if (method === "stere" && "lat_1" in parameters) terms.lat_ts = parameters.lat_1;
  if (["lcc", "aea", "eqdc"].includes(method)) {
    terms.lat_1 = parameters.lat_1 || NEARLY_ZERO;
    terms.lat_2 = parameters.lat_2 || NEARLY_ZERO;
  }
  const own = Object.entries(terms).map(([name, value]) => `+${name}=${value}`);
  return [...own, ...switches].join(" ");
}

function formulasOf(projection: Projection, ellipsoid: Ellipsoid): Formulas | null {
  try {
    return projection.isSupported
      ? (proj4.Proj(definitionOf(projection, ellipsoid)) as unknown as Formulas)
      : null;
  } catch {
    return null;
  }
}

/** proj4 has three ways to say that a place has no image: an exception, null, and a number that is not finite. */
function attempt(formulas: Formulas, direction: keyof Formulas, x: number, y: number): [number, number] {
  try {
    const place = Number.isFinite(x + y) ? formulas[direction]({ x, y }) : null;
    return place && Number.isFinite(place.x + place.y) ? [place.x, place.y] : [NaN, NaN];
  } catch {
    return [NaN, NaN];
  }
}

export function wrapLongitude(longitude: number): number {
  return Math.abs(longitude) <= 180 ? longitude : longitude - 360 * Math.round(longitude / 360);
}

function ofGeographic({ datum, primeMeridian, unit }: System): Unprojection {
  return {
    ellipsoid: { a: datum.a, b: datum.b },
    toLonLat(x, y) {
      const isOnGlobe = Math.abs(x * unit) <= 360 && Math.abs(y * unit) <= 90;
      return isOnGlobe ? [wrapLongitude(x * unit + primeMeridian), y * unit] : [NaN, NaN];
    },
    fromLonLat: (longitude, latitude) => [wrapLongitude(longitude - primeMeridian) / unit, latitude / unit],
  };
}

/** Null if the system's projection cannot be computed here. */
export function unprojectionFor(system: System): Unprojection | null {
  const { datum, primeMeridian, projection, unit, axes } = system;
  if (!projection) return ofGeographic(system);
  const formulas = formulasOf(projection, datum);
  if (!formulas) return null;
  const { x_0: falseEasting = 0, y_0: falseNorthing = 0 } = projection.parameters;
  const isSwapped = "ns".includes(axes[0]);
  const eastward = axes.includes("w") ? -unit : unit;
  const northward = axes.includes("s") ? -unit : unit;
  return {
    ellipsoid: { a: datum.a, b: datum.b },
    toLonLat(x, y) {
      const east = (isSwapped ? y : x) * eastward - falseEasting;
      const north = (isSwapped ? x : y) * northward - falseNorthing;
      const [lambda, phi] = attempt(formulas, "inverse", east, north);
      const latitude = Math.max(-NEARLY_POLE, Math.min(NEARLY_POLE, phi / DEGREE));
      const [eastAgain, northAgain] = attempt(formulas, "forward", lambda, latitude * DEGREE);
      if (!(Math.hypot(eastAgain - east, northAgain - north) < ROUND_TRIP_METRES)) return [NaN, NaN];
      return [wrapLongitude(lambda / DEGREE + primeMeridian), latitude];
    },
    fromLonLat(longitude, latitude) {
      const lambda = wrapLongitude(longitude - primeMeridian) * DEGREE;
      const phi = Math.max(-NEARLY_POLE, Math.min(NEARLY_POLE, latitude)) * DEGREE;
      const [east, north] = attempt(formulas, "forward", lambda, phi);
      const easting = (east + falseEasting) / eastward;
      const northing = (north + falseNorthing) / northward;
      return isSwapped ? [northing, easting] : [easting, northing];
    },
  };
}
