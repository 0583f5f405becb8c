import type { TraceTask } from "../kernels/sequence.js";
import { NeighborSearch } from "../numerics/neighbors.js";
import type { PathLevel } from "./path-level.js";

/** Room for the places that are tied for the last one, before the lists grow. */
const SPARE_CANDIDATES = 64;

/** Finds a cell's neighbours: by a walk outward over its level's lattice, and among the data in their tree. */
export class PathSearch {
  /** What `find` found. Each is an index into the level's box or, for a datum, −1 − its row. */
  found: Int32Array;
  #distances: Float64Array;
  readonly #task: TraceTask;
  readonly #data: NeighborSearch | null;
  /** No datum is nearer to this place than the radius. Most cells lie well within such a circle, and need no tree. */
  readonly #clear = { x: 0.5, y: 0.5, radius: -0.5 };

  constructor(task: TraceTask) {
    this.#task = task;
    this.#data = task.sites && new NeighborSearch(task.sites.tree, task.distanceTolerance);
    this.found = new Int32Array(2 * task.neighbors + SPARE_CANDIDATES);
    this.#distances = new Float64Array(this.found.length);
  }

  /** Returns how many neighbours there are. */
  find(level: PathLevel, column: number, row: number): number {
    const { neighbors } = this.#task;
    let count = this.#walk(level, level.indexOf(column, row));
    while (count < 0) {
      level.seeFurther();
      count = this.#walk(level, level.indexOf(column, row));
    }
    if (this.#data) count = this.#addData(this.#data, level, column, row, count);
    if (count > neighbors) this.#breakTie(level, count);
    return Math.min(count, neighbors);
  }

  /** Lists the nearest earlier places, and those tied with the last. Returns their count, or −1 if the offsets ran out. */
  #walk({ keys, steps, distances, seesAll }: PathLevel, start: number): number {
    const { neighbors, distanceTolerance } = this.#task;
    const own = keys[start];
    const found = this.found;
    let count = 0;
    let next = 0;
    // Each offset is written down, and kept only if its cell is earlier. A branch would be mispredicted half of the time.
    for (; count < neighbors && next < steps.length; next++) {
      found[count] = next;
      count += (keys[start + steps[next]] - own) >>> 31;
    }
    const limit = distances[next - 1] + distanceTolerance;
    for (; next < steps.length && distances[next] <= limit; next++) {
      if (keys[start + steps[next]] >= own) continue;
      if (count + neighbors === this.found.length) this.#makeRoom();
      this.found[count++] = next;
    }
    if (next === steps.length && !seesAll) return -1;
    this.#placeOffsets(count, start, steps, distances);
    return count;
  }

  #placeOffsets(count: number, start: number, steps: Int32Array, distances: Float64Array): void {
    const found = this.found;
    const own = this.#distances;
    for (let k = 0; k < count; k++) {
      own[k] = distances[found[k]];
      found[k] = start + steps[found[k]];
    }
  }

  #makeRoom(): void {
    const found = new Int32Array(2 * this.found.length);
    found.set(this.found);
    this.found = found;
    this.#distances = new Float64Array(found.length);
  }

  /** Puts the data that are as near as the last cell among the cells, in order of distance. */
  #addData(data: NeighborSearch, level: PathLevel, column: number, row: number, walked: number): number {
    const { axes, neighbors, distanceTolerance } = this.#task;
    const x = column * axes.column[0] + row * axes.row[0];
    const y = column * axes.column[1] + row * axes.row[1];
    const distances = this.#distances;
    const radius = walked < neighbors ? Infinity : distances[neighbors - 1];
    const needed = radius + 2 * distanceTolerance;
    const clear = this.#clear;
    if (Math.sqrt((x - clear.x) * (x - clear.x) + (y - clear.y) * (y - clear.y)) + needed < clear.radius)
      return walked;
    data.find(x, y, { count: 1, radius: Infinity });
    clear.x = x;
    clear.y = y;
    clear.radius = Math.sqrt(data.squares[0]);
    if (needed < clear.radius) return walked;

    // The walk has met the data that lie on its lattice, and the tree gives those again.
    const { found } = this;
    let cellCount = 0;
    for (let k = 0; k < walked; k++) {
      found[cellCount] = found[k];
      distances[cellCount] = distances[k];
      if (!level.holdsDatum(found[k])) cellCount++;
    }
    const dataCount = data.find(x, y, { count: neighbors, radius });
    for (let k = 0; k < dataCount; k++) {
      const distance = Math.sqrt(data.squares[k]);
      let at = cellCount + k;
      for (; at > 0 && distances[at - 1] > distance; at--) {
        distances[at] = distances[at - 1];
        found[at] = found[at - 1];
      }
      distances[at] = distance;
      found[at] = -1 - data.rows[k];
    }
    return cellCount + dataCount;
  }

  /** Of those that are tied for the last place, moves the earliest to the front. */
  #breakTie({ keys }: PathLevel, count: number): void {
    const { neighbors, distanceTolerance } = this.#task;
    const { found } = this;
    const distances = this.#distances;
    const last = distances[neighbors - 1];
    let start = neighbors - 1;
    while (start > 0 && last - distances[start - 1] <= distanceTolerance) start--;
    let end = neighbors;
    while (end < count && distances[end] - last <= distanceTolerance) end++;

    for (let to = start; to < neighbors; to++) {
      let earliest = to;
      for (let k = to + 1; k < end; k++) if (comesBefore(found[k], found[earliest], keys)) earliest = k;
      const chosen = found[earliest];
      found[earliest] = found[to];
      found[to] = chosen;
    }
  }
}

/** The data come first, in the order of their rows. */
function comesBefore(a: number, b: number, keys: Int32Array): boolean {
  if (a >= 0 && b >= 0) return keys[a] < keys[b];
  return a < 0 && (b >= 0 || a > b);
}
