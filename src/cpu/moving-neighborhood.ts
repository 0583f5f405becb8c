import type { Sites } from "../kernels/kriging.js";
import { type Neighborhood, NeighborSearch } from "../numerics/neighbors.js";

/** The shortlist holds this many times as many sites as the neighbourhood. */
const SHORTLIST = 2;
/** After a step longer than this share of the neighbourhood's radius no shortlist is made, since it would soon be stale. */
const SMALL_STEP = 0.2;

/**
 * The neighbours of a place that moves. After a small step, as on a grid, they differ by a site or two, which are
 * exchanged with those of a shortlist. Long steps, ties and the search radius are left to `NeighborSearch`.
 */
export class MovingNeighborhood {
  /** The shortlist. It starts with the neighbours, in the data's order. */
  readonly rows: Uint32Array;
  readonly #x: Float64Array;
  readonly #y: Float64Array;
  readonly #search: NeighborSearch;
  /** The shortlist has every site that is nearer than `reach` to `centre`. It is empty if `size` is 0. */
  #size = 0;
  // The fields of these two objects start as fractions, so that V8 stores them as doubles from the first.
  readonly #centre = { x: 0.5, y: 0.5, reach: 0.5 };
  /** The last place, and the square of the step from it that counts as small. */
  readonly #last = { x: 0.5, y: 0.5, small: -0.5 };

  constructor(
    private readonly sites: Sites,
    private readonly neighborhood: Neighborhood,
    private readonly distanceTolerance: number,
  ) {
    const room = Math.min(sites.x.length, SHORTLIST * neighborhood.count + 1);
    this.rows = new Uint32Array(room);
    this.#x = new Float64Array(room);
    this.#y = new Float64Array(room);
    this.#search = new NeighborSearch(sites.tree, distanceTolerance);
  }

  /** Finds the neighbours of a new place, and returns how many there are. */
  moveTo(x: number, y: number): number {
    const last = this.#last;
    const isSmallStep = (x - last.x) * (x - last.x) + (y - last.y) * (y - last.y) < last.small;
    last.x = x;
    last.y = y;
    const { count } = this.neighborhood;
    if (this.#size > 0 && this.#exchange(x, y)) return count;
    if (isSmallStep && this.rows.length > count) {
      this.#size = this.#searchAfresh(x, y, { count: this.rows.length, radius: Infinity });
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
    return this.#searchAfresh(x, y, this.neighborhood);
  }

  /** Fills the shortlist from the k-d tree, and returns how many sites were found. */
  #searchAfresh(x: number, y: number, wanted: Neighborhood): number {
    const search = this.#search;
    const found = search.find(x, y, wanted);
    const { count } = this.neighborhood;
    for (let k = 0; k < found; k++) this.#insertRow(search.rows[k], k, k < count ? 0 : k, k);
    this.#last.small = found < count ? 0 : SMALL_STEP * SMALL_STEP * search.squares[count - 1];
    return found;
  }

  /** Puts a row at position `at`, and then moves it within `first` to `last` until those rows are in ascending order. */
  #insertRow(row: number, at: number, first: number, last: number): void {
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

  /**
   * Swaps the farthest neighbour for the nearest other site of the shortlist, until no other is nearer. Returns whether the
   * neighbours are then certainly right: within the radius, with no tie for the last place, and nearer than any unlisted site.
   */
  #exchange(x: number, y: number): boolean {
    const { count, radius } = this.neighborhood;
    const xs = this.#x;
    const ys = this.#y;
    const size = this.#size;
    for (;;) {
      // Squared distances.
      let farthestInside = -1;
      let nearestOutside = Infinity;
      let leaving = 0;
      let entering = 0;
      for (let k = 0; k < count; k++) {
        const square = (xs[k] - x) * (xs[k] - x) + (ys[k] - y) * (ys[k] - y);
        if (square <= farthestInside) continue;
        farthestInside = square;
        leaving = k;
      }
      for (let k = count; k < size; k++) {
        const square = (xs[k] - x) * (xs[k] - x) + (ys[k] - y) * (ys[k] - y);
        if (square >= nearestOutside) continue;
        nearestOutside = square;
        entering = k;
      }
      if (!(farthestInside > nearestOutside)) {
        const centre = this.#centre;
        const farthest = Math.sqrt(farthestInside);
        const moved = Math.sqrt((x - centre.x) * (x - centre.x) + (y - centre.y) * (y - centre.y));
        return (
          farthest <= radius &&
          farthest + 2 * this.distanceTolerance < Math.sqrt(nearestOutside) &&
          farthest + moved < centre.reach
        );
      }
      const row = this.rows[entering];
      this.#insertRow(this.rows[leaving], entering, entering, entering);
      this.#insertRow(row, leaving, 0, count - 1);
    }
  }
}
