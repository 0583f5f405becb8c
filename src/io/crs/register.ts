// Looks things up in the EPSG register, which is loaded when it is first needed.
import { isSameEllipsoid, isSameShift } from "../../data/crs/comparison.js";
import { type Area, type Datum, type Ellipsoid, type System, WGS84_DATUM } from "../../data/crs/system.js";
import { axesFrom, type Mapping, mappingNamed, parameterKey, simplify } from "./methods.js";

type ByCode<Row> = Readonly<Record<number, Row | undefined>>;
/** Two datums, and either two offsets in arc seconds or the terms of a Helmert transformation. */
export type StepRow = readonly [from: number, to: number, ...terms: number[]];
export type ShiftRow = readonly [
  from: number,
  to: number,
  accuracy: number | null,
  area: number,
  isOffshore: number,
  steps: readonly StepRow[],
];

/** Lengths are in metres and angles in degrees. An `area` or a word is an index in its list. */
export interface Register {
  readonly areas: readonly Area[];
  readonly words: readonly string[];
  /** The transformations between datums that need no grid. */
  readonly shifts: readonly ShiftRow[];
  readonly units: ByCode<number>;
  readonly ellipsoids: ByCode<[a: number, b: number]>;
  readonly meridians: ByCode<number>;
  readonly datums: ByCode<
    [name: string, ellipsoid: number, meridian: number, atGreenwich: number, hasGrid: number]
  >;
  readonly datumNames: Readonly<Record<string, number>>;
  readonly geographic: ByCode<[datum: number, unit: number, area: number, isUsual: number]>;
  /** The method's word, and then each parameter's word and value. */
  readonly conversions: ByCode<number[]>;
  readonly projected: ByCode<[base: number, conversion: number, unit: number, area: number, axes: number]>;
  /** The horizontal part of each system that also has heights. */
  readonly compound: ByCode<number>;
  /** For each projected system that was withdrawn, the one that replaces it. */
  readonly successors: ByCode<number>;
}

export const WGS84_CODE = 4326;
export const WEB_MERCATOR_CODE = 3857;
export const WGS84_SYSTEM: System = {
  datum: WGS84_DATUM,
  primeMeridian: 0,
  projection: null,
  unit: 1,
  axes: "en",
};
/** The units that need no register: the metre, and the degree's two codes. */
const PLAIN_UNITS = [9001, 9102, 9122];

let loading: Promise<Register> | undefined;

export function loadRegister(): Promise<Register> {
  loading ??= import("./epsg-tables.js").then(({ EPSG_TABLES }) => JSON.parse(EPSG_TABLES) as Register);
  return loading;
}

/** The metres or the degrees in a unit. */
export async function unitWithCode(code: number): Promise<number | undefined> {
  return PLAIN_UNITS.includes(code) ? 1 : (await loadRegister()).units[code];
}

export function utmMapping(zone: number, isSouth: boolean): Mapping {
  const parameters = {
    lat_0: 0,
    lon_0: 6 * zone - 183,
    k_0: 0.9996,
    x_0: 500_000,
    y_0: isSouth ? 10_000_000 : 0,
  };
  return { projection: { method: "tmerc", parameters, switches: [], isSupported: true } };
}

/** WGS 84 and its UTM zones, in which most images come, need no register. */
function commonSystem(code: number): System | null {
  if (code === WGS84_CODE) return WGS84_SYSTEM;
  const zone = code % 100;
  const isSouth = code - zone === 32700;
  if (zone < 1 || zone > 60 || !(isSouth || code - zone === 32600)) return null;
  const area: Area = [6 * zone - 186, isSouth ? -80 : 0, 6 * zone - 180, isSouth ? 0 : 84];
  return { ...WGS84_SYSTEM, projection: utmMapping(zone, isSouth).projection, area };
}

export function ellipsoidWithCode({ ellipsoids }: Register, code: number): Ellipsoid | null {
  const row = ellipsoids[code];
  return row ? { a: row[0], b: row[1] } : null;
}

export function datumWithCode(
  register: Register,
  code: number,
): Pick<System, "datum" | "primeMeridian"> | null {
  const row = register.datums[code];
  if (!row) return null;
  const [name, ellipsoid, meridian, atGreenwich, hasGrid] = row;
  // The register has a stand-in for each ellipsoid, which is no datum.
  const isStated = !name.startsWith("Not specified");
  const axes = ellipsoidWithCode(register, ellipsoid) as Ellipsoid;
  return {
    datum: {
      ...axes,
      name,
      code: isStated ? atGreenwich : null,
      ownCode: atGreenwich === code ? undefined : code,
      hasGrid: hasGrid === 1,
    },
    primeMeridian: register.meridians[meridian] ?? 0,
  };
}

export function conversionWithCode(register: Register, code: number, ellipsoid: Ellipsoid): Mapping | null {
  const row = register.conversions[code];
  if (!row) return null;
  const parameters: Record<string, number> = {};
  for (let at = 1; at < row.length; at += 2) parameters[parameterKey(register.words[row[at]])] = row[at + 1];
  return mappingNamed(register.words[row[0]], parameters, ellipsoid);
}

