// From a `Crs` to GeoKeys that GDAL reads as the same system.
import { haveSameMeaning } from "../../data/crs/comparison.js";
import { type Projection, type System, WGS84_DATUM } from "../../data/crs/system.js";
import type { Crs, GeoKeys } from "../../data/grid.js";
import { DEGREE } from "../../numerics/geometry.js";
import { systemOf } from "../crs.js";
import { kindOfParameter } from "../crs/methods.js";
import { geographicCodeOf, systemWithCode, WEB_MERCATOR_CODE, WGS84_CODE } from "../crs/register.js";
import {
  GEOGRAPHIC,
  indexOf,
  KEY,
  PARAMETER_KEYS,
  PIXEL_IS_AREA,
  PROJECTED,
  USER_DEFINED,
  WKT_LABEL,
} from "./geokeys.js";
import { TAG } from "./tags.js";

/** A key with a code, with numbers or with a text. */
type Entry = readonly [key: number, value: number | readonly number[] | string];

const DEGREE_CODE = 9102;
/** The codes of the usual linear units, with their metres and their names here. */
const LINEAR_UNITS: readonly (readonly [number, number, string])[] = [
  [9001, 1, "m"],
  [9002, 0.3048, "ft"],
  [9003, 1200 / 3937, "ft"],
  [9036, 1000, "km"],
];

// The keys of the parameters, by their numbers in PARAMETER_KEYS.
const OFFSETS = [3082, 3083];
const NATURAL_ORIGIN = [3080, 3081, ...OFFSETS];
const CENTRE = [3088, 3089, ...OFFSETS];
const PARALLELS = [3078, 3079];
const SCALE = 3092;
const OBLIQUE = [...CENTRE, 3093, 3094, 3096];

/** For each of PROJ's methods that GeoTIFF has: its number there, and the keys that it takes. */
const METHODS: Readonly<Record<string, readonly [number, readonly number[]]>> = {
  tmerc: [1, [...NATURAL_ORIGIN, SCALE]],
  "omerc +no_uoff": [3, OBLIQUE],
  merc: [7, [...NATURAL_ORIGIN, SCALE]],
  "merc with a parallel": [7, [...NATURAL_ORIGIN, 3078]],
  lcc: [8, [...PARALLELS, 3084, 3085, 3086, 3087]],
  "lcc with one parallel": [9, [...NATURAL_ORIGIN, SCALE]],
  laea: [10, CENTRE],
  aea: [11, [...PARALLELS, ...NATURAL_ORIGIN]],
  aeqd: [12, CENTRE],
  eqdc: [13, [...PARALLELS, ...NATURAL_ORIGIN]],
  stere: [14, [...CENTRE, SCALE]],
  "stere at a pole": [15, [3081, 3095, SCALE, ...OFFSETS]],
  sterea: [16, [...NATURAL_ORIGIN, SCALE]],
  cass: [18, NATURAL_ORIGIN],
  ortho: [21, CENTRE],
  poly: [22, NATURAL_ORIGIN],
  sinu: [24, [3088, ...OFFSETS]],
  nzmg: [26, NATURAL_ORIGIN],
  omerc: [9815, OBLIQUE],
};

function pack(entries: readonly Entry[]): GeoKeys {
  // The header is the directory's version (1), the keys' revision (1.0) and the number of keys.
  const directory = [1, 1, 0, entries.length];
  const doubles: number[] = [];
  let text = "";
  for (const [key, value] of entries.toSorted(([one], [other]) => one - other)) {
    if (typeof value === "number") {
      directory.push(key, 0, 1, value);
    } else if (typeof value === "string") {
      // Offsets count bytes, and a bar ends each text.
      const plain = `${value.replace(/[^ -~]/g, "_")}|`;
      directory.push(key, TAG.geoText, plain.length, text.length);
      text += plain;
    } else {
      directory.push(key, TAG.geoDoubles, value.length, doubles.length);
      doubles.push(...value);
    }
  }
  return { directory, doubles, text };
}

