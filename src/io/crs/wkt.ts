// Reads OGC's WKT 1 and WKT 2, and Esri's dialect.
import { haveSameMeaning } from "../../data/crs/comparison.js";
import type { Datum, System } from "../../data/crs/system.js";
import { DEGREE } from "../../numerics/geometry.js";
import { axesFrom, kindOfParameter, type Mapping, mappingNamed, parameterKey } from "./methods.js";
import { systemOfProjString } from "./proj-string.js";
import { datumAtMeridian, identifyDatum, systemWithCode } from "./register.js";
import { childOf, childrenOf, epsgCodeIn, parseWkt, type WktNode } from "./wkt-syntax.js";

const PROJECTED = ["PROJCS", "PROJCRS", "PROJECTEDCRS"];
const GEOGRAPHIC = [
  "GEOGCS",
  "GEOGCRS",
  "GEOGRAPHICCRS",
  "GEODCRS",
  "GEODETICCRS",
  "BASEGEOGCRS",
  "BASEGEODCRS",
];
const WRAPPERS = ["COMPD_CS", "COMPOUNDCRS", "BOUNDCRS", "SOURCECRS"];
const UNITS = ["UNIT", "LENGTHUNIT", "ANGLEUNIT", "SCALEUNIT"];
const PARIS_IN_GRADS = 2.5969213;

export interface WktReading {
  readonly name: string;
  /** Null also where the text names a code, and then defines something else. */
  readonly epsg: number | null;
  /** The metres in the unit, of a system that is tied to no place on the Earth. */
  readonly localUnit?: number;
  readonly system: System | null;
}

/** In metres or radians. WKT 2 may state it for each axis. */
function unitIn(node: WktNode | undefined): number | undefined {
  const unit = childOf(node, ...UNITS) ?? childOf(childOf(node, "AXIS"), ...UNITS);
  return unit && Number(unit.values[1]);
}

/** A degree is written with anything from 8 to 17 digits. */
function inDegrees(radians = DEGREE): number {
  return Math.abs(radians / DEGREE - 1) < 1e-6 ? 1 : radians / DEGREE;
}

/** The shift of WKT 2's BOUNDCRS, in the form of TOWGS84. NaN if it is of another kind, such as a grid. */
function boundShift(root: WktNode): number[] | undefined {
  const transformation = childOf(root, "ABRIDGEDTRANSFORMATION");
  if (!transformation) return undefined;
  const method = childOf(transformation, "METHOD")?.values[0] ?? "";
  const target = childOf(root, "TARGETCRS")?.children[0]?.values[0] ?? "";
  const isHelmert = /^(Geocentric translations|Position Vector|Coordinate Frame)/i.test(method);
  if (!isHelmert || !/WGS.*84/.test(target)) return [NaN];
  const terms = childrenOf(transformation, "PARAMETER").map(({ values }) => Number(values[1]));
  const sign = /^Coordinate Frame/i.test(method) ? -1 : 1;
  const [x, y, z, rx = 0, ry = 0, rz = 0, scale = 1] = terms;
  return [x, y, z, sign * rx, sign * ry, sign * rz, 1e6 * (scale - 1)];
}

async function datumIn(base: WktNode, bound: number[] | undefined): Promise<Datum | null> {
  const node = childOf(base, "DATUM", "ENSEMBLE", "GEODETICDATUM", "TRF");
  const ellipsoid = childOf(node, "SPHEROID", "ELLIPSOID");
  if (!node || !ellipsoid) return null;
  const a = Number(ellipsoid.values[1]) * (unitIn(ellipsoid) ?? 1);
  const inverseFlattening = Number(ellipsoid.values[2]);
  const b = inverseFlattening === 0 ? a : a * (1 - 1 / inverseFlattening);
  if (!(a > 0 && b > 0)) return null;
  const name = node.values[0] ?? "unknown";
  const toWgs84 = bound ?? childOf(node, "TOWGS84")?.values.map(Number);
  if (childOf(node, "EXTENSION") || toWgs84?.some(Number.isNaN)) {
    return { ...(await identifyDatum({ name, a, b })), hasGrid: true };
  }
  const datum = await identifyDatum({ name, code: epsgCodeIn(node), a, b, toWgs84 });
  // WKT 2 gives the code of the geographic system, and none for its datum.
  const baseCode = datum.code === null && epsgCodeIn(base);
  const registered = baseCode ? await systemWithCode(baseCode) : null;
  return registered ? identifyDatum({ name, code: registered.datum.code, a, b, toWgs84 }) : datum;
}

