// Brings polygons into another coordinate system, where their straight edges are curves.
import type { Vector } from "../numerics/geometry.js";
import { type Box, boxAround, clipPolygon, forEachEdge, type Polygon, type Ring } from "./polygons.js";

/** Gives NaN or an infinity for a place that has no image. */
export type Projector = (x: number, y: number) => Vector;

export interface Projection {
  readonly forward: Projector;
  readonly backward: Projector;
  readonly fromDegrees: boolean;
  readonly toDegrees: boolean;
}

/** The ground that polygons are wanted on, in the system that they are brought into. */
export interface Ground {
  readonly box: Box;
  /** How far a projected edge may stray from its curve. */
  readonly tolerance: number;
}

/** An edge that spans more longitude than this, and less than the whole circle, goes the short way, over the antimeridian. */
const LONGEST_EDGE = 270;
/** The ground's box is taken back into the polygons' system at so many steps along each side, and then widened by a share. */
const STEPS = 16;
const MARGIN = 0.1;
/** Polygons stay this many degrees from a meridian along which the map is torn, so that no corner lands on its other side. */
const TEAR_GAP = 1e-7;
/** An S-shaped curve meets its chord in the middle, so an edge is first cut into pieces no longer than this. */
const LONGEST_PIECE = { degrees: 0.5, mapUnits: 50_000 };
const MAX_PIECES = 1024;
const MAX_HALVINGS = 12;

/** The same meridian, within half a turn of `middle`. */
function longitudeNear(middle: number, longitude: number): number {
  return longitude - 360 * Math.round((longitude - middle) / 360);
}

function shifted(ring: Ring, degrees: number): Ring {
  return degrees === 0 ? ring : ring.map(([x, y]) => [x + degrees, y]);
}

/** A ring whose longitudes run on past 180° without a jump. One that goes around a pole is closed over it. */
function unwrapRing(ring: Ring): Ring {
  const corners: Vector[] = [];
  let shift = 0;
  forEachEdge(ring, ([x, y], [nextX]) => {
    corners.push([x + shift, y]);
    const span = Math.abs(nextX - x);
    if (span > LONGEST_EDGE && span < 360) shift -= 360 * Math.sign(nextX - x);
  });
  if (shift === 0) return corners;
  const [[x, y]] = ring;
  const [, south, , north] = boxAround([ring]);
  const pole = south + north > 0 ? 90 : -90;
  return [...corners, [x + shift, y], [x + shift, pole], [x, pole]];
}

/** A polygon in degrees, once for each turn of the globe at which it meets the box. */
function turnsOver(polygon: Polygon, [west, , east]: Box): Polygon[] {
  const rings = polygon.map(unwrapRing);
  const [left, , right] = boxAround([rings[0]]);
  const joined = rings.map((ring, k) => {
    const [[x]] = ring;
    return k === 0 ? ring : shifted(ring, longitudeNear((left + right) / 2, x) - x);
  });
  const copies: Polygon[] = [];
  for (let turn = Math.ceil((west - right) / 360); left + 360 * turn <= east; turn++)
    copies.push(joined.map((ring) => shifted(ring, 360 * turn)));
  return copies;
}

function latticeOver([xmin, ymin, xmax, ymax]: Box): Vector[] {
  const shares = Array.from({ length: STEPS + 1 }, (_, step) => step / STEPS);
  return shares.flatMap((v) =>
    shares.map((u): Vector => [xmin + u * (xmax - xmin), ymin + v * (ymax - ymin)]),
  );
}

function widened([xmin, ymin, xmax, ymax]: Box): Box {
  const margin = MARGIN * Math.max(xmax - xmin, ymax - ymin);
  return [xmin - margin, ymin - margin, xmax + margin, ymax + margin];
}

function isPlace([x, y]: Vector): boolean {
  return Number.isFinite(x + y);
}

/** For places that only mark out the ground. One that is refused, as it may be far from a datum's region, has no image. */
function lenient(project: Projector): Projector {
  return (x, y) => {
    try {
      return project(x, y);
    } catch {
      return [NaN, NaN];
    }
  };
}

/** A box of longitudes and latitudes that holds the ground. */
function boxInDegrees(forward: Projector, backward: Projector, box: Box): Box {
  const [xmin, ymin, xmax, ymax] = box;
  const places = latticeOver(box)
    .map(([x, y]) => backward(x, y))
    .filter(isPlace);
  if (places.length === 0) return [-180, -90, 180, 90];
  const centre = backward((xmin + xmax) / 2, (ymin + ymax) / 2);
  const [middle] = isPlace(centre) ? centre : places[0];
  const [west, south, east, north] = widened(
    boxAround([places.map(([x, y]) => [longitudeNear(middle, x), y])]),
  );
  const [holdsSouthPole, holdsNorthPole] = [-90, 90].map((latitude) => {
    const [x, y] = forward(middle, latitude);
    return x >= xmin && x <= xmax && y >= ymin && y <= ymax;
  });
  const holdsPole = holdsSouthPole || holdsNorthPole;
  return [
    holdsPole ? middle - 180 : Math.max(west, middle - 180),
    holdsSouthPole ? -90 : Math.max(south, -90),
    holdsPole ? middle + 180 : Math.min(east, middle + 180),
    holdsNorthPole ? 90 : Math.min(north, 90),
  ];
}

