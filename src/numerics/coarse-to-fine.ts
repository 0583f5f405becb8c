import type { KdTree } from "./kd-tree.js";

export interface CoarseToFine {
  /** The sites' places in the tree's order. Each is about as far from all before it as any later one is. */
  readonly order: Uint32Array;
  /** For each site in the tree's order, its distance to the nearest earlier one. The first has Infinity. */
  readonly spacings: Float64Array;
}

/** A round takes the sites whose spacing is at least this share of the greatest that is left. */
const LEAST_SHARE = 0.8;

/** Lowers the spacing of each site within `radius` of one that has just been taken. */
function lowerAround(tree: KdTree, taken: number, radius: number, squares: Float64Array, node = 1): void {
  const { x, y, boxes, firstLeaf, leafSize } = tree;
  const gapX = Math.max(0, boxes[4 * node] - x[taken], x[taken] - boxes[4 * node + 2]);
  const gapY = Math.max(0, boxes[4 * node + 1] - y[taken], y[taken] - boxes[4 * node + 3]);
  if (!(gapX * gapX + gapY * gapY <= radius * radius)) return;
  if (node < firstLeaf) {
    lowerAround(tree, taken, radius, squares, 2 * node);
    lowerAround(tree, taken, radius, squares, 2 * node + 1);
    return;
  }
  const start = (node - firstLeaf) * leafSize;
  for (let site = start; site < Math.min(x.length, start + leafSize); site++) {
    const square = (x[site] - x[taken]) ** 2 + (y[site] - y[taken]) ** 2;
    if (square < squares[site]) squares[site] = square;
  }
}

const cache = new WeakMap<KdTree, CoarseToFine>();

/** The max-min order (Guinness 2018), to within LEAST_SHARE, which spares a heap. Any first part of it covers the area evenly. */
export function coarseToFine(tree: KdTree): CoarseToFine {
  const known = cache.get(tree);
  if (known) return known;
  const count = tree.x.length;
  const order = new Uint32Array(count);
  const spacings = new Float64Array(count);
  const squares = new Float64Array(count).fill(Infinity);
  let waiting = Uint32Array.from(order.keys());
  for (let taken = 0; taken < count;) {
    const greatest = Math.sqrt(waiting.reduce((most, site) => Math.max(most, squares[site]), 0));
    let left = 0;
    for (const site of waiting) {
      if (squares[site] < (LEAST_SHARE * greatest) ** 2) {
        waiting[left++] = site;
        continue;
      }
      order[taken++] = site;
      spacings[site] = Math.sqrt(squares[site]);
      lowerAround(tree, site, greatest, squares);
    }
    waiting = waiting.subarray(0, left);
  }
  cache.set(tree, { order, spacings });
  return { order, spacings };
}
