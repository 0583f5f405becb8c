// Lays the polygons of the option `area` over a grid, or over a table's points.
import { Area } from "../../data/area.js";
import { amendColumns } from "../../data/fill-codes.js";
import { boundsOf, type Crs, type Grid, transformOf, WGS84 } from "../../data/grid.js";
import { type Coordinates, readCoordinates } from "../../data/points.js";
import { type Ground, polygonProjector, type Projector } from "../../data/polygon-projection.js";
import {
  type Box,
  boxAround,
  containmentOf,
  partsOf,
  type Polygon,
  type PolygonFeature,
  type Polygons,
} from "../../data/polygons.js";
import type { Table } from "../../data/table.js";
import { VariogridError } from "../../errors/errors.js";
import { option } from "../../errors/option-names.js";
import { loadCrs, projectorBetween } from "../../io/crs.js";
import { mapBoundsAround } from "../../methods/prediction/coordinate-system.js";
import type { Vector } from "../../numerics/geometry.js";
import { formatCount, formatNumber } from "../../numerics/numbers.js";
import type { CommandJob } from "../command.js";

/** Where polygons are wanted. */
export interface Destination extends Ground {
  /** Null if it is not known. */
  readonly crs: Crs | null;
  /** The option `crs`. */
  readonly givenCrs?: string;
}

/** How far a projected edge may stray from its curve: in pixels, and as a share of the extent of a table's points. */
const PIXEL_TOLERANCE = 1e-4;
const EXTENT_TOLERANCE = 1e-8;
const WHOLE_TOLERANCE = 1e-6;

function boxOf({ features }: Pick<Polygons, "features">): Box {
  return boxAround(partsOf(features).flat());
}

function canBeDegrees([xmin, ymin, xmax, ymax]: Box): boolean {
  // Files of the whole world overshoot by a rounding error.
  return xmin >= -360.001 && xmax <= 360.001 && ymin >= -90.001 && ymax <= 90.001;
}

/** The systems to project between. Null if either is not known, and the polygons are then taken as they are. */
async function systemsFor(
  job: CommandJob,
  polygons: Polygons,
  destination: Pick<Destination, "crs" | "givenCrs">,
): Promise<[Crs, Crs] | null> {
  const { givenCrs } = destination;
  const given = givenCrs === undefined ? null : await loadCrs(job.files, givenCrs);
  const projected = [given, destination.crs].find((crs) => crs && crs.unit !== "degree");
  const from = polygons.crs ?? (canBeDegrees(boxOf(polygons)) ? WGS84 : projected);
  const to = destination.crs ?? given;
  return from && to ? [from, to] : null;
}

/** The features in the destination's system. Where they have to be projected, what lies far from its box is cut off. */
export async function placePolygons(
  job: CommandJob,
  polygons: Polygons,
  destination: Destination,
): Promise<readonly PolygonFeature[]> {
  const { name, features } = polygons;
  job.warnings.push(...polygons.warnings);
  const systems = await systemsFor(job, polygons, destination);
  if (!systems) return features;
  const [from, to] = systems;
  const isSame = from === to || (from.epsg !== null && from.epsg === to.epsg);
  const fromDegrees = from.unit === "degree";
  if (isSame && !fromDegrees) return features;
  const between = async (a: Crs, b: Crs, warnings: string[]): Promise<Projector> =>
    isSame ? (x, y) => [x, y] : projectorBetween(name, a, b, warnings);
  const forward = await between(from, to, job.warnings);
  const backward = await between(to, from, []);
  const project = polygonProjector(
    { forward, backward, fromDegrees, toDegrees: to.unit === "degree" },
    destination,
  );

  return features.map((feature, index) => {
    const parts = feature.parts.flatMap(project);
    if (parts.flat(2).every(([x, y]) => Number.isFinite(x + y))) return { ...feature, parts };
    throw new VariogridError(
      "bad-data",
      `${name}, feature ${index + 1}: a part of it has no place in ${to.name}. Check that it is in ${from.name}.`,
    );
  });
}

/** The same with nothing cut off, since the box is the one that the polygons themselves have there. */
export async function placeWhole(
  job: CommandJob,
  polygons: Polygons,
  systems: Pick<Destination, "crs" | "givenCrs">,
): Promise<readonly PolygonFeature[]> {
  const [from, to] = (await systemsFor(job, polygons, systems)) ?? [];
  const isProjected = from && to && from !== to && (from.epsg === null || from.epsg !== to.epsg);
  const forward: Projector = isProjected
    ? await projectorBetween(polygons.name, from, to, [])
    : (x, y) => [x, y];
  const corners = partsOf(polygons.features)
    .flat(2)
    .map(([x, y]) => forward(x, y));
  if (!corners.every(([x, y]) => Number.isFinite(x + y)))
    throw new VariogridError(
      "bad-data",
      `A part of ${polygons.name} has no place in ${to?.name}. Check that it is in ${from?.name}.`,
    );
  const places = { x: Float64Array.from(corners, ([x]) => x), y: Float64Array.from(corners, ([, y]) => y) };
  const [xmin, ymin, xmax, ymax] = mapBoundsAround(to ?? null, places);
  const tolerance = WHOLE_TOLERANCE * Math.max(xmax - xmin, ymax - ymin);
  return placePolygons(job, polygons, { ...systems, box: [xmin, ymin, xmax, ymax], tolerance });
}

