import type { KdTree } from "./kd-tree.js";

/** Which rows a target may not use: its own ("same"), or its own and all after it ("later"). */
export type Exclusion = "none" | "same" | "later";

export interface Neighborhood {
  readonly count: number;
  readonly radius: number;
  /** Above 1, and at most `count`, the neighbours are those of sectors.ts. */
  readonly sectors?: number;
}

/**
 * Finds the sites nearest to a place, by Euclidean distance. Distances that differ by at most `distanceTolerance` are
 * tied, and the earlier row of the data wins a tie.
 */
export class NeighborSearch {
  /** The data rows that `find` found, the nearest first, and their squared distances. */
  rows = new Uint32Array();
  squares = new Float64Array();
  /** The same sites' indices in the tree's order. */
  #sites = new Uint32Array();
  readonly #tree: KdTree;
  readonly #distanceTolerance: number;
  readonly #exclusion: Exclusion;

  constructor(tree: KdTree, distanceTolerance: number, exclusion: Exclusion = "none") {
    this.#tree = tree;
    this.#distanceTolerance = distanceTolerance;
    this.#exclusion = exclusion;
  }

  /** Fills `rows`, and returns how many neighbours there are. `ownRow` is the row that the exclusion refers to. */
  find(x: number, y: number, { count, radius }: Neighborhood, ownRow = 0): number {
    const tolerance = this.#distanceTolerance;
    const squaredRadius = (radius + tolerance) ** 2;
    // One site more than is wanted shows whether the last place is tied.
    let found = this.#nearest(x, y, count + 1, squaredRadius, ownRow);
    if (found <= count) return found;
    const lastDistance = Math.sqrt(this.squares[count - 1]);
    if (Math.sqrt(this.squares[count]) - lastDistance > tolerance) return count;

    // Gather every site that is tied for the last place, and put those in the order of their rows.
    const squaredTieRadius = Math.min(squaredRadius, (lastDistance + tolerance) ** 2 * (1 + 1e-15));
    let wanted = count + 1;
    while (found === wanted) {
      wanted *= 2;
      found = this.#nearest(x, y, wanted, squaredTieRadius, ownRow);
    }
    let firstTied = count - 1;
    while (firstTied > 0 && Math.abs(Math.sqrt(this.squares[firstTied - 1]) - lastDistance) <= tolerance)
      firstTied--;
    this.rows.subarray(firstTied, found).sort();
    return count;
  }

  /** Finds up to `wanted` sites within a squared distance of `limit`, which shrinks once that many are in hand. */
  #nearest(x: number, y: number, wanted: number, limit: number, ownRow: number): number {
    if (this.rows.length < wanted) {
      this.rows = new Uint32Array(wanted);
      this.squares = new Float64Array(wanted);
      this.#sites = new Uint32Array(wanted);
    }
    const { rows, squares } = this;
    const sites = this.#sites;
    const { boxes, splits, firstLeaf, leafSize, x: xs, y: ys, rows: rowOf } = this.#tree;
    const firstExcluded = this.#exclusion === "none" ? Infinity : ownRow;
    const lastExcluded = this.#exclusion === "later" ? Infinity : ownRow;
    let found = 0;
    let node = 1;
    // In place of a stack: bit k says whether the sibling of the node k levels up is still to be visited.
    let unvisited = 0;
    while (true) {
      const gapX = Math.max(0, boxes[4 * node] - x, x - boxes[4 * node + 2]);
      const gapY = Math.max(0, boxes[4 * node + 1] - y, y - boxes[4 * node + 3]);
      if (gapX * gapX + gapY * gapY <= limit) {
        // Go down to the leaf on the place's side.
        while (node < firstLeaf) {
          node = 2 * node + Number(x >= splits[2 * node] && y >= splits[2 * node + 1]);
          unvisited = 2 * unvisited + 1;
        }
        const start = (node - firstLeaf) * leafSize;
        const end = Math.min(xs.length, start + leafSize);
        for (let i = start; i < end; i++) {
          const square = (xs[i] - x) * (xs[i] - x) + (ys[i] - y) * (ys[i] - y);
          if (square > limit || (rowOf[i] >= firstExcluded && rowOf[i] <= lastExcluded)) continue;
          // Insertion sort. When the list is full, its farthest site drops out.
          if (found < wanted) found++;
          let at = found - 1;
          for (; at > 0 && squares[at - 1] > square; at--) {
            squares[at] = squares[at - 1];
            sites[at] = sites[at - 1];
          }
          squares[at] = square;
          sites[at] = i;
          if (found === wanted) limit = squares[wanted - 1];
        }
      }
      if (unvisited === 0) break;
      // Go up to the lowest level whose bit is set, and across to the sibling there.
      const levelsUp = 31 - Math.clz32(unvisited & -unvisited);
      node = (node >> levelsUp) ^ 1;
      unvisited = (unvisited >> levelsUp) ^ 1;
    }
    for (let k = 0; k < found; k++) rows[k] = rowOf[sites[k]];
    return found;
  }
}
