import type { GeoTransform } from "../../data/grid.js";
import type { BinSums, Cells } from "../../kernels/binning.js";
import type { PixelAxes, Vector } from "../../numerics/geometry.js";

/** A statistic for each lag vector, as a small image whose map coordinates are the lag itself. */
export class VariogramMap {
  readonly width: number;
  readonly height: number;
  readonly transform: GeoTransform;
  /** NaN where there are no pairs. */
  readonly values: Float64Array;
  readonly pairs: Float64Array;

  constructor({ column, row }: PixelAxes, [columns, rows]: readonly [number, number]) {
    this.width = 2 * columns + 1;
    this.height = 2 * rows + 1;
    const corner = (axis: number): number => -(column[axis] * this.width + row[axis] * this.height) / 2;
    this.transform = [corner(0), column[0], row[0], corner(1), column[1], row[1]];
    this.values = new Float64Array(this.width * this.height).fill(NaN);
    this.pairs = new Float64Array(this.width * this.height);
  }

  /** Sets a lag and its opposite. Lags beyond the map are ignored. */
  set(dx: number, dy: number, value: number, pairs: number): void {
    if (2 * Math.abs(dx) > this.width || 2 * Math.abs(dy) > this.height) return;
    const centre = (this.values.length - 1) / 2;
    for (const index of [centre + dy * this.width + dx, centre - dy * this.width - dx]) {
      this.values[index] = value;
      this.pairs[index] = pairs;
    }
  }
}

/** Gathers a raster's lags into the cells of a map, which are its pixels. Where those differ, a lag takes the nearest cell. */
export class MapSums {
  readonly #axes: PixelAxes;
  readonly #map: VariogramMap;

  constructor(axes: PixelAxes, reach: readonly [number, number]) {
    this.#axes = axes;
    this.#map = new VariogramMap(axes, reach);
  }

  add([east, north]: Vector, pairs: number, sum: number): void {
    const { column, row } = this.#axes;
    const map = this.#map;
    const area = column[0] * row[1] - column[1] * row[0];
    const dx = Math.round((east * row[1] - north * row[0]) / area);
    const dy = Math.round((north * column[0] - east * column[1]) / area);
    if (2 * Math.abs(dx) > map.width || 2 * Math.abs(dy) > map.height || (dx === 0 && dy === 0)) return;
    const cell = (map.values.length - 1) / 2 + dy * map.width + dx;
    const earlier = map.pairs[cell] > 0 ? map.values[cell] : 0;
    map.set(dx, dy, earlier + sum, map.pairs[cell] + pairs);
  }

  /** Turns the sums into values, and hands over the map. */
  finish(valueOf: (sum: number, pairs: number) => number): VariogramMap {
    const { values, pairs } = this.#map;
    for (let cell = 0; cell < values.length; cell++) {
      if (pairs[cell] > 0) values[cell] = valueOf(values[cell], pairs[cell]);
    }
    return this.#map;
  }
}

/** Joins each cell with its mirror image, since a pair was counted in whichever it met first. */
export function mapFromCells(
  { width, reach }: Cells,
  { counts, sums }: BinSums,
  finish: (sum: number, pairs: number) => number,
): VariogramMap {
  const map = new VariogramMap({ column: [width, 0], row: [0, -width] }, [reach, reach]);
  for (let cell = 0; 2 * cell < counts.length; cell++) {
    const mirror = counts.length - 1 - cell;
    const both = (field: Float64Array): number => field[cell] + (cell === mirror ? 0 : field[mirror]);
    if (both(counts) === 0) continue;
    const dx = (cell % map.width) - reach;
    const dy = Math.floor(cell / map.width) - reach;
    map.set(dx, dy, finish(both(sums), both(counts)), both(counts));
  }
  return map;
}
