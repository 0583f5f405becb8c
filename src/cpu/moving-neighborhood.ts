import type { Sites } from "../kernels/kriging.js";
import { type Neighborhood, NeighborSearch } from "../numerics/neighbors.js";

/** The shortlist is this much longer than the neighbourhood. */
const SHORTLIST = 2;
/** A step of more than this share of the neighbourhood's radius would soon leave a shortlist, and makes none. */
const SMALL_STEP = 0.2;

/**
 * The neighbours of a place that moves. After a small step, as on a grid, they differ by a site or two, which are
 * exchanged with those of a shortlist. Long steps, ties and the search radius are left to `NeighborSearch`.
 */
export class MovingNeighborhood {
  /** The shortlist. It leads with the neighbours, in the data's order. */
  readonly rows: Uint32Array;
  readonly #x: Float64Array;
  readonly #y: Float64Array;
  readonly #search: NeighborSearch;
  /** The shortlist has every site that is nearer than `reach` to `centre`. It is empty if `size` is 0. */
  #size = 0;
  readonly #centre = { x: 0.5, y: 0.5, reach: 0.5 };
  /** The last place, and the square of the step from it that counts as small. */
  readonly #last = { x: 0.5, y: 0.5, small: -0.5 };

  constructor(
    private readonly sites: Sites,
    private readonly neighborhood: Neighborhood,
    private readonly distanceTolerance: number,
  ) {
    const room = Math.min(sites.x.length, SHORTLIST * neighborhood.count + 1);
    [this.rows, this.#x, this.#y] = [new Uint32Array(room), new Float64Array(room), new Float64Array(room)];
    this.#search = new NeighborSearch(sites.tree, distanceTolerance);
  }

  /** Returns how many neighbours there are. */
  moveTo(x: number, y: number): number {
    const last = this.#last;
    const near = (x - last.x) * (x - last.x) + (y - last.y) * (y - last.y) < last.small;
    last.x = x;
    last.y = y;
    const { count } = this.neighborhood;
    if (this.#size > 0 && this.#exchange(x, y)) return count;
    if (near && this.rows.length > count) {
      this.#size = this.#fill(x, y, { count: this.rows.length, radius: Infinity });
      const centre = this.#centre;
      centre.x = x;
      centre.y = y;
      const whole = this.#size === this.sites.x.length;
      centre.reach = whole
        ? Infinity
        : Math.sqrt(this.#search.squares[this.#size - 1]) - 4 * this.distanceTolerance;
      if (this.#exchange(x, y)) return count;
    }
    this.#size = 0;
    return this.#fill(x, y, this.neighborhood);
  }

  #fill(x: number, y: number, wanted: Neighborhood): number {
    const search = this.#search;
    const found = search.find(x, y, wanted);
    const { count } = this.neighborhood;
    for (let k = 0; k < found; k++) this.#place(search.rows[k], k, k < count ? 0 : k, k);
    this.#last.small = found < count ? 0 : SMALL_STEP * SMALL_STEP * search.squares[count - 1];
    return found;
  }

  /** Fills the gap at `at` with a row, and moves it between `first` and `last` until those are in order. */
  #place(row: number, at: number, first: number, last: number): void {
    const { rows } = this;
    const xs = this.#x;
    const ys = this.#y;
    for (; at > first && rows[at - 1] > row; at--) {
      rows[at] = rows[at - 1];
      xs[at] = xs[at - 1];
      ys[at] = ys[at - 1];
    }
    for (; at < last && rows[at + 1] < row; at++) {
      rows[at] = rows[at + 1];
      xs[at] = xs[at + 1];
      ys[at] = ys[at + 1];
    }
    rows[at] = row;
    xs[at] = this.sites.x[row];
    ys[at] = this.sites.y[row];
  }

  /** Swaps the farthest neighbour for the nearest other while that helps. Returns whether the outcome is certain. */
  #exchange(x: number, y: number): boolean {
    const { count, radius } = this.neighborhood;
    const xs = this.#x;
    const ys = this.#y;
    const size = this.#size;
    for (;;) {
      let inside = -1;
      let outside = Infinity;
      let leaving = 0;
      let entering = 0;
      for (let k = 0; k < count; k++) {
        const square = (xs[k] - x) * (xs[k] - x) + (ys[k] - y) * (ys[k] - y);
        if (square <= inside) continue;
        inside = square;
        leaving = k;
      }
      for (let k = count; k < size; k++) {
        const square = (xs[k] - x) * (xs[k] - x) + (ys[k] - y) * (ys[k] - y);
        if (square >= outside) continue;
        outside = square;
        entering = k;
      }
      if (!(inside > outside)) {
        const centre = this.#centre;
        const farthest = Math.sqrt(inside);
        const moved = Math.sqrt((x - centre.x) * (x - centre.x) + (y - centre.y) * (y - centre.y));
        return (
          farthest <= radius &&
          farthest + 2 * this.distanceTolerance < Math.sqrt(outside) &&
          farthest + moved < centre.reach
        );
      }
      const row = this.rows[entering];
      this.#place(this.rows[leaving], entering, entering, entering);
      this.#place(row, leaving, 0, count - 1);
    }
  }
}
