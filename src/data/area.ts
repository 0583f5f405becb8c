// The cells of a grid whose centres lie inside polygons.
import type { Vector } from "../numerics/geometry.js";
import { clamp } from "../numerics/numbers.js";
import { type Grid, pixelLocator, type Window } from "./grid.js";
import { forEachEdge, type Polygon } from "./polygons.js";
import type { Cover, Region } from "./region.js";

/** The columns from `start` up to, and not including, `end`. */
type Span = [start: number, end: number];

/** In pixels. A centre that is on an edge but for rounding counts as on it, so that no seam opens between polygons. */
const ON_EDGE = 1e-8;

/**
 * For each row that it meets, the columns at which a polygon starts and stops, in order. As in GDAL, a centre on an edge
 * belongs to the polygon on its left, or below it. So polygons that share an edge share no cell.
 */
function crossingsOf(polygon: Polygon, grid: Grid): Map<number, number[]> {
  const locator = pixelLocator(grid);
  const crossings = new Map<number, number[]>();
  for (const ring of polygon) {
    const corners = ring.map(([x, y]): Vector => [locator(x, y, 0), locator(x, y, 1)]);
    forEachEdge(corners, (from, to) => {
      const [x0, y0] = from[1] < to[1] ? from : to;
      const [x1, y1] = from[1] < to[1] ? to : from;
      const end = Math.min(grid.height, Math.ceil(y1 - 0.5 - ON_EDGE));
      for (let row = Math.max(0, Math.ceil(y0 - 0.5 - ON_EDGE)); row < end; row++) {
        const x = x0 + clamp((row + 0.5 - y0) / (y1 - y0), 0, 1) * (x1 - x0);
        const columns = crossings.get(row) ?? [];
        columns.push(clamp(Math.floor(x + 0.5 + ON_EDGE), 0, grid.width));
        crossings.set(row, columns);
      }
    });
  }
  for (const columns of crossings.values()) columns.sort((a, b) => a - b);
  return crossings;
}

/** Joins the spans that overlap or touch. */
function unionOf(spans: Span[]): Span[] {
  const joined: Span[] = [];
  for (const [start, end] of spans.sort((a, b) => a[0] - b[0])) {
    const last = joined.at(-1);
    if (last && start <= last[1]) last[1] = Math.max(last[1], end);
    else joined.push([start, end]);
  }
  return joined;
}

export class Area implements Region {
  readonly name: string;
  /** The least window that holds every cell inside. It has no width if there is none. */
  readonly extent: Window;
  readonly #rows = new Map<number, Span[]>();

  /** The polygons are in the grid's coordinates. A cell is inside if any of them holds its centre. */
  constructor(name: string, polygons: readonly Polygon[], grid: Grid) {
    this.name = name;
    for (const polygon of polygons) {
      for (const [row, columns] of crossingsOf(polygon, grid)) {
        const spans = this.#rows.get(row) ?? [];
        for (let k = 0; k < columns.length; k += 2)
          if (columns[k] < columns[k + 1]) spans.push([columns[k], columns[k + 1]]);
        if (spans.length > 0) this.#rows.set(row, spans);
      }
    }
    let left = grid.width;
    let top = grid.height;
    let right = 0;
    let bottom = 0;
    for (const [row, spans] of this.#rows) {
      const joined = unionOf(spans);
      this.#rows.set(row, joined);
      left = Math.min(left, joined[0][0]);
      right = Math.max(right, joined[joined.length - 1][1]);
      top = Math.min(top, row);
      bottom = Math.max(bottom, row + 1);
    }
    this.extent = {
      column: left,
      row: top,
      width: Math.max(0, right - left),
      height: Math.max(0, bottom - top),
    };
  }

  /** Where the runs of cells inside start and end, in turn, among a window's cells counted row by row. */
  runsIn({ column, row, width, height }: Window): Int32Array {
    const edges: number[] = [];
    for (let y = 0; y < height; y++) {
      for (const span of this.#rows.get(row + y) ?? []) {
        const start = y * width + Math.max(0, span[0] - column);
        const end = y * width + Math.min(width, span[1] - column);
        if (start >= end) continue;
        if (edges.at(-1) === start) edges[edges.length - 1] = end;
        else edges.push(start, end);
      }
    }
    return Int32Array.from(edges);
  }

  async cover(window: Window): Promise<Cover> {
    const runs = this.runsIn(window);
    const cells = window.width * window.height;
    if (runs.length === 0) return "none";
    if (runs[1] - runs[0] === cells) return "all";
    const inside = new Uint8Array(cells);
    for (let k = 0; k < runs.length; k += 2) inside.fill(1, runs[k], runs[k + 1]);
    return inside;
  }
}

/** Makes nodata of all the values that are in none of the runs. */
export function keepRuns(values: Float64Array, runs: Int32Array): void {
  for (let k = 0; k <= runs.length; k += 2) values.fill(NaN, runs[k - 1] ?? 0, runs[k] ?? values.length);
}
