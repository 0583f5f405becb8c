import type { GeoTransform } from "../../data/grid.js";
import type { BinSums, Cells } from "../../kernels/binning.js";
import type { PixelAxes } from "../../numerics/geometry.js";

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
