import { badOption } from "../errors/checks.js";
import { VariogridError } from "../errors/errors.js";
import { option } from "../errors/option-names.js";
import { listOf } from "../errors/quoting.js";
import { momentsOf } from "../numerics/moments.js";
import { formatCount } from "../numerics/numbers.js";
import type { TableFile } from "./crs/mends.js";
import { type Crs, UNKNOWN_UNIT, WGS84 } from "./grid.js";
import type { Distances } from "./ground/ground.js";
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

/** A table whose coordinates were brought into the job's system. `placement` says which they are, and what they were in. */
export interface PlacedTable extends Table {
  readonly placement?: TableFile;
  /** The default is "map". */
  readonly distances?: Distances;
}

/** Complete rows, with the coordinates as their table has them. */
export interface Rows extends Points {
  readonly geographic: boolean;
  readonly crs?: Crs;
  readonly distances: Distances;
  /** For a command that converts the file. Its system is WGS 84 unless another is known. */
  readonly file: TableFile;
  /** What messages call one of these rows, such as "line 140". */
  readonly nameOf: (index: number) => string;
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

/** Whether these are the names of a longitude and a latitude, in either order. */
export function namesDegrees(x: string, y: string): boolean {
  return [x, y].every((name) => [...LONGITUDES, ...LATITUDES].includes(name.toLowerCase()));
}

function firstColumn(table: Table, names: readonly string[]): string | undefined {
  return names.map((name) => findColumn(table, name)).find((column) => column !== undefined);
}

/**
 * The options' column names apply to a table only if it has them. Otherwise custom decides, and with `wantsDegrees` it
 * puts longitude and latitude first.
 */
export function optionsFor(
  table: Table,
  { x, y }: CoordinateOptions,
  wantsDegrees: boolean,
): CoordinateOptions {
  const names = [x, y].filter((name) => name !== undefined);
  if (names.length > 0 && names.every((name) => findColumn(table, name) !== undefined)) return { x, y };
  const degrees = { x: firstColumn(table, LONGITUDES), y: firstColumn(table, LATITUDES) };
  return wantsDegrees && degrees.x !== undefined && degrees.y !== undefined ? degrees : {};
}

export function canBeDegrees({ x, y }: Positions): boolean {
  return !x.some((east) => east < -180 || east > 360) && !y.some((north) => Math.abs(north) > 90);
}

/** They can be degrees, and are not what a small local grid has: whole numbers, or a corner or a centre at 0, 0. */
export function resemblesDegrees(places: Positions): boolean {
  if (!canBeDegrees(places)) return false;
  const axes = [places.x, places.y];
  if (!axes.some((axis) => axis.some((value) => value % 0.5 !== 0 && !Number.isNaN(value)))) return false;
  const ranges = axes.map((axis) => momentsOf(axis));
  const side = Math.max(...ranges.map(({ min, max }) => max - min));
  const startsAtZero = ranges.every(({ min }) => Math.abs(min) <= side / 5);
  const isAroundZero = side < 100 && ranges.every(({ min, max }) => Math.abs(min + max) <= side / 5);
  return !startsAtZero && !isAroundZero;
}

/** For rows that are about to be measured as they are, in a plane. */
export function warnIfDegrees(rows: Rows, warnings: string[]): void {
  if (rows.crs || rows.geographic || rows.transect || !resemblesDegrees(rows)) return;
  const { name, x, y } = rows.file;
  warnings.push(
    `${name}: "${x}" and "${y}" look like degrees, and are measured as if they were in a plane. ` +
      `If they are longitude and latitude, give ${option("crs", "EPSG:4326")}.`,
  );
}

/** The coordinate columns, as named by the options or by custom. Null if there are none. */
export function findCoordinates(table: PlacedTable, options: CoordinateOptions = {}): Coordinates | null {
  const first = (names: readonly string[]): string | undefined => firstColumn(table, names);
  const givenX = options.x ? requireColumn(table, options.x) : options.x;
  const givenY = options.y ? requireColumn(table, options.y) : options.y;
  const { placement, crs } = table;
  if (placement) return { x: placement.x, y: placement.y, geographic: crs?.unit === "degree" };
  const candidates = NAME_PAIRS.map((names) => ({ x: first(names.x), y: first(names.y) }));
  const customary = candidates.find(
    ({ x, y }) => x !== undefined && y !== undefined && (givenX === undefined || givenX === x),
  );
  const x = givenX ?? customary?.x ?? first(TRANSECT_NAMES);
  const y = givenY ?? customary?.y ?? null;
  if (x === undefined) return null;
  const geographic = crs
    ? crs.unit === "degree"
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
      `${table.name}: no coordinate columns among ${listOf(table.columns)}. ` +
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
  table: PlacedTable,
  columns: readonly (string | undefined)[],
  options: CoordinateOptions,
  warnings: string[],
): Rows {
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
    nameOf(index) {
      const row = all[0].map((_, each) => each).filter(complete)[index];
      return table.nameOfRow?.(row) ?? `row ${row + 1}`;
    },
    unit: geographic ? "m" : (table.crs?.unit ?? UNKNOWN_UNIT),
    transect: coordinates.y === null,
    geographic,
    crs: table.crs,
    distances: table.distances ?? "map",
    file: table.placement ?? {
      name: table.name,
      columns: table.columns,
      x: coordinates.x,
      y: coordinates.y ?? "",
      crs: table.crs ?? WGS84,
    },
  };
}

/** The column to use when none is named: the only one besides the coordinates. */
function soleValue(table: Table, { x, y }: Coordinates): string {
  const others = table.columns.filter((column) => column !== x && column !== y);
  if (others.length === 1) return others[0];
  throw badOption(
    `${table.name}: choose a column with ${option("value")}. It has: ${listOf(others) || "only coordinates"}.`,
  );
}

export interface Positions {
  readonly x: Float64Array;
  readonly y: Float64Array;
}
