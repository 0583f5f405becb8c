// Finds all the cells that a window of a sequential simulation depends on. A chain of neighbours within a level needs
// ever earlier turns, and so it soon ends: the cells lie in a margin around the window, which is wider on each level.
import type { Window } from "../data/grid.js";
import { periodicYield } from "../jobs/event-loop.js";
import type { Sequence, TraceTask } from "../kernels/sequence.js";
import { NO_NODE, PathLevel } from "./path-level.js";
import { PathSearch } from "./path-search.js";
import { turnsOf } from "./path-turns.js";

const NODES_BETWEEN_PAUSES = 4096;
/** The first guess at the nodes outside the window. */
const OUTER_NODES = 2 ** 17;

function enlarged<Numbers extends Int32Array | Uint32Array | Uint8Array>(old: Numbers): Numbers {
  const larger = new (old.constructor as new (length: number) => Numbers)(2 * old.length);
  larger.set(old);
  return larger;
}

/** The nodes that have been found so far. */
class Tracer {
  count = 0;
  places: Int32Array;
  neighbors: Uint32Array;
  /** 1 for a cell of the present level whose neighbours are still to be found. */
  #waiting: Uint8Array;
  /** The node of each datum that is used, by its row. */
  readonly dataNodes = new Map<number, number>();
  readonly #task: TraceTask;
  readonly #search: PathSearch;
  readonly #stack: number[] = [];

  constructor(task: TraceTask) {
    const { grid, window, neighbors, sites } = task;
    const guess = 2 * window.width * window.height + OUTER_NODES;
    const room = neighbors + Math.min(guess, grid.width * grid.height + (sites?.columns.length ?? 0));
    this.#task = task;
    this.#search = new PathSearch(task);
    this.places = new Int32Array(2 * room);
    this.neighbors = new Uint32Array(neighbors * room);
    this.#waiting = new Uint8Array(room);
    for (let y = 0; y < window.height; y++)
      for (let x = 0; x < window.width; x++) this.#addNode(window.column + x, window.row + y);
    sites?.columns.forEach((column, datum) => {
      const x = column - window.column;
      const y = sites.rows[datum] - window.row;
      if (x >= 0 && x < window.width && y >= 0 && y < window.height)
        this.dataNodes.set(datum, y * window.width + x);
    });
  }

  /** The part of a level's lattice that holds some nodes. */
  windowOf(nodes: Uint32Array, level: number): Window {
    let left = Infinity;
    let top = Infinity;
    let right = 0;
    let bottom = 0;
    for (let i = 0; i < nodes.length; i++) {
      const x = this.places[2 * nodes[i]] >> level;
      const y = this.places[2 * nodes[i] + 1] >> level;
      left = Math.min(left, x);
      right = Math.max(right, x);
      top = Math.min(top, y);
      bottom = Math.max(bottom, y);
    }
    return { column: left, row: top, width: right - left + 1, height: bottom - top + 1 };
  }

  /** Enters the nodes that lower levels need into a level's box. */
  enter(level: PathLevel, nodes: Uint32Array): void {
    for (let i = 0; i < nodes.length; i++) {
      const node = nodes[i];
      const index = level.indexOf(this.places[2 * node], this.places[2 * node + 1]);
      if (level.holdsDatum(index)) continue;
      level.nodes[index] = node;
      this.#waiting[node] = Number(level.isOwn(index));
    }
  }