async function placeAll(
  job: CommandJob,
  sets: readonly Polygons[],
  destination: Destination,
): Promise<Polygon[]> {
  const placed: Polygon[][] = [];
  for (const polygons of sets) placed.push(partsOf(await placePolygons(job, polygons, destination)));
  return placed.flat();
}

function formatBox([xmin, ymin, xmax, ymax]: Box): string {
  return `x ${formatNumber(xmin, 6)} to ${formatNumber(xmax, 6)}, y ${formatNumber(ymin, 6)} to ${formatNumber(ymax, 6)}`;
}

function overlaps(a: Box, b: Box): boolean {
  return a[0] < b[2] && a[2] > b[0] && a[1] < b[3] && a[3] > b[1];
}

/** Why polygons hold nothing of their destination, as far as that can be told. */
async function likelyCause(job: CommandJob, polygons: Polygons, destination: Destination): Promise<string> {
  const meets = async (candidate: Polygons): Promise<boolean> => {
    const parts = await placeAll({ ...job, warnings: [] }, [candidate], destination).catch(() => []);
    return parts.some((part) => overlaps(boxAround(part), destination.box));
  };
  if (await meets(polygons)) return "It lies between them, or they are in its holes. Give a larger area";
  const systems = await systemsFor(job, polygons, destination);
  if (!destination.crs && !systems)
    return `Their coordinate system is not known, so the area was not projected. Name theirs with ${option("crs")}`;
  const swapped = polygons.features.map((feature) => ({
    ...feature,
    parts: feature.parts.map((part) => part.map((ring) => ring.map(([x, y]): Vector => [y, x]))),
  }));
  if (await meets({ ...polygons, features: swapped }))
    return "Its x and y seem to be swapped: GeoJSON has the longitude or the easting first";
  const taken = systems ? `It was taken to be in ${systems[0].name}. ` : "";
  const mend = canBeDegrees(boxOf(polygons)) || polygons.crs ? `a "crs" member in the file` : option("crs");
  return `${taken}If it is in another system, name that with ${mend}`;
}

async function missError(
  job: CommandJob,
  [polygons]: readonly Polygons[],
  what: string,
  destination: Destination,
): Promise<VariogridError> {
  return new VariogridError(
    "bad-data",
    `The area ${polygons.name} (${formatBox(boxOf(polygons))}) holds none of ${what} ` +
      `(${formatBox(destination.box)}). ${await likelyCause(job, polygons, destination)}.`,
  );
}

function nameOf(sets: readonly Polygons[]): string {
  return sets.map(({ name }) => name).join(" or ");
}

/** The cells of the grid `name` that any of the polygons holds. It is refused if there are none. */
export async function areaOnGrid(
  job: CommandJob,
  sets: readonly Polygons[],
  { name, grid }: { name: string; grid: Grid },
  givenCrs?: string,
): Promise<Area> {
  const [, xPerColumn, , , yPerColumn] = transformOf(grid);
  const tolerance = PIXEL_TOLERANCE * Math.hypot(xPerColumn, yPerColumn);
  // An image with no georeferencing is in pixels, whatever system it names.
  const crs = grid.transform && grid.crs?.unit !== "px" ? grid.crs : null;
  const destination = { box: boundsOf(grid), tolerance, crs, givenCrs };
  const area = new Area(nameOf(sets), await placeAll(job, sets, destination), grid);
  if (area.extent.width > 0) return area;
  throw await missError(job, sets, `the pixel centres of ${name}`, destination);
}

/** The table with no values in the rows that lie outside the polygons. It is refused if all do. */
export async function rowsInArea(
  job: CommandJob,
  sets: readonly Polygons[],
  table: Table,
  coordinates: Coordinates,
  systems: Pick<Destination, "crs" | "givenCrs">,
): Promise<Table> {
  const [x, y] = readCoordinates(table, coordinates);
  const places = Array.from(x, (east, row): Vector => [east, y[row]]);
  const [xmin, ymin, xmax, ymax] = boxAround([places.filter(([east, north]) => !Number.isNaN(east + north))]);
  const extent = Math.max(xmax - xmin, ymax - ymin) || 1;
  const margin = extent / 1000;
  const box: Box = [xmin - margin, ymin - margin, xmax + margin, ymax + margin];
  const destination = { ...systems, box, tolerance: EXTENT_TOLERANCE * extent };
  const contains = containmentOf(await placeAll(job, sets, destination));
  const inside = places.map(([east, north]) => contains(east, north));
  const outside = inside.filter((isInside) => !isInside).length;
  if (outside === table.rowCount)
    throw await missError(job, sets, `the points of ${table.name}`, destination);
  if (outside === 0) return table;
  const counts = `${formatCount(outside)} of ${formatCount(table.rowCount)} rows`;
  job.warnings.push(
    `${table.name}: ${counts} lie outside ${nameOf(sets)}, so their values count as missing.`,
  );
  return amendColumns(table, (column, values) =>
    column === coordinates.x || column === coordinates.y
      ? values
      : values.map((value, row) => (inside[row] ? value : NaN)),
  );
}
