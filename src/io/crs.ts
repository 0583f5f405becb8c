import { toProj4 } from "geotiff-geokeys-to-proj4";
import proj4 from "proj4";
import { type Crs, UNKNOWN_UNIT } from "../data/grid.js";
import { type Coordinates, readCoordinates } from "../data/points.js";
import { requireColumn, type Table } from "../data/table.js";
import { badOption } from "../errors/checks.js";
import { VariogridError } from "../errors/errors.js";
import { option } from "../errors/option-names.js";
import { formatNumber } from "../numerics/numbers.js";
import type { Files } from "../platform/platform.js";
import { namedKeys } from "./geotiff/geokeys.js";
import { crsOfWkt } from "./geotiff/metadata.js";
import { openIfPresent } from "./sources.js";
import { readText } from "./text.js";

/** What proj4 makes of a definition. Its own types leave these fields out. */
interface Parsed {
  readonly names: readonly string[];
  /** The ellipsoid's semi-major and semi-minor axes. */
  readonly a: number;
  readonly b: number;
  readonly to_meter?: number;
  readonly datum: { readonly datum_params?: readonly number[]; readonly grids?: unknown };
}

const WGS84_CODE = 4326;
const METRES_PER_FOOT = 0.3048;
const WGS84_RADIUS = 6378137;
const SPELLINGS = "an EPSG code such as EPSG:4326, a PROJ string, WKT, or a .prj file";

const parse = (definition: string): Parsed => proj4.Proj(definition) as unknown as Parsed;

/** Null where the EPSG tables give no definition, or one with other axes than east and north in metres or degrees. */
function lookUp(keys: Parameters<typeof toProj4>[0]): string | null {
  const { proj4: definition, errors, conversionParameters } = toProj4(keys);
  const usual =
    Object.keys(errors).length === 0 && conversionParameters.x === 1 && !/\+axis=\w*[ws]/.test(definition);
  return usual ? definition.replace(/ \+axis=\w+/, "") : null;
}

function definitionOf({ definition, epsg, geoKeys }: Crs): string | null {
  if (definition) return definition;
  if (epsg) return lookUp({ ProjectedCSTypeGeoKey: epsg }) ?? lookUp({ GeographicTypeGeoKey: epsg });
  return geoKeys ? lookUp(namedKeys(geoKeys)) : null;
}

/** From what a user may give as `crs`. */
export async function loadCrs(files: Files, given: string): Promise<Crs> {
  const file = await openIfPresent(files, [given]);
  return parseCrs((file ? await readText(file, "a coordinate system") : given).trim());
}

/** The code in "4326", "EPSG:4326", "urn:ogc:def:crs:EPSG::4326" or a name of WGS 84. NaN for any other text. */
function epsgCodeOf(text: string): number {
  if (/^wgs ?84$|CRS84$/i.test(text)) return WGS84_CODE;
  return Number(/^(?:(?:urn:.*:)?epsg:(?:[\d.]*:)?)?(\d+)$/i.exec(text)?.[1]);
}

/** All but the unit, which only proj4 can tell. */
function crsNamedBy(text: string): Crs {
  const epsg = epsgCodeOf(text);
  if (epsg) return { name: `EPSG:${epsg}`, epsg, unit: UNKNOWN_UNIT };
  if (text.startsWith("+")) return { name: "user-defined", epsg: null, unit: UNKNOWN_UNIT, definition: text };
  return crsOfWkt(text);
}

function unitOf({ names, to_meter: metres = 1 }: Parsed): Crs["unit"] {
  if (names.includes("longlat")) return "degree";
  if (metres === 1) return "m";
  // The margin takes in the US survey foot.
  return Math.abs(metres - METRES_PER_FOOT) < 1e-4 ? "ft" : UNKNOWN_UNIT;
}

export function parseCrs(text: string): Crs {
  const named = crsNamedBy(text);
  try {
    return { ...named, unit: unitOf(parse(definitionOf(named) ?? "unknown")) };
  } catch {
    throw badOption(
      `"${text.slice(0, 60)}" is not a coordinate system that is known here. Give ${SPELLINGS}.`,
    );
  }
}