  /** Lists each of the nodes that is the level's own after all of its own that it depends on (a depth-first search). */
  visit(level: PathLevel, nodes: Uint32Array, steps: number[]): void {
    const width = this.#task.neighbors;
    const stack = this.#stack;
    for (let i = 0; i < nodes.length; i++) {
      if (!this.#waiting[nodes[i]]) continue;
      this.#findNeighbors(level, nodes[i]);
      // The stack has, for each node, where its next neighbour is listed.
      let node = nodes[i];
      let next = node * width;
      for (;;) {
        const { neighbors } = this;
        const waiting = this.#waiting;
        const end = (node + 1) * width;
        while (next < end && !waiting[neighbors[next]]) next++;
        if (next < end) {
          stack.push(node, next + 1);
          node = neighbors[next];
          next = node * width;
          this.#findNeighbors(level, node);
          continue;
        }
        steps.push(node);
        if (stack.length === 0) break;
        next = stack.pop() as number;
        node = stack.pop() as number;
      }
    }
  }

  #findNeighbors(level: PathLevel, node: number): void {
    const width = this.#task.neighbors;
    const count = this.#search.find(level, this.places[2 * node], this.places[2 * node + 1]);
    if (this.count + count > this.#waiting.length) this.#makeRoom();
    const { found } = this.#search;
    const { nodes } = level;
    const { neighbors } = this;
    this.#waiting[node] = 0;
    for (let k = 0; k < count; k++) {
      const index = found[k];
      const known = index < 0 ? this.#nodeOfDatum(-1 - index) : nodes[index];
      neighbors[node * width + k] = known === NO_NODE ? this.#addCell(level, index) : known;
    }
    for (let k = count; k < width; k++) neighbors[node * width + k] = node;
  }

  #addCell(level: PathLevel, index: number): number {
    const { column, row, width } = level.box;
    const down = Math.floor(index / width);
    const node = this.#addNode((column + index - down * width) << level.level, (row + down) << level.level);
    level.nodes[index] = node;
    this.#waiting[node] = Number(level.isOwn(index));
    return node;
  }

  #nodeOfDatum(datum: number): number {
    const { columns, rows } = this.#task.sites as NonNullable<TraceTask["sites"]>;
    const node = this.dataNodes.get(datum) ?? this.#addNode(columns[datum], rows[datum]);
    this.dataNodes.set(datum, node);
    return node;
  }

  #addNode(column: number, row: number): number {
    this.places[2 * this.count] = column;
    this.places[2 * this.count + 1] = row;
    return this.count++;
  }

  #makeRoom(): void {
    this.places = enlarged(this.places);
    this.neighbors = enlarged(this.neighbors);
    this.#waiting = enlarged(this.#waiting);
  }
}

/** The nodes in a level's box that are drawn on higher levels, row by row. */
function higherNodes(level: PathLevel): Uint32Array {
  const { nodes } = level;
  const higher: number[] = [];
  for (let index = 0; index < nodes.length; index++)
    if (nodes[index] !== NO_NODE && !level.isOwn(index)) higher.push(nodes[index]);
  return Uint32Array.from(higher);
}

export async function tracePath(task: TraceTask, signal?: AbortSignal): Promise<Sequence> {
  const turns = turnsOf(task.grid, task.path);
  const tracer = new Tracer(task);
  const cellCount = tracer.count;
  const pause = periodicYield(signal);
  const levels: number[][] = [];
  let needed: Uint32Array = new Uint32Array(cellCount);
  for (let node = 0; node < cellCount; node++) needed[node] = node;
  while (needed.length > 0) {
    const level = new PathLevel(task, turns, levels.length, tracer.windowOf(needed, levels.length));
    const ofLevel: number[] = [];
    tracer.enter(level, needed);
    for (let first = 0; first < needed.length; first += NODES_BETWEEN_PAUSES) {
      tracer.visit(level, needed.subarray(first, first + NODES_BETWEEN_PAUSES), ofLevel);
      await pause();
    }
    levels.push(ofLevel);
    needed = higherNodes(level);
  }

  const steps = new Uint32Array(tracer.count - tracer.dataNodes.size);
  let end = steps.length;
  for (const ofLevel of levels) {
    end -= ofLevel.length;
    steps.set(ofLevel, end);
  }
  return {
    cellCount,
    width: task.neighbors,
    places: tracer.places.slice(0, 2 * tracer.count),
    steps,
    neighbors: tracer.neighbors.slice(0, task.neighbors * tracer.count),
    dataNodes: Uint32Array.from(tracer.dataNodes.values()),
    dataRows: Uint32Array.from(tracer.dataNodes.keys()),
  };
}
