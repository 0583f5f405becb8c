import type { Crs } from "./crs.js";

/** The semi-major and semi-minor axes, in metres. */
export interface Ellipsoid {
  readonly a: number;
  readonly b: number;
}

export interface Datum extends Ellipsoid {
  readonly name: string;
  /** In the EPSG register. Datums that differ only in their prime meridian share the code of the one at Greenwich. */
  readonly code: number | null;
  /** Its own code, if that is not `code`. The register lists its shifts under this one. */
  readonly ownCode?: number;
  /** A stated shift to WGS 84: three translations and, maybe, three rotations and a scale, as in PROJ's `towgs84`. */
  readonly toWgs84?: readonly number[];
  /** The register's datums that have this ellipsoid and that shift. */
  readonly resembles?: readonly number[];
  /** Whether a grid of shifts is known to belong to it. */
  readonly hasGrid?: boolean;
}

/** Under PROJ's names, in degrees and metres. A latitude of true scale is `lat_1`, and a centre's longitude is `lon_0`. */
export type Parameters = Readonly<Record<string, number>>;

export interface Projection {
  /** PROJ's name for it or, if it cannot be computed here, the name that its definition gives. */
  readonly method: string;
  readonly parameters: Parameters;
  /** Further terms of a PROJ string, such as "+no_uoff". */
  readonly switches: readonly string[];
  readonly isSupported: boolean;
}

/** West, south, east and north, in degrees. West is the greater for an area across the antimeridian. */
export type Area = readonly [number, number, number, number];

/** What a `Crs` means, whether it came as a code, as GeoKeys, as WKT or as a PROJ string. */
export interface System {
  readonly datum: Datum;
  /** In degrees east of Greenwich. */
  readonly primeMeridian: number;
  /** Null for longitude and latitude. */
  readonly projection: Projection | null;
  /** The metres in one unit of the coordinates or, without a projection, the degrees. */
  readonly unit: number;
  /** The directions in which x and y grow: "en" for east and north, "ws" for west and south, and so on. */
  readonly axes: string;
  /** Where the register says that it is used. */
  readonly area?: Area;
  /** The code that replaces its own, if the register has withdrawn that. */
  readonly successor?: number;
}

export const WGS84_DATUM: Datum = {
  name: "World Geodetic System 1984",
  code: 6326,
  a: 6378137,
  b: 6356752.314245179,
};

/** Working out a meaning may load tables, so `systemOf` in `io` does it, when a file is opened. */
const meanings = new WeakMap<Crs, System | null>();

export function noteSystem(crs: Crs, system: System | null): Crs {
  meanings.set(crs, system);
  return crs;
}

/** Null if the definition was not understood, and undefined if it has not been looked at. */
export function notedSystem(crs: Crs): System | null | undefined {
  return meanings.get(crs);
}
