// Neighbours that surround a gap's pixel, however far they are. The search goes up a pyramid of pixels. On each level it
// takes the ring of blocks that the level below has not covered, as in the fast multipole method, the nearest first.
import { type Arrangements, GAP_NEIGHBORS, GAP_SECTORS, SEARCH_BLOCKS, sitesAt } from "../kernels/gaps.js";
import { blockAt, type Level } from "../kernels/levels.js";
import { type PixelAxes, toGround } from "../numerics/geometry.js";
import { SECTOR_TURN } from "../numerics/sectors.js";

const QUOTA = GAP_NEIGHBORS / GAP_SECTORS;
/** The level below has covered the blocks within this many of the target's. */
const COVERED = (SEARCH_BLOCKS - 1) / 2;
/** Pixels so many levels beyond the nearest would get no weight. */
const LEVELS_BEYOND_NEAREST = 3;

interface Step {
  readonly across: number;
  readonly down: number;
  readonly sector: number;
  readonly distance: number;
}

/** The steps to the quarters of the blocks around the target's block one level up. `corner` is its own quarter of that. */
function ringOf(corner: number, isLowest: boolean, axes: PixelAxes): Step[] {
  const covered = isLowest ? 0 : COVERED;
  const side = 2 * SEARCH_BLOCKS;
  const steps = Array.from({ length: side * side }, (_, k): Step => {
    const across = (k % side) - 2 * COVERED - (corner & 1);
    const down = Math.floor(k / side) - 2 * COVERED - (corner >> 1);
    const [x, y] = toGround(axes, across, down);
    const turns = (Math.atan2(y, x) + SECTOR_TURN) / (2 * Math.PI) + 1;
    return {
      across,
      down,
      sector: Math.floor(turns * GAP_SECTORS) % GAP_SECTORS,
      distance: Math.hypot(x, y),
    };
  });
  return steps
    .filter(({ across, down }) => Math.max(Math.abs(across), Math.abs(down)) > covered)
    .sort((a, b) => a.distance - b.distance || a.down - b.down || a.across - b.across);
}

/** A level, with each ring as pairs of a sector and a difference of indices. */
interface SearchedLevel {
  readonly blocks: Level;
  readonly rings: readonly Int32Array[];
  /** Each block's row among the sites, plus 1, once a target has taken it. */
  readonly siteAt: Int32Array;
}

function searchedLevel(blocks: Level, steps: readonly Step[][]): SearchedLevel {
  const rings = steps.map((ring) =>
    Int32Array.from(ring.flatMap(({ across, down, sector }) => [sector, down * blocks.width + across])),
  );
  return { blocks, rings, siteAt: new Int32Array(blocks.counts.length) };
}

class GapSearch {
  readonly columns: number[] = [];
  readonly rows: number[] = [];
  readonly values: number[] = [];
  readonly #levels: readonly SearchedLevel[];
  readonly #taken = new Int32Array(GAP_SECTORS);

  constructor(levels: readonly Level[], axes: PixelAxes) {
    const ringsOf = (isLowest: boolean): Step[][] =>
      [0, 1, 2, 3].map((corner) => ringOf(corner, isLowest, axes));
    const higher = ringsOf(false);
    this.#levels = levels.map((blocks) => searchedLevel(blocks, blocks.level === 0 ? ringsOf(true) : higher));
  }

  /** Writes the rows of a pixel's neighbours from `start` on. */
  find(column: number, row: number, into: Int32Array, start: number): void {
    const taken = this.#taken.fill(0);
    let found = 0;
    let last = this.#levels.length - 1;
    for (let level = 0; level <= last && found < GAP_NEIGHBORS; level++) {
      const searched = this.#levels[level];
      const { counts } = searched.blocks;
      const x = column >> level;
      const y = row >> level;
      const own = blockAt(searched.blocks, x, y);
      const ring = searched.rings[(x & 1) + 2 * (y & 1)];
      for (let k = 0; k < ring.length && found < GAP_NEIGHBORS; k += 2) {
        const block = own + ring[k + 1];
        if (taken[ring[k]] === QUOTA || counts[block] === 0) continue;
        taken[ring[k]]++;
        into[start + found++] = this.#siteOf(searched, block);
      }
      if (found > 0) last = Math.min(last, level + LEVELS_BEYOND_NEAREST);
    }
  }

  #siteOf({ blocks, siteAt }: SearchedLevel, block: number): number {
    if (siteAt[block] === 0) {
      this.columns.push(blocks.columns[block]);
      this.rows.push(blocks.rows[block]);
      siteAt[block] = this.values.push(blocks.values[block]);
    }
    return siteAt[block] - 1;
  }
}

type Unsorted = Omit<Arrangements, "patterns" | "examples">;

function hashOf({ columns, rows, neighbors, sites }: Unsorted, target: number): number {
  let hash = 0;
  for (let at = GAP_NEIGHBORS * target; at < GAP_NEIGHBORS * (target + 1) && neighbors[at] >= 0; at++) {
    const across = sites.columns[neighbors[at]] - columns[target];
    const down = sites.rows[neighbors[at]] - rows[target];
    hash = Math.imul(hash ^ (hash >>> 15) ^ (across + (down << 16)), 0x9e3779b1);
  }
  return hash ^ (hash >>> 15);
}

function areAlike({ columns, rows, neighbors, sites }: Unsorted, a: number, b: number): boolean {
  const across = columns[b] - columns[a];
  const down = rows[b] - rows[a];
  for (let k = 0; k < GAP_NEIGHBORS; k++) {
    const ofA = neighbors[GAP_NEIGHBORS * a + k];
    const ofB = neighbors[GAP_NEIGHBORS * b + k];
    if (ofA < 0 || ofB < 0) return ofA === ofB;
    if (sites.columns[ofB] - sites.columns[ofA] !== across || sites.rows[ofB] - sites.rows[ofA] !== down)
      return false;
  }
  return true;
}

/** Sorts the targets by a hash table with linear probing, whose entries are patterns plus 1. */
function patternsOf(unsorted: Unsorted): Pick<Arrangements, "patterns" | "examples"> {
  const patterns = new Uint32Array(unsorted.columns.length);
  const table = new Uint32Array(2 ** Math.ceil(Math.log2(2 * patterns.length)));
  const mask = table.length - 1;
  const examples: number[] = [];
  for (let target = 0; target < patterns.length; target++) {
    let slot = hashOf(unsorted, target) & mask;
    while (table[slot] > 0 && !areAlike(unsorted, examples[table[slot] - 1], target))
      slot = (slot + 1) & mask;
    if (table[slot] === 0) table[slot] = examples.push(target);
    patterns[target] = table[slot] - 1;
  }
  return { patterns, examples: Uint32Array.from(examples) };
}

/** `levels` start at the pixels, and each reaches SEARCH_BLOCKS beyond the targets. */
export function arrange(
  columns: Int32Array,
  rows: Int32Array,
  levels: readonly Level[],
  { axes, searchAxes }: Record<"axes" | "searchAxes", PixelAxes>,
): Arrangements {
  const search = new GapSearch(levels, searchAxes);
  const neighbors = new Int32Array(GAP_NEIGHBORS * columns.length).fill(-1);
  for (let i = 0; i < columns.length; i++) search.find(columns[i], rows[i], neighbors, GAP_NEIGHBORS * i);
  const pixels = { columns: new Int32Array(search.columns), rows: new Int32Array(search.rows) };
  const sites = sitesAt(pixels, new Float64Array(search.values), axes);
  const unsorted = { columns, rows, neighbors, sites };
  return { ...unsorted, ...patternsOf(unsorted) };
}