/** WKT 1 should give it in the system's unit, but GDAL and Esri give degrees. */
function primeMeridianIn(base: WktNode): number {
  const node = childOf(base, "PRIMEM", "PRIMEMERIDIAN");
  const value = Number(node?.values[1] ?? 0);
  return value === PARIS_IN_GRADS ? 0.9 * value : value * inDegrees(unitIn(node));
}

function mappingIn(node: WktNode, base: WktNode, datum: Datum): Mapping {
  const conversion = childOf(node, "CONVERSION") ?? node;
  const parameters: Record<string, number> = {};
  for (const parameter of childrenOf(conversion, "PARAMETER")) {
    const key = parameterKey(parameter.values[0] ?? "");
    const own = unitIn(parameter);
    const sizes = {
      length: own ?? unitIn(node) ?? 1,
      angle: inDegrees(own ?? unitIn(base)),
      ratio: own ?? 1,
    };
    parameters[key] = Number(parameter.values[1]) * sizes[kindOfParameter(key)];
  }
  return mappingNamed(childOf(conversion, "METHOD", "PROJECTION")?.values[0] ?? "unnamed", parameters, datum);
}

function axesIn(node: WktNode): string | undefined {
  const directions = childrenOf(node, "AXIS").map(({ values }) => values[1]?.[0].toLowerCase());
  const letters = directions.slice(0, 2).join("");
  return /^[ewns]{2}$/.test(letters) ? axesFrom(letters) : undefined;
}

async function systemIn(node: WktNode, bound: number[] | undefined): Promise<System | null> {
  const isProjected = PROJECTED.includes(node.keyword);
  // GDAL adds a PROJ string where WKT 1 cannot say all, as for Web Mercator.
  const extension = childrenOf(node, "EXTENSION").find(({ values }) => values[0] === "PROJ4");
  if (extension) return systemOfProjString(extension.values[1] ?? "");
  const base = isProjected ? childOf(node, ...GEOGRAPHIC) : node;
  if (!base || !GEOGRAPHIC.includes(base.keyword)) return null;
  const named = await datumIn(base, bound);
  if (!named) return null;
  const primeMeridian = primeMeridianIn(base);
  const datum = await datumAtMeridian(named, primeMeridian);
  if (!isProjected) {
    // Neither geocentric coordinates nor those about a rotated pole are longitudes and latitudes.
    if (childOf(node, "DERIVINGCONVERSION") || /cartesian/i.test(childOf(node, "CS")?.values[0] ?? ""))
      return null;
    return { datum, primeMeridian, projection: null, unit: inDegrees(unitIn(node)), axes: "en" };
  }
  const { projection, axes } = mappingIn(node, base, datum);
  const unit = unitIn(node) ?? 1;
  if (!(unit > 0) || [primeMeridian, ...Object.values(projection.parameters)].some(Number.isNaN)) return null;
  return { datum, primeMeridian, projection, unit, axes: axes ?? axesIn(node) ?? "en" };
}

/** Null if the text is not WKT. */
export async function readWkt(text: string): Promise<WktReading | null> {
  let node = parseWkt(text);
  let bound: number[] | undefined;
  while (node && WRAPPERS.includes(node.keyword)) {
    bound ??= boundShift(node);
    node = node.children.at(0) ?? null;
  }
  if (!node) return null;
  const name = node.values[0] ?? "user-defined";
  const epsg = epsgCodeIn(node);
  const system = await systemIn(node, bound);
  const registered = epsg ? await systemWithCode(epsg) : null;
  if (!system) return { name, epsg, system: registered, localUnit: unitIn(node) };
  if (!registered) return { name, epsg, system };
  if (!haveSameMeaning(system, registered)) return { name, epsg: null, system };
  return {
    name,
    epsg,
    system: { ...registered, datum: system.datum.toWgs84 ? system.datum : registered.datum },
  };
}
