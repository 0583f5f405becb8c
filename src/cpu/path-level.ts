// One level of a multigrid path. Its cells, and all that come before them, lie on a lattice of every 2ⁿth cell.
import { growWindow, intersect, wholeWindow, type Window, windowAround } from "../data/grid.js";
import type { Size } from "../kernels/fft-size.js";
import { type TraceTask, TURN_BITS } from "../kernels/sequence.js";
import { type PixelAxes, pixelArea, pixelSizes } from "../numerics/geometry.js";
import type { Turns } from "./path-turns.js";

export const NO_NODE = -1;
/** A key has the turn in its low bits. Above those it has this for the level's own cells, and less for higher levels. */
const OWN_LEVEL = 7;
/** The keys of places that are no cells of the path: a datum's, and any other outside the grid. */
const DATUM = -1;
const NEVER = 2 ** 31 - 1;
/** In a corner, at the start of a level, only one offset in 16 leads to an earlier cell. */
const OFFSETS_PER_NEIGHBOR = 24;
/** The box grows by this many places on each side whenever a search starts outside it. */
const GROWTH = 64;

interface Offset {
  readonly dx: number;
  readonly dy: number;
  readonly distance: number;
}

/** All offsets within a radius, the nearest first, where the radius takes in at least `count` or else the whole lattice. */
function nearestOffsets({ width, height }: Size, axes: PixelAxes, count: number): Offset[] {
  const { column, row } = axes;
  const [columnSize, rowSize] = pixelSizes(axes);
  for (let radius = 2 * Math.min(columnSize, rowSize); ; radius *= 1.3) {
    // A circle spans this many columns and rows, also where those are not at right angles.
    const maxDx = Math.min(width - 1, Math.ceil((radius * rowSize) / pixelArea(axes)));
    const maxDy = Math.min(height - 1, Math.ceil((radius * columnSize) / pixelArea(axes)));
    const offsets: Offset[] = [];
    for (let dy = -maxDy; dy <= maxDy; dy++) {
      for (let dx = -maxDx; dx <= maxDx; dx++) {
        const distance = Math.sqrt((dx * column[0] + dy * row[0]) ** 2 + (dx * column[1] + dy * row[1]) ** 2);
        if (distance > 0 && distance <= radius) offsets.push({ dx, dy, distance });
      }
    }
    if (offsets.length >= Math.min(count, offsetCount({ width, height })))
      return offsets.sort((a, b) => a.distance - b.distance);
  }
}

function offsetCount({ width, height }: Size): number {
  return (2 * width - 1) * (2 * height - 1) - 1;
}

/** A box of the lattice, in its own columns and rows, with each place's key on the path and its node. */
export class PathLevel {
  readonly lattice: Size;
  /** The places that a search may start from. The box reaches beyond them by the longest offsets. */
  #core: Window;
  box: Window = { column: 0, row: 0, width: 0, height: 0 };
  /** Of two places, the one with the lower key comes first. */
  keys = new Int32Array();
  nodes = new Int32Array();
  /** The offsets to the nearest places, as steps within the box, and their lengths on the ground. */
  steps = new Int32Array();
  distances = new Float64Array();
  #offsets: Offset[];

  constructor(
    private readonly task: TraceTask,
    private readonly turns: Turns,
    readonly level: number,
    needed: Window,
  ) {
    const { grid, axes, neighbors } = task;
    this.lattice = { width: Math.ceil(grid.width / 2 ** level), height: Math.ceil(grid.height / 2 ** level) };
    this.#core = this.#onLattice(growWindow(needed, GROWTH, GROWTH));
    this.#offsets = nearestOffsets(this.lattice, axes, OFFSETS_PER_NEIGHBOR * (neighbors + 4));
    this.#layOut();
  }

  /** Whether the offsets lead to every place of the lattice. */
  get seesAll(): boolean {
    return this.#offsets.length === offsetCount(this.lattice);
  }

  holdsDatum(index: number): boolean {
    return this.keys[index] === DATUM;
  }

  /** Whether the cell at an index is drawn on this level, and not on a higher one. */
  isOwn(index: number): boolean {
    return this.keys[index] >> TURN_BITS === OWN_LEVEL;
  }

  /** Where a cell of the grid lies in the box. It may make a larger box, in which earlier indices mean nothing. */
  indexOf(column: number, row: number): number {
    const x = column >> this.level;
    const y = row >> this.level;
    const core = this.#core;
    if (x < core.column || x >= core.column + core.width || y < core.row || y >= core.row + core.height) {
      const place = { column: x, row: y, width: 1, height: 1 };
      this.#core = this.#onLattice(growWindow(windowAround([core, place]), GROWTH, GROWTH));
      this.#layOut();
    }
    return (y - this.box.row) * this.box.width + x - this.box.column;
  }

  /** Takes more offsets, and so makes a larger box. */
  seeFurther(): void {
    this.#offsets = nearestOffsets(this.lattice, this.task.axes, 2 * this.#offsets.length);
    this.#layOut();
  }

  #onLattice(window: Window): Window {
    return intersect(window, wholeWindow(this.lattice)) as Window;
  }

  #layOut(): void {
    const offsets = this.#offsets;
    const across = offsets.reduce((most, { dx }) => Math.max(most, dx), 0);
    const down = offsets.reduce((most, { dy }) => Math.max(most, dy), 0);
    const box = growWindow(this.#core, across, down);
    const old = this.box;
    const nodes = new Int32Array(box.width * box.height).fill(NO_NODE);
    for (let y = 0; y < old.height; y++) {
      const to = (old.row + y - box.row) * box.width + old.column - box.column;
      nodes.set(this.nodes.subarray(y * old.width, (y + 1) * old.width), to);
    }
    this.box = box;
    this.nodes = nodes;
    this.keys = this.#keysIn(box);
    this.steps = Int32Array.from(offsets, ({ dx, dy }) => dy * box.width + dx);
    this.distances = Float64Array.from(offsets, ({ distance }) => distance * 2 ** this.level);
  }

  #keysIn(box: Window): Int32Array<ArrayBuffer> {
    const { level, turns } = this;
    const { grid, sites } = this.task;
    const keys = new Int32Array(box.width * box.height).fill(NEVER);
    const inside = this.#onLattice(box);
    const indexAt = (x: number, y: number): number => (y - box.row) * box.width + x - box.column;
    // The last level has only the grid's first cell.
    const isLast = this.lattice.width * this.lattice.height === 1;
    for (let y = inside.row; y < inside.row + inside.height; y++) {
      for (let x = inside.column, at = indexAt(x, y); x < inside.column + inside.width; x++, at++) {
        const bits = x | y | (isLast ? 1 : 1 << OWN_LEVEL);
        const levelsHigher = 31 - Math.clz32(bits & -bits);
        const turn = turns((y << level) * grid.width + (x << level));
        keys[at] = Math.min(NEVER - 1, ((OWN_LEVEL - levelsHigher) << TURN_BITS) | turn);
      }
    }
    sites?.columns.forEach((column, i) => {
      const x = column / 2 ** level;
      const y = sites.rows[i] / 2 ** level;
      const isInBox =
        x >= box.column && x < box.column + box.width && y >= box.row && y < box.row + box.height;
      if (isInBox && Number.isInteger(x) && Number.isInteger(y)) keys[indexAt(x, y)] = DATUM;
    });
    return keys;
  }
}