/** A box of degrees in the parts that the map does not tear: it may at the box's sides, and at the antimeridian. */
function untornParts(forward: Projector, [west, south, east, north]: Box): Box[] {
  const latitude = (south + north) / 2;
  const gapAt = (longitude: number): number => {
    const [a, b, c] = [-3, -1, 1].map((steps) => forward(longitude + steps * TEAR_GAP, latitude));
    const isTorn = Math.hypot(c[0] - b[0], c[1] - b[1]) > 1000 * Math.hypot(b[0] - a[0], b[1] - a[1]);
    return isTorn ? TEAR_GAP : 0;
  };
  const antimeridian = longitudeNear((west + east) / 2, 180);
  const isCut = antimeridian > west && antimeridian < east && gapAt(antimeridian) > 0;
  const sides = isCut ? [west, antimeridian, east] : [west, east];
  return sides.slice(1).map((right, k) => [sides[k] + gapAt(sides[k]), south, right - gapAt(right), north]);
}

/** A box in the polygons' projected system that holds the ground. Null if that system does not reach over all of it. */
function boxOnMap(forward: Projector, backward: Projector, box: Box): Box | null {
  const lattice = latticeOver(box);
  const places = lattice.map(([x, y]) => backward(x, y));
  const slack = (box[2] - box[0]) / STEPS;
  const comesBack = (place: Vector, k: number): boolean => {
    const [x, y] = isPlace(place) ? forward(...place) : place;
    return Math.hypot(x - lattice[k][0], y - lattice[k][1]) < slack;
  };
  return places.every(comesBack) ? widened(boxAround([places])) : null;
}

/** A ring's corners in the other system, with more between them wherever an edge bends by more than the tolerance. */
function projectRing(ring: Ring, forward: Projector, longest: number, tolerance: number): Ring {
  const corners: Vector[] = [];
  const addBetween = (from: Vector, to: Vector, start: Vector, end: Vector, halvings: number): void => {
    const half: Vector = [(from[0] + to[0]) / 2, (from[1] + to[1]) / 2];
    const middle = forward(...half);
    const stray = Math.hypot(middle[0] - (start[0] + end[0]) / 2, middle[1] - (start[1] + end[1]) / 2);
    if (!(stray > tolerance) || halvings === MAX_HALVINGS) return;
    addBetween(from, half, start, middle, halvings + 1);
    corners.push(middle);
    addBetween(half, to, middle, end, halvings + 1);
  };
  const places: Vector[] = [];
  forEachEdge(ring, ([x0, y0], [x1, y1]) => {
    const pieces = Math.min(MAX_PIECES, Math.ceil(Math.hypot(x1 - x0, y1 - y0) / longest));
    for (let k = 0; k < pieces; k++)
      places.push([x0 + (k * (x1 - x0)) / pieces, y0 + (k * (y1 - y0)) / pieces]);
  });
  const images = places.map(([x, y]) => forward(x, y));
  for (const [k, place] of places.entries()) {
    const next = (k + 1) % places.length;
    corners.push(images[k]);
    addBetween(place, places[next], images[k], images[next], 0);
  }
  return corners;
}

/**
 * The function that brings a polygon onto the ground. What lies far from the ground is cut off first, since a projection
 * such as UTM means nothing on the other side of the globe. A corner that has no image there is not finite.
 */
export function polygonProjector(projection: Projection, ground: Ground): (polygon: Polygon) => Polygon[] {
  const { fromDegrees, toDegrees } = projection;
  const middle = (ground.box[0] + ground.box[2]) / 2;
  const forward: Projector = (x, y) => {
    const [east, north] = projection.forward(x, y);
    return [toDegrees ? longitudeNear(middle, east) : east, north];
  };
  const backward = lenient(projection.backward);
  const longest = fromDegrees ? LONGEST_PIECE.degrees : LONGEST_PIECE.mapUnits;
  const projectAll = (polygons: readonly Polygon[]): Polygon[] =>
    polygons
      .filter((polygon) => polygon.length > 0)
      .map((polygon) => polygon.map((ring) => projectRing(ring, forward, longest, ground.tolerance)));
  if (!fromDegrees) {
    const box = boxOnMap(lenient(forward), backward, ground.box);
    return (polygon) => projectAll([box ? clipPolygon(polygon, box) : polygon]);
  }
  const boxes = untornParts(lenient(forward), boxInDegrees(lenient(forward), backward, ground.box));
  return (polygon) =>
    projectAll(boxes.flatMap((box) => turnsOver(polygon, box).map((copy) => clipPolygon(copy, box))));
}
