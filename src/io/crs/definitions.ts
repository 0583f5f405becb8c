// From the text that defines a system to a `Crs` and its meaning.
import { noteSystem, type System } from "../../data/crs/system.js";
import { type Crs, UNKNOWN_UNIT } from "../../data/grid.js";
import { horizontalCode, systemWithCode, WEB_MERCATOR_CODE, WGS84_CODE } from "./register.js";

const METRES_PER_FOOT = 0.3048;
/** Names and codes that stand for one of the register's. */
const NICKNAMES: readonly (readonly [RegExp, number])[] = [
  [/^wgs ?84$|CRS:?84$/i, WGS84_CODE],
  [/^(epsg:|esri:)?(900913|102100)$/i, WEB_MERCATOR_CODE],
];

export function lengthUnitName(metres: number | undefined): string {
  if (metres === 1) return "m";
  if (metres === 1000) return "km";
  // The margin takes in the US survey foot, and the older ones.
  return metres && Math.abs(metres - METRES_PER_FOOT) < 1e-4 ? "ft" : UNKNOWN_UNIT;
}

export function unitNameOf({ projection, unit }: System): string {
  if (projection) return lengthUnitName(unit);
  return unit === 1 ? "degree" : "angle";
}

/** The code in "4326", "EPSG:27700+5701", OGC's URN or URL, or a nickname. NaN for any other text. */
function epsgCodeOf(text: string): number {
  const nicknamed = NICKNAMES.find(([pattern]) => pattern.test(text));
  const pattern = /^(?:(?:urn:.*:)?epsg: ?(?:[\d.]*:)?|http.*\/epsg\/[\d.]+\/)?(\d+)(?:\+\d+)?$/i;
  return nicknamed?.[1] ?? Number(pattern.exec(text)?.[1]);
}

/** Null for text that is no code, PROJ string or WKT. Its meaning is noted as null where it is not understood. */
export async function crsOfText(text: string): Promise<Crs | null> {
  const described = (crs: Omit<Crs, "unit">, system: System | null, localUnit?: number): Crs =>
    noteSystem({ ...crs, unit: system ? unitNameOf(system) : lengthUnitName(localUnit) }, system);
  const code = epsgCodeOf(text);
  if (code) {
    const epsg = await horizontalCode(code);
    return described({ name: `EPSG:${epsg}`, epsg }, await systemWithCode(epsg));
  }
  const initCode = /^\+init=(epsg:\d+)(\s+\+(no_defs|type=crs))*$/i.exec(text)?.[1];
  if (initCode) return crsOfText(initCode);
  if (/^(\+|proj=)/.test(text)) {
    const { systemOfProjString } = await import("./proj-string.js");
    return described({ name: "user-defined", epsg: null, definition: text }, await systemOfProjString(text));
  }
  const reading = await (await import("./wkt.js")).readWkt(text);
  if (!reading) return null;
  return described(
    { name: reading.name, epsg: reading.epsg, definition: text },
    reading.system,
    reading.localUnit,
  );
}
