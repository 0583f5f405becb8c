/**
 * A balanced k-d tree in flat arrays. Node 1 is the root, the children of node i are 2i and 2i + 1, and leaf
 * `firstLeaf + k` holds the sites from k · leafSize on. The last leaves may be short or empty.
 */
export interface KdTree {
  /** The sites in the tree's order, and each one's row in the data. */
  readonly x: Float64Array;
  readonly y: Float64Array;
  readonly rows: Uint32Array;
  readonly firstLeaf: number;
  readonly leafSize: number;
  /** For each node: xmin, ymin, xmax and ymax. An empty node has them at infinity. */
  readonly boxes: Float64Array;
  /**
   * For each inner node, an x and a y. A place belongs to the second child if both its coordinates are at least these.
   * The axis that is not split has −Infinity.
   */
  readonly splits: Float64Array;
}

const MAX_LEAF_SIZE = 8;

export function buildTree(sourceX: Float64Array, sourceY: Float64Array): KdTree {
  const count = sourceX.length;
  const firstLeaf = 2 ** Math.max(0, Math.ceil(Math.log2(count / MAX_LEAF_SIZE)));
  const leafSize = Math.ceil(count / firstLeaf);
  const x = sourceX.slice();
  const y = sourceY.slice();
  const rows = new Uint32Array(count);
  for (let i = 0; i < count; i++) rows[i] = i;
  const boxes = new Float64Array(8 * firstLeaf);
  const splits = new Float64Array(2 * firstLeaf);

  const build = (node: number, start: number, capacity: number): void => {
    const end = Math.min(count, start + capacity);
    let xmin = Infinity;
    let ymin = Infinity;
    let xmax = -Infinity;
    let ymax = -Infinity;
    for (let i = start; i < end; i++) {
      if (x[i] < xmin) xmin = x[i];
      if (x[i] > xmax) xmax = x[i];
      if (y[i] < ymin) ymin = y[i];
      if (y[i] > ymax) ymax = y[i];
    }
    boxes[4 * node] = xmin;
    boxes[4 * node + 1] = ymin;
    boxes[4 * node + 2] = xmax;
    boxes[4 * node + 3] = ymax;
    if (node >= firstLeaf) return;
    const middle = start + capacity / 2;
    const alongX = xmax - xmin >= ymax - ymin;
    splits[2 * node] = -Infinity;
    splits[2 * node + 1] = -Infinity;
    if (middle >= end) {
      // The second child is empty, so no place belongs to it.
      splits[2 * node] = Infinity;
    } else if (alongX) {
      partition(x, y, rows, start, end - 1, middle);
      splits[2 * node] = x[middle];
    } else {
      partition(y, x, rows, start, end - 1, middle);
      splits[2 * node + 1] = y[middle];
    }
    build(2 * node, start, capacity / 2);
    build(2 * node + 1, middle, capacity / 2);
  };
  build(1, 0, leafSize * firstLeaf);
  return { x, y, rows, firstLeaf, leafSize, boxes, splits };
}

/** Hoare's selection: afterwards no key before `k` is above keys[k], and none after it is below. */
function partition(
  keys: Float64Array,
  others: Float64Array,
  rows: Uint32Array,
  low: number,
  high: number,
  k: number,
): void {
  while (low < high) {
    // The pivot's place is scrambled by irrational numbers. A fixed place would be a bad one again and again on gridded data.
    const share = (low * Math.SQRT2 + high * Math.PI) % 1;
    const pivot = keys[low + Math.floor((high - low) * share)];
    let i = low;
    let j = high;
    while (i <= j) {
      while (keys[i] < pivot) i++;
      while (keys[j] > pivot) j--;
      if (i > j) break;
      const key = keys[i];
      const other = others[i];
      const row = rows[i];
      keys[i] = keys[j];
      others[i] = others[j];
      rows[i] = rows[j];
      keys[j] = key;
      others[j] = other;
      rows[j] = row;
      i++;
      j--;
    }
    if (k <= j) high = j;
    else if (k >= i) low = i;
    else return;
  }
}

/** The typical distance between neighbouring sites: the median diagonal of up to 256 leaves, over √(sites in a leaf). */
export function typicalSpacing({ firstLeaf, leafSize, boxes }: KdTree): number {
  const sizes: number[] = [];
  for (let node = firstLeaf; node < 2 * firstLeaf; node += Math.ceil(firstLeaf / 256)) {
    const [xmin, ymin, xmax, ymax] = boxes.subarray(4 * node);
    if (xmax >= xmin) sizes.push(Math.hypot(xmax - xmin, ymax - ymin));
  }
  sizes.sort((a, b) => a - b);
  const median = sizes[sizes.length >> 1];
  return median / Math.sqrt(leafSize);
}

/** For each row of the data, its place in the tree's order. */
export function placesOfRows({ rows }: KdTree): Int32Array {
  const places = new Int32Array(rows.length);
  for (let site = 0; site < rows.length; site++) places[rows[site]] = site;
  return places;
}

/** The rows of the sites in a box, in the tree's order. */
export function rowsInBox(tree: KdTree, [xmin, ymin, xmax, ymax]: readonly number[]): number[] {
  const { x, y, rows, boxes, firstLeaf, leafSize } = tree;
  const found: number[] = [];
  const visit = (node: number): void => {
    const at = 4 * node;
    if (!(boxes[at] <= xmax && boxes[at + 1] <= ymax && boxes[at + 2] >= xmin && boxes[at + 3] >= ymin))
      return;
    if (node < firstLeaf) {
      visit(2 * node);
      visit(2 * node + 1);
      return;
    }
    const start = (node - firstLeaf) * leafSize;
    for (let site = start; site < Math.min(x.length, start + leafSize); site++)
      if (x[site] >= xmin && x[site] <= xmax && y[site] >= ymin && y[site] <= ymax) found.push(rows[site]);
  };
  visit(1);
  return found;
}
