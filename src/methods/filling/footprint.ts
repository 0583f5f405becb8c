// A scene is often a turned rectangle, or a part of a swath, inside a collar of nodata. The collar is no gap. It is told
// from a cloud at the image's edge by its outline: valid pixels line the convex hull there, and only touch it at a cloud.
import { polygonHull } from "d3-polygon";
import type { Window } from "../../data/grid.js";
import type { Cover, Region } from "../../data/region.js";
import type { Size } from "../../kernels/fft-size.js";
import type { Extents, Survey } from "../../kernels/gaps.js";
import { sum } from "../../numerics/numbers.js";

type Corner = [column: number, row: number];
type Edge = readonly [from: Corner, to: Corner];
type Outline = Pick<Survey, "rows" | "columns">;

/** A pixel lines an edge if it is within this many pixels of it, plus this share of its length. Scan lines end raggedly. */
const LINING = { pixels: 1.25, share: 0.004 };
/** Of a collar's outline, at least this share and this many pixels are lined. Clouds may hide the rest. */
const LEAST_LINED = { share: 1 / 3, pixels: 24 };

/** Anticlockwise on the screen, so that the inside is on the left of each edge. */
function hullOf({ firsts, lasts }: Extents): Corner[] {
  const corners: Corner[] = [];
  firsts.forEach((first, row) => {
    if (lasts[row] >= 0) corners.push([first, row], [lasts[row], row]);
  });
  return polygonHull(corners) ?? [];
}

/** The hull's stretches between the places where it meets the image's edge. */
function stretchesOf(hull: readonly Corner[], { width, height }: Size): Edge[][] {
  const sidesOf = ([column, row]: Corner): boolean[] => [
    column === 0,
    column === width - 1,
    row === 0,
    row === height - 1,
  ];
  const start = Math.max(
    0,
    hull.findIndex((corner) => sidesOf(corner).includes(true)),
  );
  const stretches: Edge[][] = [[]];
  for (let k = start; k < start + hull.length; k++) {
    const from = hull[k % hull.length];
    const to = hull[(k + 1) % hull.length];
    const isOnSide = sidesOf(from).some((isOn, side) => isOn && sidesOf(to)[side]);
    if (!isOnSide) stretches[stretches.length - 1].push([from, to]);
    if (sidesOf(to).includes(true)) stretches.push([]);
  }
  return stretches;
}

/** Its rows if it is steep, and else its columns. */
function stepsOf([from, to]: Edge): number {
  return Math.max(Math.abs(to[0] - from[0]), Math.abs(to[1] - from[1]));
}

function linedSteps(edge: Edge, { rows, columns }: Outline): number {
  const [from, to] = edge;
  const steps = stepsOf(edge);
  const along = Math.abs(to[1] - from[1]) === steps ? 1 : 0;
  const extents = along === 1 ? rows : columns;
  const direction = Math.sign(to[along] - from[along]);
  // The hull runs down its left side, and to the left along its top.
  const isFirst = along === 1 ? direction > 0 : direction < 0;
  const ends = isFirst ? extents.firsts : extents.lasts;
  let lined = 0;
  for (let step = 0; step < steps; step++) {
    const line = from[along] + direction * step;
    const onEdge = from[1 - along] + ((to[1 - along] - from[1 - along]) * step) / steps;
    const isNear = Math.abs(ends[line] - onEdge) <= LINING.pixels + LINING.share * steps;
    if (isNear && extents.lasts[line] >= 0) lined++;
  }
  return lined;
}

/** For each row, the columns on the inner side of all the edges. */
function spansWithin(edges: readonly Edge[], { width, height }: Size): Extents {
  const firsts = new Int32Array(height);
  const lasts = new Int32Array(height).fill(width - 1);
  for (const [[x0, y0], [x1, y1]] of edges) {
    for (let row = 0; row < height; row++) {
      const x = x0 + ((x1 - x0) * (row - y0)) / (y1 - y0);
      if (y1 > y0) firsts[row] = Math.max(firsts[row], Math.ceil(x - 1e-9));
      else if (y1 < y0) lasts[row] = Math.min(lasts[row], Math.floor(x + 1e-9));
      else if ((x1 - x0) * (row - y0) > 0) lasts[row] = -1;
    }
  }
  return { firsts, lasts };
}

function coverOf({ firsts, lasts }: Extents, { column, row, width, height }: Window): Cover {
  const inside = new Uint8Array(width * height);
  let count = 0;
  for (let y = 0; y < height; y++) {
    const start = Math.max(0, firsts[row + y] - column);
    const end = Math.min(width, lasts[row + y] + 1 - column);
    if (start >= end) continue;
    inside.fill(1, y * width + start, y * width + end);
    count += end - start;
  }
  if (count === 0) return "none";
  return count === inside.length ? "all" : inside;
}

/** Null if the scene has no collar. */
export function footprintOf(outline: Outline, size: Size): Region | null {
  const isCollar = (stretch: readonly Edge[]): boolean => {
    const lined = sum(stretch.map((edge) => linedSteps(edge, outline)));
    return lined >= Math.max(LEAST_LINED.pixels, LEAST_LINED.share * sum(stretch.map(stepsOf)));
  };
  const edges = stretchesOf(hullOf(outline.rows), size).filter(isCollar).flat();
  if (edges.length === 0) return null;
  const spans = spansWithin(edges, size);
  return { name: "the scene's footprint", cover: async (window) => coverOf(spans, window) };
}