/** Datums on older ellipsoids lie up to some hundred metres from WGS 84. Spheres take latitudes as they are. */
function lacksShift({ a, b, datum }: Parsed): boolean {
  return Math.abs(a - WGS84_RADIUS) > 2 && a !== b && !datum.datum_params?.some(Boolean);
}

function placeProjector(
  name: string,
  from: Crs,
  to: Crs,
  warnings: string[],
): (place: number[]) => number[] {
  const source = definitionOf(from);
  const target = definitionOf(to);
  const codeOf = ({ epsg }: Crs): string => (epsg ? `EPSG:${epsg}` : "CRS");
  const refuse = (fault: string): never => {
    throw new VariogridError(
      "bad-data",
      `${name} cannot be projected to ${to.name}: ${fault}. ` +
        `Convert it: ogr2ogr -s_srs ${codeOf(from)} -t_srs ${codeOf(to)}`,
    );
  };
  if (!source || !target) return refuse("that system is not known here");
  try {
    const parsed = [source, target].map(parse);
    if (parsed[0].a === parsed[1].a && parsed.some(lacksShift)) {
      // Two systems on one old ellipsoid are taken to share a datum, so neither is shifted.
      const withoutShift = (definition: string): string => definition.replace(/\+towgs84=\S+/, "");
      return proj4(withoutShift(source), withoutShift(target)).forward;
    }
    [from, to].forEach((crs, k) => {
      if (!lacksShift(parsed[k])) return;
      if (!crs.definition) refuse(`the datum shift of ${crs.name} is not known here`);
      warnings.push(
        `The definition of ${crs.name} has no datum shift (towgs84), so ${name} may be some hundred metres off.`,
      );
    });
  } catch (error) {
    if (error instanceof VariogridError) throw error;
    refuse("proj4 does not have that projection");
  }
  // proj4 skips one side's datum shift if the other side has none, so each goes by way of WGS 84.
  const toWgs84 = proj4(source, "WGS84");
  const toTarget = proj4("WGS84", target);
  return (place) => toTarget.forward(toWgs84.forward(place));
}

/** Whether coordinates mean the same place in both systems. */
export function isSameSystem(a: Crs, b: Crs): Promise<boolean> {
  if (a.epsg !== null && a.epsg === b.epsg) return Promise.resolve(true);
  const definition = definitionOf(a);
  return Promise.resolve(definition !== null && definition === definitionOf(b));
}

/** Brings the places of the file `name` from one system into another. A place that has no image there gives NaN. */
export async function projectorBetween(
  name: string,
  from: Crs,
  to: Crs,
  warnings: string[],
): Promise<(x: number, y: number) => [number, number]> {
  if (await isSameSystem(from, to)) return (x, y) => [x, y];
  const project = placeProjector(name, from, to, warnings);
  return (x, y) => project([x, y]) as [number, number];
}

/** The table with its coordinates, which are in `from`, brought into `to`. */
export function projectTable(table: Table, coordinates: Coordinates, from: Crs, to: Crs): Table {
  const { name, columns, rowCount, path } = table;
  const warnings = [...(table.warnings ?? [])];
  const [x, y] = readCoordinates(table, coordinates);
  const same = from === to || (from.epsg !== null && from.epsg === to.epsg);
  const project = same ? (place: number[]): number[] => place : placeProjector(name, from, to, warnings);
  for (let row = 0; row < rowCount; row++) {
    const place = [x[row], y[row]];
    if (Number.isNaN(x[row] + y[row])) continue;
    const isOffTheGlobe = from.unit === "degree" && (Math.abs(x[row]) > 360 || Math.abs(y[row]) > 90);
    const [easting, northing] = isOffTheGlobe ? [NaN, NaN] : project(place);
    x[row] = easting;
    y[row] = northing;
    if (Number.isFinite(x[row] + y[row])) continue;
    throw new VariogridError(
      "bad-data",
      `${name}, row ${row + 1}: (${place.map((value) => formatNumber(value, 8)).join(", ")}) is no place in ${from.name}. ` +
        `Check ${option("crs")}, and that x and y are not swapped.`,
    );
  }
  const read = (wanted: string): Float64Array => {
    const column = requireColumn(table, wanted);
    if (column === coordinates.x) return x.slice();
    if (column === coordinates.y) return y.slice();
    return table.read(column);
  };
  return { name, columns, rowCount, path, warnings, crs: to, read };
}
