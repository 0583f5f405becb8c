import type { KdTree } from "./kd-tree.js";

/** Which rows a target may not use: its own ("same"), or its own and all after it ("later"). */
export type Exclusion = "none" | "same" | "later";

export interface Neighborhood {
  readonly count: number;
  readonly radius: number;
}

/** Finds the nearest sites by plain distance. Distances that differ by at most `tie` go to the earlier row. */
export class NeighborSearch {
  /** What `find` found, the nearest first. */
  rows: Uint32Array;
  squares: Float64Array;
  readonly #tree: KdTree;
  readonly #tie: number;
  readonly #exclusion: Exclusion;
  /** With `rows`: the same sites' places in the tree. */
  #sites = new Uint32Array();

  constructor(tree: KdTree, tie: number, exclusion: Exclusion = "none") {
    this.#tree = tree;
    this.#tie = tie;
    this.#exclusion = exclusion;
    this.rows = new Uint32Array();
    this.squares = new Float64Array();
  }

  /** Returns how many there are. `own` is the row that the exclusion refers to. */
  find(x: number, y: number, { count, radius }: Neighborhood, own = 0): number {
    const limit = (radius + this.#tie) ** 2;
    let found = this.#nearest(x, y, count + 1, limit, own);
    if (found <= count) return found;
    const last = Math.sqrt(this.squares[count - 1]);
    if (Math.sqrt(this.squares[count]) - last > this.#tie) return count;
    const isTied = (i: number): boolean => Math.abs(Math.sqrt(this.squares[i]) - last) <= this.#tie;

    const ring = Math.min(limit, (last + this.#tie) ** 2 * (1 + 1e-15));
    for (let room = count + 1; found === room;) found = this.#nearest(x, y, (room *= 2), ring, own);
    let first = count - 1;
    while (first > 0 && isTied(first - 1)) first--;
    this.rows.subarray(first, found).sort();
    return count;
  }

  #nearest(x: number, y: number, wanted: number, limit: number, own: number): number {
    if (this.rows.length < wanted)
      [this.rows, this.#sites, this.squares] = [
        new Uint32Array(wanted),
        new Uint32Array(wanted),
        new Float64Array(wanted),
      ];
    const { rows, squares } = this;
    const sites = this.#sites;
    const { boxes, splits, firstLeaf, leafSize, x: xs, y: ys, rows: rowOf } = this.#tree;
    const lowest = this.#exclusion === "none" ? Infinity : own;
    const highest = this.#exclusion === "later" ? Infinity : own;
    let found = 0;
    // Each bit of the trail is a level of the path, and says whether that node's sibling is still to be visited.
    for (let node = 1, trail = 0; ;) {
      const gapX = Math.max(0, boxes[4 * node] - x, x - boxes[4 * node + 2]);
      const gapY = Math.max(0, boxes[4 * node + 1] - y, y - boxes[4 * node + 3]);
      if (gapX * gapX + gapY * gapY <= limit) {
        for (; node < firstLeaf; trail = 2 * trail + 1) {
          node = 2 * node + Number(x >= splits[2 * node] && y >= splits[2 * node + 1]);
        }
        const start = (node - firstLeaf) * leafSize;
        for (let i = start, end = Math.min(xs.length, start + leafSize); i < end; i++) {
          const square = (xs[i] - x) * (xs[i] - x) + (ys[i] - y) * (ys[i] - y);
          if (square > limit || (rowOf[i] >= lowest && rowOf[i] <= highest)) continue;
          let at = found < wanted ? found++ : wanted - 1;
          for (; at > 0 && squares[at - 1] > square; at--) {
            squares[at] = squares[at - 1];
            sites[at] = sites[at - 1];
          }
          squares[at] = square;
          sites[at] = i;
          if (found === wanted) limit = squares[wanted - 1];
        }
      }
      if (trail === 0) break;
      const up = 31 - Math.clz32(trail & -trail);
      node = (node >> up) ^ 1;
      trail = (trail >> up) ^ 1;
    }
    for (let k = 0; k < found; k++) rows[k] = rowOf[sites[k]];
    return found;
  }
}
