// What each lag of a raster is on the ground.
import { axesOf, boundsOf, type Grid, isGeographic, locate, type Window } from "../../data/grid.js";
import { errorOf, NO_DISTORTION, NOTABLE_DISTORTION, worstOf } from "../../data/ground/distortion.js";
import { type Point3, wayBetween } from "../../data/ground/ellipsoid.js";
import { type Ground, groundOf, isOnGround, pointOf } from "../../data/ground/ground.js";
import { noteYardstick } from "../../jobs/distances.js";
import type { Job } from "../../jobs/job.js";
import { EDGE_TOLERANCE } from "../../kernels/binning.js";
import { lengthOf, pixelSizes, toGround, type Vector } from "../../numerics/geometry.js";
import { clamp, formatPercent } from "../../numerics/numbers.js";
import { followsGround } from "../distances/grids.js";
import type { RasterVariable } from "../variable.js";
import { lagReach } from "./lag-plan.js";
import { type Zone, zonesOf } from "./zones.js";

/** The lags of the pairs that start in one part of a grid. */
export interface LagField {
  /** Without it, the part is the whole grid. */
  readonly heads?: Window;
  /** How many columns and rows a lag can span. */
  readonly reach: readonly [number, number];
  vectorOf(dx: number, dy: number): Vector;
}

/** The point in space at the centre of a pixel, whose column and row may have fractions. */
type Surface = (column: number, row: number) => Point3;

const MESH_CELLS = 128;
/** In metres. Over less, the error of an inverse projection would show. */
const LEAST_CELL = 200;
/** Within this many degrees of longitude, a parallel is as short as the geodesic to about 0.1%. */
const STRAIGHT_PARALLEL = 10;
/** As a share of a lag's length. */
const INTERPOLATION_ERROR = 2e-4;
/** Of a lag that leads out of the grid from every pixel of a zone. It is longer than any other. */
const NO_PAIR: Vector = [Number.MAX_SAFE_INTEGER, 0];

/** Inverse projections are slow, so a projected grid's are interpolated in a mesh. */
function surfaceOf(grid: Grid, ground: Ground): Surface {
  const exact: Surface = (column, row) => pointOf(ground, ...locate(grid, column + 0.5, row + 0.5));
  if (isGeographic(grid)) return exact;
  const sizes = pixelSizes(axesOf(grid));
  const spans = [grid.width, grid.height].map((pixels) => Math.max(1, pixels - 1));
  const [across, down] = spans.map((span, k) =>
    clamp(Math.floor((span * sizes[k]) / LEAST_CELL), 1, Math.min(span, MESH_CELLS)),
  );
  const nodes = new Float64Array(3 * (across + 1) * (down + 1));
  for (let j = 0; j <= down; j++) {
    for (let i = 0; i <= across; i++)
      nodes.set(exact((i * spans[0]) / across, (j * spans[1]) / down), 3 * (j * (across + 1) + i));
  }
  return (column, row) => {
    const u = (column * across) / spans[0];
    const v = (row * down) / spans[1];
    const i = Math.min(Math.floor(u), across - 1);
    const j = Math.min(Math.floor(v), down - 1);
    const along = (at: number): number => nodes[at] + (u - i) * (nodes[at + 3] - nodes[at]);
    const between = (k: number): number => {
      const above = along(3 * (j * (across + 1) + i) + k);
      return above + (v - j) * (along(3 * ((j + 1) * (across + 1) + i) + k) - above);
    };
    return [between(0), between(1), between(2)];
  };
}

/** Grows a reach until no lag just beyond it is within `maxLag`. */
function reachOf(grid: Grid, isWithin: (dx: number, dy: number) => boolean): [number, number] {
  let columns = 0;
  let rows = 0;
  for (;;) {
    let needsColumns = false;
    let needsRows = false;
    for (let dy = 0; dy <= rows + 1; dy++)
      needsColumns ||= isWithin(columns + 1, dy) || isWithin(-columns - 1, dy);
    for (let dx = -columns; dx <= columns; dx++) needsRows ||= isWithin(dx, rows + 1);
    if (!needsColumns && !needsRows) return [columns, rows];
    if (needsColumns) columns = Math.min(grid.width - 1, Math.ceil(1.05 * columns) + 1);
    if (needsRows) rows = Math.min(grid.height - 1, Math.ceil(1.05 * rows) + 1);
  }
}

