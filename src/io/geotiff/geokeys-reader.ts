// From GeoKeys to a `Crs` and its meaning.
import { type Ellipsoid, notedSystem, noteSystem, type System } from "../../data/crs/system.js";
import type { Crs, GeoKeys } from "../../data/grid.js";
import { DEGREE } from "../../numerics/geometry.js";
import { crsOfText, lengthUnitName, unitNameOf } from "../crs/definitions.js";
import { kindOfParameter, type Mapping, mappingNamed, unsupportedMapping } from "../crs/methods.js";
import {
  conversionWithCode,
  datumWithCode,
  ellipsoidWithCode,
  identifyDatum,
  loadRegister,
  systemWithCode,
  unitWithCode,
} from "../crs/register.js";
import {
  codeOf,
  GEOGRAPHIC,
  KEY,
  numbersOf,
  PARAMETER_KEYS,
  PROJECTED,
  textOf,
  USER_DEFINED,
  WKT_LABEL,
} from "./geokeys.js";

type Base = Pick<System, "datum" | "primeMeridian">;

/** The values of the key `method`. The last two are libgeotiff's additions. */
const METHOD_NAMES: Readonly<Record<number, string>> = {
  1: "Transverse Mercator",
  3: "Hotine Oblique Mercator (variant A)",
  4: "Laborde Oblique Mercator",
  7: "Mercator",
  8: "Lambert Conic Conformal (2SP)",
  9: "Lambert Conic Conformal (1SP)",
  10: "Lambert Azimuthal Equal Area",
  11: "Albers Equal Area",
  12: "Azimuthal Equidistant",
  13: "Equidistant Conic",
  14: "Stereographic",
  15: "Polar Stereographic",
  16: "Oblique Stereographic",
  17: "Equidistant Cylindrical",
  18: "Cassini-Soldner",
  19: "Gnomonic",
  20: "Miller Cylindrical",
  21: "Orthographic",
  22: "American Polyconic",
  23: "Robinson",
  24: "Sinusoidal",
  25: "Van der Grinten",
  26: "New Zealand Map Grid",
  27: "Transverse Mercator (South Orientated)",
  28: "Lambert Cylindrical Equal Area",
  9815: "Hotine Oblique Mercator (variant B)",
};

/** A code of the register's, and not "undefined" or "user-defined". */
function registeredCode(keys: GeoKeys, key: number): number | undefined {
  const code = codeOf(keys, key);
  return code && code < USER_DEFINED ? code : undefined;
}

/** In metres. Undefined if the keys do not state it, as those of GeoTIFF 1.1 do not beside a system's code. */
async function linearUnitOf(keys: GeoKeys): Promise<number | undefined> {
  const code = registeredCode(keys, KEY.linearUnit);
  return code ? unitWithCode(code) : numbersOf(keys, KEY.linearUnitSize).at(0);
}

/** In degrees. */
async function angularUnitOf(keys: GeoKeys): Promise<number | undefined> {
  const code = registeredCode(keys, KEY.angularUnit);
  if (code) return unitWithCode(code);
  const radians = numbersOf(keys, KEY.angularUnitSize).at(0);
  return radians && (Math.abs(radians / DEGREE - 1) < 1e-6 ? 1 : radians / DEGREE);
}

async function ellipsoidOf(keys: GeoKeys): Promise<Ellipsoid | null> {
  const unit = (await unitWithCode(registeredCode(keys, KEY.ellipsoidUnit) ?? 9001)) ?? NaN;
  const [major] = numbersOf(keys, KEY.semiMajorAxis);
  const [inverseFlattening] = numbersOf(keys, KEY.inverseFlattening);
  const [minor = inverseFlattening ? major * (1 - 1 / inverseFlattening) : major] = numbersOf(
    keys,
    KEY.semiMinorAxis,
  );
  if (major * unit > 0 && minor > 0) return { a: major * unit, b: minor * unit };
  const code = registeredCode(keys, KEY.ellipsoid);
  return code ? ellipsoidWithCode(await loadRegister(), code) : null;
}

async function registeredBase(keys: GeoKeys): Promise<Base | null> {
  const geographic = registeredCode(keys, KEY.geographicType);
  if (geographic) return systemWithCode(geographic);
  const datum = registeredCode(keys, KEY.datum);
  return datum ? datumWithCode(await loadRegister(), datum) : null;
}

async function primeMeridianOf(keys: GeoKeys): Promise<number | undefined> {
  const code = registeredCode(keys, KEY.primeMeridian);
  if (code) return (await loadRegister()).meridians[code];
  const longitude = numbersOf(keys, KEY.primeMeridianLongitude).at(0);
  return longitude && longitude * ((await angularUnitOf(keys)) ?? 1);
}

