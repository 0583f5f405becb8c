import { badOption } from "../errors/checks.js";
import { VariogridError } from "../errors/errors.js";
import { option } from "../errors/option-names.js";
import { momentsOf } from "../numerics/moments.js";
import { formatCount } from "../numerics/numbers.js";
import { describeDistortion, metresPerDegree } from "./geographic.js";
import { type Crs, UNKNOWN_UNIT } from "./grid.js";
import { findColumn, requireColumn, type Table } from "./table.js";

export interface CoordinateOptions {
  /** The column of eastings, or of positions along a transect. */
  readonly x?: string;
  /** The column of northings. */
  readonly y?: string;
}

export interface Coordinates {
  readonly x: string;
  /** Null for a transect. */
  readonly y: string | null;
  readonly geographic: boolean;
}

/** Measured points. Coordinates are in `unit`; a transect runs east. */
export interface PointBlock {
  readonly x: Float64Array;
  readonly y: Float64Array;
  /** One array per variable, with nothing missing. */
  readonly values: readonly Float64Array[];
}

export interface Points extends PointBlock {
  readonly labels: readonly string[];
  readonly unit: string;
  readonly transect: boolean;
}

const LONGITUDES = ["lon", "long", "lng", "longitude"];
const LATITUDES = ["lat", "latitude"];
/** The customary names of coordinate columns, in order of preference. */
const NAME_PAIRS = [
  { x: ["x"], y: ["y"] },
  { x: ["easting", "east"], y: ["northing", "north"] },
  { x: LONGITUDES, y: LATITUDES },
];
const TRANSECT_NAMES = ["x", "distance", "position", "chainage"];

/** The coordinate columns, as named by the options or by custom. Null if there are none. */
export function findCoordinates(table: Table, options: CoordinateOptions = {}): Coordinates | null {
  const first = (names: readonly string[]): string | undefined =>
    names.map((name) => findColumn(table, name)).find((column) => column !== undefined);
  const givenX = options.x ? requireColumn(table, options.x) : options.x;
  const givenY = options.y ? requireColumn(table, options.y) : options.y;
  const candidates = NAME_PAIRS.map((names) => ({ x: first(names.x), y: first(names.y) }));
  const customary = candidates.find(
    ({ x, y }) => x !== undefined && y !== undefined && (givenX === undefined || givenX === x),
  );
  const x = givenX ?? customary?.x ?? first(TRANSECT_NAMES);
  const y = givenY ?? customary?.y ?? null;
  if (x === undefined) return null;
  const geographic = table.crs
    ? table.crs.unit === "degree"
    : LONGITUDES.includes(x.toLowerCase()) && LATITUDES.includes(y?.toLowerCase() ?? "");
  return { x, y, geographic };
}

export function requireCoordinates(
  table: Table,
  options: CoordinateOptions,
  warnings: string[],
): Coordinates {
  const coordinates = findCoordinates(table, options);
  if (!coordinates) {
    throw badOption(
      `${table.name}: no coordinate columns among ${table.columns.join(", ")}. ` +
        `Name them with ${option("x")} and ${option("y")}.`,
    );
  }
  warnings.push(...(table.warnings ?? []));
  if (coordinates.y === null && options.x === undefined) {
    warnings.push(
      `${table.name} has no y column, so it is read as a transect along "${coordinates.x}". ` +
        `If it is not one, give ${option("y")}.`,
    );
  }
  return coordinates;
}

export function readCoordinates(table: Table, { x, y }: Coordinates): Float64Array[] {
  return [table.read(x), y === null ? new Float64Array(table.rowCount) : table.read(y)];
}

/**
 * Takes the rows that have their coordinates and every one of `columns`; the rest are counted in a warning. The
 * coordinates are as the table has them.
 */
export function selectRows(
  table: Table,
  columns: readonly (string | undefined)[],
  options: CoordinateOptions,
  warnings: string[],
): Points & { geographic: boolean; crs?: Crs } {
  const coordinates = requireCoordinates(table, options, warnings);
  const labels = columns.map((name) =>
    name === undefined ? soleValue(table, coordinates) : requireColumn(table, name),
  );
  const all = [...readCoordinates(table, coordinates), ...labels.map((label) => table.read(label))];
  const complete = (_: number, row: number): boolean => all.every((column) => !Number.isNaN(column[row]));
  const [x, y, ...values] = all.map((column) => column.filter(complete));
  const needed = `coordinates and ${labels.map((label) => `"${label}"`).join(" and ")}`;
  if (x.length === 0) {
    throw new VariogridError(
      "bad-data",
      `${table.name}: none of its ${formatCount(table.rowCount)} rows has ${needed}.`,
    );
  }
  if (x.length < table.rowCount) {
    const counts = `${formatCount(table.rowCount - x.length)} of ${formatCount(table.rowCount)} rows`;
    warnings.push(`${table.name}: left out ${counts} that do not have ${needed}.`);
  }
  const { geographic } = coordinates;
  return {
    x,
    y,
    values,
    labels,
    unit: geographic ? "m" : (table.crs?.unit ?? UNKNOWN_UNIT),
    transect: coordinates.y === null,
    geographic,
    crs: table.crs,
  };
}

/** As `selectRows`, with longitude and latitude turned into metres. */
export function selectPoints(
  table: Table,
  columns: readonly (string | undefined)[],
  options: CoordinateOptions,
  warnings: string[],
): Points {
  const points = selectRows(table, columns, options, warnings);
  if (!points.geographic) return points;
  const toMetres = projectionToMetres(table.name, points, warnings);
  return { ...points, ...toMetres(points) };
}

/** The column to use when none is named: the only one besides the coordinates. */
function soleValue(table: Table, { x, y }: Coordinates): string {
  const others = table.columns.filter((column) => column !== x && column !== y);
  if (others.length === 1) return others[0];
  throw badOption(
    `${table.name}: choose a column with ${option("value")}. It has: ${others.join(", ") || "only coordinates"}.`,
  );
}

export interface Positions {
  readonly x: Float64Array;
  readonly y: Float64Array;
}

/** An equirectangular projection from longitude and latitude to metres, true to scale at the middle latitude of `near`. */
export function projectionToMetres(
  name: string,
  near: Positions,
  warnings: string[],
): (places: Positions) => Positions {
  const { min: south, max: north } = momentsOf(near.y);
  const remedy = `ogr2ogr -s_srs EPSG:4326 -t_srs EPSG:<a projected system>, or give ${option("crs")} with an image in one.`;
  warnings.push(describeDistortion(name, south, north, remedy));
  const [eastScale, northScale] = metresPerDegree((south + north) / 2);
  // Longitudes are taken relative to the first, so that points across the antimeridian stay neighbours.
  const eastOfFirst = (longitude: number): number => {
    const offset = longitude - near.x[0];
    return offset - 360 * Math.round(offset / 360);
  };
  return ({ x, y }) => ({
    x: x.map((longitude) => eastOfFirst(longitude) * eastScale),
    y: y.map((latitude) => (latitude - south) * northScale),
  });
}
