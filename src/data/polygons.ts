import type { Vector } from "../numerics/geometry.js";
import type { Crs } from "./grid.js";

/** The corners of a closed line. The last is joined to the first, whether or not it repeats it. */
export type Ring = readonly Vector[];

/** An outline, and then its holes. */
export type Polygon = readonly Ring[];

/** One thing on the ground, such as a stand or a county, in one or more parts. */
export interface PolygonFeature {
  readonly parts: readonly Polygon[];
  readonly properties: Readonly<Record<string, unknown>>;
  /** As the file has them, to be written again. */
  readonly id?: unknown;
  readonly geometry: unknown;
}

export interface Polygons {
  /** What messages call them. */
  readonly name: string;
  /** The file behind them, if any. No output is allowed to replace that file. */
  readonly path?: string;
  /** Null unless the file states it. */
  readonly crs: Crs | null;
  readonly features: readonly PolygonFeature[];
  readonly warnings: readonly string[];
}

export type Box = readonly [xmin: number, ymin: number, xmax: number, ymax: number];

export function boxAround(rings: readonly Ring[]): Box {
  let xmin = Infinity;
  let ymin = Infinity;
  let xmax = -Infinity;
  let ymax = -Infinity;
  for (const ring of rings) {
    for (const [x, y] of ring) {
      xmin = Math.min(xmin, x);
      ymin = Math.min(ymin, y);
      xmax = Math.max(xmax, x);
      ymax = Math.max(ymax, y);
    }
  }
  return [xmin, ymin, xmax, ymax];
}

export function partsOf(features: readonly PolygonFeature[]): Polygon[] {
  return features.flatMap(({ parts }) => parts);
}

/** Calls `visit` with the two ends of each edge. */
export function forEachEdge(ring: Ring, visit: (from: Vector, to: Vector) => void): void {
  for (let i = 0; i < ring.length; i++) visit(ring[i], ring[(i + 1) % ring.length]);
}

/** The even-odd rule: a place is inside if a line from it to the west crosses an odd number of edges. */
function contains(polygon: Polygon, x: number, y: number): boolean {
  let isInside = false;
  for (const ring of polygon) {
    forEachEdge(ring, ([x0, y0], [x1, y1]) => {
      const spansRow = y0 < y ? y1 >= y : y1 < y;
      if (spansRow && x0 + ((y - y0) * (x1 - x0)) / (y1 - y0) < x) isInside = !isInside;
    });
  }
  return isInside;
}

/** A test of whether a place lies in any of the polygons. */
export function containmentOf(polygons: readonly Polygon[]): (x: number, y: number) => boolean {
  const boxes = polygons.map(boxAround);
  return (x, y) =>
    boxes.some(
      ([xmin, ymin, xmax, ymax], k) =>
        x >= xmin && x <= xmax && y >= ymin && y <= ymax && contains(polygons[k], x, y),
    );
}

/** The part of a ring where the coordinate on `axis` is at least `limit`, or with a `sign` of −1 at most that. */
function clipToSide(ring: Ring, axis: number, limit: number, sign: number): Ring {
  const kept: Vector[] = [];
  const isKept = (corner: Vector): boolean => sign * (corner[axis] - limit) >= 0;
  forEachEdge(ring, (from, to) => {
    if (isKept(from)) kept.push(from);
    if (isKept(from) === isKept(to)) return;
    const share = (limit - from[axis]) / (to[axis] - from[axis]);
    const other = from[1 - axis] + share * (to[1 - axis] - from[1 - axis]);
    kept.push(axis === 0 ? [limit, other] : [other, limit]);
  });
  return kept;
}

/** Sutherland and Hodgman's clipping. It may leave edges that run back on themselves along the box, which enclose nothing. */
export function clipPolygon(polygon: Polygon, [xmin, ymin, xmax, ymax]: Box): Polygon {
  return polygon
    .map((ring) => clipToSide(clipToSide(ring, 0, xmin, 1), 0, xmax, -1))
    .map((ring) => clipToSide(clipToSide(ring, 1, ymin, 1), 1, ymax, -1))
    .filter((ring) => ring.length > 2);
}