async function baseOf(keys: GeoKeys): Promise<Base | null> {
  const shift = numbersOf(keys, KEY.toWgs84);
  const toWgs84 = shift.length >= 3 ? shift : undefined;
  const registered = await registeredBase(keys);
  const isWhole = registeredCode(keys, KEY.geographicType) !== undefined;
  const primeMeridian = (isWhole ? undefined : await primeMeridianOf(keys)) ?? registered?.primeMeridian ?? 0;
  if (registered && !toWgs84) return { datum: registered.datum, primeMeridian };
  const ellipsoid = registered?.datum ?? (await ellipsoidOf(keys));
  if (!ellipsoid) return null;
  const name = /\|Datum = ([^|]*)/.exec(keys.text)?.[1] ?? "unknown";
  return { datum: await identifyDatum({ name, ...ellipsoid, toWgs84 }), primeMeridian };
}

async function mappingOf(keys: GeoKeys, unit: number, ellipsoid: Ellipsoid): Promise<Mapping | null> {
  const conversion = registeredCode(keys, KEY.conversion);
  if (conversion) return conversionWithCode(await loadRegister(), conversion, ellipsoid);
  const method = codeOf(keys, KEY.method);
  if (!method) return null;
  const parameters: Record<string, number> = {};
  for (const [name, ids] of Object.entries(PARAMETER_KEYS)) {
    const values = ids.flatMap((id) => numbersOf(keys, id));
    // Some programs fill the keys that they do not use with 0.
    const value = values.find(Boolean) ?? values.at(0);
    if (value !== undefined) parameters[name] = kindOfParameter(name) === "length" ? value * unit : value;
  }
  const name = METHOD_NAMES[method] ?? `GeoTIFF method ${method}`;
  // Where angles are not in degrees, programs differ in the unit that they give these in.
  if (((await angularUnitOf(keys)) ?? 1) !== 1)
    return unsupportedMapping(`${name}, not in degrees`, parameters);
  return mappingNamed(name, parameters, ellipsoid);
}

async function geographicSystemOf(keys: GeoKeys, code: number | undefined): Promise<System | null> {
  const registered = code ? await systemWithCode(code) : null;
  const base = await baseOf(keys);
  const unit = (await angularUnitOf(keys)) ?? registered?.unit ?? 1;
  return base && { ...registered, ...base, projection: null, unit, axes: "en" };
}

async function projectedSystemOf(keys: GeoKeys, code: number | undefined): Promise<System | null> {
  const unit = await linearUnitOf(keys);
  const registered = code ? await systemWithCode(code) : null;
  // As in GDAL, a stated unit replaces that of the code.
  if (registered) return registered.projection && { ...registered, unit: unit ?? registered.unit };
  const base = await baseOf(keys);
  const mapping = base && (await mappingOf(keys, unit ?? 1, base.datum));
  if (!base || !mapping) return null;
  return { ...base, projection: mapping.projection, unit: unit ?? 1, axes: mapping.axes ?? "en" };
}

/** Projected or geographic: as the file states, or else as its codes imply. */
function modelTypeOf(keys: GeoKeys): number | null {
  const stated = codeOf(keys, KEY.modelType);
  if (stated !== undefined) return stated;
  if (codeOf(keys, KEY.projectedType)) return PROJECTED;
  return codeOf(keys, KEY.geographicType) ? GEOGRAPHIC : null;
}

async function crsOfCitation(keys: GeoKeys): Promise<Crs | null> {
  const start = keys.text.indexOf(WKT_LABEL);
  if (start < 0) return null;
  const [wkt] = keys.text.slice(start + WKT_LABEL.length).split("|");
  const crs = await crsOfText(wkt);
  const system = crs && notedSystem(crs);
  if (!crs || !system) return null;
  // Esri cites the geographic system alone for some projected images.
  if (!system.projection && modelTypeOf(keys) === PROJECTED) return null;
  return noteSystem({ ...crs, geoKeys: keys }, system);
}

export async function crsOfKeys(keys: GeoKeys): Promise<Crs | null> {
  const modelType = modelTypeOf(keys);
  const isGeographic = modelType === GEOGRAPHIC;
  const code = registeredCode(keys, isGeographic ? KEY.geographicType : KEY.projectedType);
  const cited = code ? null : await crsOfCitation(keys);
  if (cited) return cited;
  if (modelType === null && codeOf(keys, KEY.linearUnit) === undefined) return null;

  const system = await (isGeographic ? geographicSystemOf(keys, code) : projectedSystemOf(keys, code));
  const registered = code ? await systemWithCode(code) : null;
  const epsg = code && (!system || !registered || system.unit === registered.unit) ? code : null;
  const citation =
    textOf(keys, isGeographic ? KEY.geographicCitation : KEY.projectedCitation) ?? textOf(keys, KEY.citation);
  const name =
    citation?.replace(/^ESRI PE String = \w+\["([^"]*).*/s, "$1") ?? (epsg ? `EPSG:${epsg}` : "user-defined");
  const unit = system ? unitNameOf(system) : await statedUnitName(keys, isGeographic);
  return noteSystem({ name, unit, epsg, geoKeys: keys }, system);
}

/** For a system that is not understood. */
async function statedUnitName(keys: GeoKeys, isGeographic: boolean): Promise<string> {
  if (isGeographic) return ((await angularUnitOf(keys)) ?? 1) === 1 ? "degree" : "angle";
  return lengthUnitName(await linearUnitOf(keys));
}