const withoutBars = (text: string): string => text.replaceAll("|", "/");

function linearUnitCode(metres: number): number | undefined {
  return LINEAR_UNITS.find(([, size]) => Math.abs(size / metres - 1) < 1e-10)?.[0];
}

function linearUnitEntries(metres: number): Entry[] {
  const code = linearUnitCode(metres);
  if (code) return [[KEY.linearUnit, code]];
  return [
    [KEY.linearUnit, USER_DEFINED],
    [KEY.linearUnitSize, [metres]],
  ];
}

/** A system that has a code, or of which only the unit is known. */
function entriesByCode({ epsg, unit }: Crs, system: System | null): Entry[] {
  if (system ? !system.projection : unit === "degree") {
    const angle: Entry[] = unit === "degree" ? [[KEY.angularUnit, DEGREE_CODE]] : [];
    return [[KEY.modelType, GEOGRAPHIC], [KEY.geographicType, epsg ?? WGS84_CODE], ...angle];
  }
  const entries: Entry[] = [[KEY.modelType, epsg ? PROJECTED : USER_DEFINED]];
  if (epsg) entries.push([KEY.projectedType, epsg]);
  // Two feet share a name, so the system's own unit comes first.
  const unitCode = system
    ? linearUnitCode(system.unit)
    : LINEAR_UNITS.find(([, , name]) => name === unit)?.[0];
  if (unitCode) entries.push([KEY.linearUnit, unitCode]);
  return entries;
}

async function datumEntries({ datum }: System): Promise<Entry[]> {
  const { name, a, b, toWgs84 } = datum;
  const entries: Entry[] = [
    [KEY.angularUnit, DEGREE_CODE],
    [KEY.semiMajorAxis, [a]],
    a === b ? [KEY.semiMinorAxis, [b]] : [KEY.inverseFlattening, [a / (a - b)]],
  ];
  if (toWgs84) entries.push([KEY.toWgs84, toWgs84]);
  const code = a === b ? null : await geographicCodeOf(datum);
  if (code) return [...entries, [KEY.geographicType, code]];
  return [
    ...entries,
    [KEY.geographicType, USER_DEFINED],
    [
      KEY.geographicCitation,
      `GCS Name = unknown|Datum = ${withoutBars(name)}|Ellipsoid = unknown|Primem = Greenwich|`,
    ],
    [KEY.datum, USER_DEFINED],
    [KEY.ellipsoid, USER_DEFINED],
    [KEY.primeMeridianLongitude, [0]],
  ];
}

/** The name in METHODS of the projection's form, and the parameters that this form has. */
function formOf({ method, parameters, switches }: Projection): [string, Projection["parameters"]] {
  const { lat_1: first, lat_2: second, ...others } = parameters;
  if (method === "merc" && first) return ["merc with a parallel", parameters];
  if (method === "lcc" && first === second && first === others.lat_0)
    return ["lcc with one parallel", others];
  if (method === "stere" && Math.abs(others.lat_0) === 90) {
    return ["stere at a pole", { ...others, lat_0: first ?? others.lat_0 }];
  }
  return [[method, ...switches].join(" "), parameters];
}

/** Null where GeoTIFF lacks the method, or a key for one of its parameters. */
function projectionEntries(projection: Projection, unit: number): Entry[] | null {
  const [form, parameters] = formOf(projection);
  if (!projection.isSupported || !Object.hasOwn(METHODS, form)) return null;
  const [method, keys] = METHODS[form];
  const entries: Entry[] = [
    [KEY.projectedType, USER_DEFINED],
    [KEY.conversion, USER_DEFINED],
    [KEY.method, method],
    ...linearUnitEntries(unit),
  ];
  for (const name of Object.keys({ ...PARAMETER_KEYS, ...parameters })) {
    const usual = name === "k_0" ? 1 : 0;
    const value = parameters[name] ?? usual;
    const key = keys.find((id) => PARAMETER_KEYS[name]?.includes(id));
    if (key) entries.push([key, [kindOfParameter(name) === "length" ? value / unit : value]]);
    else if (value !== usual) return null;
  }
  return entries;
}