function geographicSystem(register: Register, code: number): System | null {
  const row = register.geographic[code];
  const base = row && datumWithCode(register, row[0]);
  if (!row || !base) return null;
  // A unit with no size is a way of writing degrees, such as with minutes and seconds.
  return {
    ...base,
    projection: null,
    unit: register.units[row[1]] ?? 1,
    axes: "en",
    area: register.areas[row[2]],
  };
}

function projectedSystem(register: Register, code: number): System | null {
  const row = register.projected[code];
  if (!row) return null;
  const [baseCode, conversion, unitCode, area, axes] = row;
  const base = geographicSystem(register, baseCode);
  const mapping = base && conversionWithCode(register, conversion, base.datum);
  const unit = register.units[unitCode];
  if (!base || !mapping || !unit) return null;
  const { projection } = mapping;
  return {
    ...base,
    projection,
    unit,
    axes: axesFrom(register.words[axes]),
    area: register.areas[area],
    successor: register.successors[code],
  };
}

/** The code itself or, for a system that also has heights, that of its horizontal part. */
export async function horizontalCode(code: number): Promise<number> {
  return commonSystem(code) ? code : ((await loadRegister()).compound[code] ?? code);
}

export async function systemWithCode(code: number): Promise<System | null> {
  const common = commonSystem(code);
  if (common) return common;
  const register = await loadRegister();
  return projectedSystem(register, code) ?? geographicSystem(register, code);
}

/** The register's longitude and latitude on a datum, in degrees from Greenwich. */
export async function geographicCodeOf({ code }: Datum): Promise<number | null> {
  if (code === null) return null;
  if (code === WGS84_DATUM.code) return WGS84_CODE;
  const register = await loadRegister();
  if (datumWithCode(register, code)?.primeMeridian !== 0) return null;
  const found = Object.entries(register.geographic).find(
    ([, row]) => row?.[0] === code && row[3] === 1 && register.units[row[1]] === 1,
  );
  return found ? Number(found[0]) : null;
}

/**
 * Esri names the datum at Greenwich beside another prime meridian. This gives it the register's code for that pair, unless
 * the code also stands for the same meridian on another datum.
 */
export async function datumAtMeridian(datum: Datum, primeMeridian: number): Promise<Datum> {
  if (primeMeridian === 0 || datum.code === null || datum.ownCode) return datum;
  const register = await loadRegister();
  const turns = register.shifts.filter(([, , , , , steps]) => steps.length === 1 && steps[0].length === 4);
  const isAtMeridian = (code: number): boolean =>
    Math.abs((datumWithCode(register, code)?.primeMeridian ?? 0) - primeMeridian) < 1e-6;
  const [ownCode] = turns.find(([from, to]) => to === datum.code && isAtMeridian(from)) ?? [];
  const isShared = turns.some(([from, to]) => from === ownCode && to !== datum.code);
  return isShared ? datum : { ...datum, ownCode };
}

/** What a definition says of its datum. */
export interface DatumStatement extends Ellipsoid {
  readonly name: string;
  readonly code?: number | null;
  readonly toWgs84?: readonly number[];
}

function datumsWithShift(register: Register, ellipsoid: Ellipsoid, toWgs84: readonly number[]): number[] {
  const wgs84 = WGS84_DATUM.code as number;
  const codes = register.shifts
    .filter(
      ([, to, , , , steps]) => to === wgs84 && steps.length === 1 && isSameShift(steps[0].slice(2), toWgs84),
    )
    .map(([from]) => from);
  if (isSameShift(toWgs84, [])) codes.push(wgs84);
  return codes.filter((code) => {
    const found = datumWithCode(register, code);
    return found && isSameEllipsoid(found.datum, ellipsoid);
  });
}

/** The register's datum of that code or name, if it has that ellipsoid. Otherwise one of the definition's own. */
export async function identifyDatum({ name, code, a, b, toWgs84 }: DatumStatement): Promise<Datum> {
  const own: Datum = { name, code: null, a, b, toWgs84 };
  const plainName = simplify(name);
  const isWgs84 =
    code === WGS84_DATUM.code || /^(wgs|worldgeodeticsystem)(19)?84(ensemble)?$/.test(plainName);
  // Weather models put WGS 84's latitudes on a sphere.
  const fitsWgs84 = a === b || isSameEllipsoid(own, WGS84_DATUM);
  if (isWgs84 && fitsWgs84 && isSameShift(toWgs84 ?? [], [])) return { ...WGS84_DATUM, a, b };
  if (!code && !toWgs84 && /^(unknown|unnamed|$)/.test(plainName)) return own;

  const register = await loadRegister();
  const found = datumWithCode(register, code || register.datumNames[plainName])?.datum;
  const resembles = toWgs84 && datumsWithShift(register, own, toWgs84);
  // Programs round the axes of old ellipsoids in their own ways.
  const fits = found && Math.abs(found.a - a) < 1 && Math.abs(found.b - b) < 1;
  // What is shifted from WGS 84 is not WGS 84, whatever its name.
  const isMisnamed = found?.code === WGS84_DATUM.code && toWgs84;
  return fits && !isMisnamed ? { ...found, toWgs84, resembles } : { ...own, resembles };
}