/**
 * Lags are asked for row by row, and geodesics are slow. So a row is halved until the vector in the middle of each piece lies
 * on the straight line between those at its ends, and the rest are read from that line.
 */
function interpolatedInRows(exact: LagField["vectorOf"], columns: number): LagField["vectorOf"] {
  const east = new Float64Array(2 * columns + 1);
  const north = new Float64Array(2 * columns + 1);
  let row = -1;
  const compute = (at: number): void => {
    [east[at], north[at]] = exact(at - columns, row);
  };
  const fill = (first: number, last: number): void => {
    if (last - first < 2) return;
    const eastStep = (east[last] - east[first]) / (last - first);
    const northStep = (north[last] - north[first]) / (last - first);
    for (let at = first + 1; at < last; at++) {
      east[at] = east[at - 1] + eastStep;
      north[at] = north[at - 1] + northStep;
    }
    const middle = Math.floor((first + last) / 2);
    const onLine: Vector = [east[middle], north[middle]];
    compute(middle);
    const miss = lengthOf([east[middle] - onLine[0], north[middle] - onLine[1]]);
    const shorter = Math.min(lengthOf([east[first], north[first]]), lengthOf([east[last], north[last]]));
    if (miss <= INTERPOLATION_ERROR * shorter) return;
    fill(first, middle);
    fill(middle, last);
  };
  return (dx, dy) => {
    if (dy !== row) {
      row = dy;
      [0, columns, 2 * columns].forEach(compute);
      fill(0, columns);
      fill(columns, 2 * columns);
    }
    return [east[dx + columns], north[dx + columns]];
  };
}

/** Each lag is the geodesic of its middle pair: the one that starts amid the zone's pixels that have such a partner. */
function fieldOf(grid: Grid, ground: Ground, surface: Surface, zone: Zone, maxLag: number): LagField {
  const { window, axes } = zone;
  const vectorOf = (dx: number, dy: number): Vector => {
    const left = Math.max(window.column, -dx);
    const right = Math.min(window.column + window.width, grid.width - dx) - 1;
    const bottom = Math.min(window.row + window.height, grid.height - dy) - 1;
    if (right < left || bottom < window.row) return NO_PAIR;
    const column = (left + right) / 2;
    const row = (window.row + bottom) / 2;
    const way = wayBetween(ground.ellipsoid, surface(column, row), surface(column + dx, row + dy));
    // At the edge of a world map, the middle pair may be off the globe although others are on it.
    return Number.isNaN(way[0] + way[1]) ? toGround(axes, dx, dy) : way;
  };
  const isWithin = (dx: number, dy: number): boolean =>
    lengthOf(vectorOf(dx, dy)) <= maxLag * (1 + EDGE_TOLERANCE);
  const reach = reachOf(grid, isWithin);
  return { heads: window, reach, vectorOf: interpolatedInRows(vectorOf, reach[0]) };
}

function noteZones(job: Job, name: string, grid: Grid, zones: readonly Zone[]): void {
  const error = errorOf(worstOf(zones.map(({ distortion }) => distortion)) ?? NO_DISTORTION);
  noteYardstick(job, { distances: "ground", distortion: error, unit: "m" });
  if (isOnGround(grid.crs) && error <= NOTABLE_DISTORTION) return;
  const parts = zones.length === 1 ? "as a whole" : `in ${zones.length} parts, each with its own scale`;
  job.warnings.push(
    `${name} is measured in metres on the ground, ${parts}. The distortion that remains is up to ${formatPercent(error)}.`,
  );
}

/** One field if the pixels are all alike, or are taken to be. Otherwise one for each zone. */
export function lagFieldsOf(job: Job, { name, layers, axes }: RasterVariable, maxLag: number): LagField[] {
  const [{ grid }] = layers;
  const uniform: LagField = {
    reach: lagReach(grid, axes, maxLag),
    vectorOf: (dx, dy) => toGround(axes, dx, dy),
  };
  const ground = groundOf(grid.crs);
  if (!ground || !followsGround(grid)) return [uniform];
  const zones = zonesOf(grid, maxLag);
  noteZones(job, name, grid, zones);
  const [west, , east] = boundsOf(grid);
  const isCurved = isGeographic(grid) && east - west > STRAIGHT_PARALLEL;
  if (zones.length === 1 && !isCurved) return [uniform];
  const surface = surfaceOf(grid, ground);
  return zones.map((zone) => fieldOf(grid, ground, surface, zone, maxLag));
}