/** GDAL takes the projection from the PROJ string of this extension, and the datum from the rest. */
function wktAround(projString: string, { datum, primeMeridian, projection, unit }: System): string {
  const { a, b, toWgs84 } = datum;
  const name = datum.code === WGS84_DATUM.code ? "WGS_1984" : datum.name.replaceAll('"', "");
  const shift = toWgs84 ? `,TOWGS84[${[...toWgs84, 0, 0, 0, 0].slice(0, 7).join()}]` : "";
  const ellipsoid = `SPHEROID["unknown",${a},${a === b ? 0 : a / (a - b)}]`;
  const meridian = `PRIMEM["${primeMeridian === 0 ? "Greenwich" : "unknown"}",${primeMeridian}]`;
  const base = `GEOGCS["unknown",DATUM["${name}",${ellipsoid}${shift}],${meridian},UNIT["degree",${DEGREE}]]`;
  if (!projection) return base;
  const extension = `EXTENSION["PROJ4","${projString.replace(/["\s]+/g, " ")}"]`;
  return `PROJCS["unknown",${base},PROJECTION["custom_proj4"],UNIT["${unit === 1 ? "metre" : "unknown"}",${unit}],${extension}]`;
}

/** GDAL and ArcGIS read WKT from the citation of a user-defined model. */
function entriesByText(definition: string, system: System | null): Entry[] {
  const wkt = system && /^(\+|proj=)/.test(definition) ? wktAround(definition, system) : definition;
  const compact = wkt.replace(/("[^"]*")|\s+/g, "$1");
  return [
    [KEY.modelType, USER_DEFINED],
    [KEY.projectedCitation, WKT_LABEL + withoutBars(compact)],
  ];
}

/** Null for what the keys cannot state in a way that all programs read alike. */
async function entriesByParameters(crs: Crs, system: System): Promise<Entry[] | null> {
  const { projection, primeMeridian, unit, axes, datum } = system;
  if (primeMeridian !== 0 || axes !== "en" || (datum.hasGrid && datum.code === null)) return null;
  if (!projection) return unit === 1 ? [[KEY.modelType, GEOGRAPHIC], ...(await datumEntries(system))] : null;
  const own = projectionEntries(projection, unit);
  if (!own) return null;
  return [
    [KEY.modelType, PROJECTED],
    [KEY.citation, withoutBars(crs.name)],
    ...(await datumEntries(system)),
    ...own,
  ];
}

async function entriesFor(crs: Crs): Promise<Entry[]> {
  const system = await systemOf(crs);
  // Web Mercator is known by its code alone.
  const webMercator =
    system?.projection?.method === "webmerc" ? await systemWithCode(WEB_MERCATOR_CODE) : null;
  if (system && webMercator && haveSameMeaning(system, webMercator))
    return entriesByCode({ ...crs, epsg: WEB_MERCATOR_CODE }, system);
  if (!crs.definition || (crs.epsg && crs.epsg < USER_DEFINED)) return entriesByCode(crs, system);
  if (!system)
    return [
      ...entriesByText(crs.definition, null),
      ...entriesByCode(crs, null).filter(([key]) => key === KEY.linearUnit),
    ];
  return (await entriesByParameters(crs, system)) ?? entriesByText(crs.definition, system);
}

/** The keys to write for a system. Transforms here always refer to pixel corners, and the keys must say so. */
export async function geoKeysFor(crs: Crs): Promise<GeoKeys> {
  if (!crs.geoKeys) return pack([[KEY.rasterType, PIXEL_IS_AREA], ...(await entriesFor(crs))]);
  const at = indexOf(crs.geoKeys, KEY.rasterType);
  return at < 0
    ? crs.geoKeys
    : { ...crs.geoKeys, directory: crs.geoKeys.directory.with(at + 3, PIXEL_IS_AREA) };
}
