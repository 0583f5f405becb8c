import { type Grid, wholeWindow } from "../../data/grid.js";
import { badOption } from "../../errors/checks.js";
import { option } from "../../errors/option-names.js";
import type { Job } from "../../jobs/job.js";
import { defineStage, STAGE, type Stages } from "../../jobs/stage.js";
import { type Equations, pick, type Sites, type Solutions, STATUS } from "../../kernels/kriging.js";
import type { Sequence } from "../../kernels/simulation.js";
import type { Model } from "../../model/model.js";
import { formatCount } from "../../numerics/numbers.js";
import { shuffle, STREAM } from "../../numerics/random.js";
import { boundsAround } from "../prediction/coordinate-system.js";
import { proportional } from "../prediction/coregionalization.js";
import { equationsFor } from "../prediction/equations.js";
import { solveWithF64Fallback } from "../prediction/kriging-solver.js";
import { sitesOf } from "../prediction/secondary.js";
import { compactOrder } from "../prediction/target-batches.js";
import { type CellData, cellsOf, placesOf } from "./conditioning.js";

export interface SequenceRequest {
  readonly grid: Grid;
  readonly data: CellData;
  /** In standard units, with a mean of 0. */
  readonly model: Model;
  readonly neighbors: number;
  /** For each cell, in the same units; NaN where there is none. */
  readonly secondary: { readonly values: Float64Array; readonly correlation: number } | null;
  /** With a path, each cell is drawn given the data and the cells before it. Without, it is only kriged from the data. */
  readonly path: { readonly seed: number; readonly number: number } | null;
  readonly tally: { systems: number; redoneInF64: number; reduced: number };
}

/** The weights must fit one binding, and take about this much on the host and the device together. */
const MAX_WEIGHTS = 2 ** 25;
const BYTES_PER_WEIGHT = 16;
/** How many nodes the first search tree of a path holds. */
const FIRST_TREE_NODES = 1024;
const TILE_NODES = 2 ** 16;
/** From this many cells on, a software adapter wins back the time that it takes to compile. */
export const LONG_JOB = 400_000;

export function checkSequenceSize(job: Job, { width, height }: Grid, neighbors: number): void {
  const weights = width * height * neighbors;
  if (weights <= Math.min(MAX_WEIGHTS, job.memory / BYTES_PER_WEIGHT)) return;
  const mend =
    weights > MAX_WEIGHTS
      ? `The limit is ${formatCount(MAX_WEIGHTS)}; use`
      : `Raise ${option("memory")}, or use`;
  throw badOption(
    `${width} × ${height} cells with ${neighbors} neighbours make ${formatCount(weights)} weights, all held at once. ` +
      `${mend} fewer cells or ${option("neighbors")}.`,
  );
}

/** Coarse grids first, each in a random order, so that long lags are drawn while neighbourhoods still span them. */
function multigridPath(
  { width, height }: Grid,
  { seed, number }: { seed: number; number: number },
): Uint32Array {
  const cells = new Uint32Array(width * height).map((_, cell) => cell);
  const path = shuffle(cells, seed, STREAM.path + number);
  // A cell lies on the grid of spacing 2ᵏ if its column and row both end in k zero bits. `bits & -bits` is the lowest
  // bit that is set in either, and the fewer zeros lead it, the coarser the grid. 2³⁰ stands in for the cell (0, 0).
  const fineness = (cell: number): number => {
    const bits = (cell % width) | Math.floor(cell / width) | (2 ** 30);
    return Math.clz32(bits & -bits);
  };
  return sortByKey(path, fineness).sorted;
}

/** A stable counting sort, for small whole keys. `ends` is one past the last item of each key that occurs. */
function sortByKey(
  items: Uint32Array,
  keyOf: (item: number) => number,
): { sorted: Uint32Array; ends: number[] } {
  const keys = items.map(keyOf);
  const next = new Uint32Array(keys.reduce((most, key) => Math.max(most, key), 0) + 2);
  for (const key of keys) next[key + 1]++;
  for (let key = 1; key < next.length; key++) next[key] += next[key - 1];
  const sorted = new Uint32Array(items.length);
  for (let i = 0; i < items.length; i++) sorted[next[keys[i]]++] = items[i];
  return { sorted, ends: [...new Set(next)].filter((end) => end > 0) };
}

/** Simple kriging in standard units, whose range takes in any `values` that it is to be applied to. */
export function equationsOf(
  { model, secondary }: Pick<SequenceRequest, "model" | "secondary">,
  bounds: number[],
  values: Iterable<number> = [],
): Equations {
  return equationsFor(
    proportional(model, secondary?.correlation ?? 0),
    { values: Float64Array.from([-1, 1, ...values]), covariates: [] },
    { mean: 0, bounds, secondary: secondary ? "shared-mean" : "none" },
  );
}

/** For each cell in the order of the path: value = offset + Σ weight · neighbour + deviation · draw. */
type Steps = Pick<Sequence, "neighbors" | "weights" | "offsets" | "deviations">;

/** What is known of a sequence before its systems are solved. Its nodes are the data, and then the cells in their order. */
interface Layout {
  readonly cells: Uint32Array;
  /** How many nodes are data. */
  readonly given: number;
  /** How many neighbours each cell has room for. */
  readonly width: number;
}

function nodePlaces(
  { grid, data }: SequenceRequest,
  { cells, given }: Layout,
): { x: Float64Array; y: Float64Array } {
  const columns = new Float64Array(given + cells.length);
  const rows = new Float64Array(given + cells.length);
  columns.set(data.columns);
  rows.set(data.rows);
  for (let step = 0; step < cells.length; step++) {
    columns[given + step] = cells[step] % grid.width;
    rows[given + step] = Math.floor(cells[step] / grid.width);
  }
  return placesOf(grid, columns, rows);
}

/** Enters the solutions for some nodes into their steps. */
function storeSolutions(
  steps: Steps,
  { secondary, tally }: SequenceRequest,
  { cells, given, width }: Layout,
  sill: number,
  own: Uint32Array,
  { weights, rows: nodes, variances, statuses, width: stride }: Solutions,
): void {
  for (let i = 0; i < own.length; i++) {
    const step = own[i] - given;
    const collocated = secondary?.values[cells[step]] ?? NaN;
    const correlation = Number.isNaN(collocated) ? 0 : (secondary?.correlation ?? 0);
    // With no neighbour, as at the start of an unconditional path, the cell is regressed on the secondary alone:
    // its mean is ρ · secondary, and its variance sill · (1 − ρ²).
    const isolated = statuses[i] === STATUS.outOfReach;
    for (let k = 0; k < width; k++) {
      steps.weights[step * width + k] = weights[i * stride + k];
      steps.neighbors[step * width + k] = nodes[i * stride + k];
    }
    if (correlation !== 0) {
      const secondaryWeight = isolated ? correlation : weights[i * stride + width];
      steps.offsets[step] = collocated * secondaryWeight;
    }
    const variance = isolated ? sill * (1 - correlation ** 2) : variances[i];
    steps.deviations[step] = Math.sqrt(Math.max(0, variance));
    if (statuses[i] === STATUS.reduced) tally.reduced++;
  }
  tally.systems += own.length;
}

/** Solves the simple kriging system of every cell that holds no datum, and arranges the steps in levels. */
export async function* buildSequence(job: Job, request: SequenceRequest): Stages<Sequence> {
  const { grid, data, secondary, path, tally } = request;
  const given = data.columns.length;
  const taken = new Set(cellsOf(data, grid));
  const everyCell = path ? multigridPath(grid, path) : compactOrder(wholeWindow(grid));
  const cells = everyCell.filter((cell) => !taken.has(cell));
  const width = path ? request.neighbors : Math.min(request.neighbors, given);
  const layout = { cells, given, width };
  const { x, y } = nodePlaces(request, layout);
  const equations = equationsOf(request, boundsAround({ x, y }));
  const sill = equations.known?.sill ?? 1;
  if (cells.length >= LONG_JOB) await job.expectArithmetic();

  const steps: Steps = {
    neighbors: new Uint32Array(cells.length * width),
    weights: new Float64Array(cells.length * width),
    offsets: new Float64Array(cells.length),
    deviations: new Float64Array(cells.length),
  };
  const solve = ({ sites, own }: Tile): Promise<Solutions> => {
    const collocated = secondary
      ? Float64Array.from(own, (node) => secondary.values[cells[node - given]])
      : undefined;
    const task = {
      equations,
      sources: [{ sites, count: width, radius: Infinity }],
      minNeighbors: 1,
      jobSize: cells.length,
      withWeights: true,
    };
    const targets = { x: pick(x, own), y: pick(y, own), drifts: [], own, collocated };
    return solveWithF64Fallback(job, tally, targets, (backend, some) =>
      backend.localKriging({ ...task, exclusion: path ? "later" : "none", targets: some }, job.signal),
    );
  };
  yield defineStage({
    name: STAGE.sequenceWeights,
    label: "weights",
    key: [path, cells.length, TILE_NODES],
    tally,
    tiles: planTiles({ x, y }, given, path !== null),
    runTile: solve,
    merge: (solutions, { own }) => storeSolutions(steps, request, layout, sill, own, solutions),
  });
  return inLevels(steps, layout, grid.width * grid.height);
}

interface Tile {
  readonly sites: Sites;
  /** The nodes to solve. */
  readonly own: Uint32Array;
}

/**
 * A path is cut into stretches that double in length. Each searches a tree of the nodes up to its own end, so that at
 * least half of those are already drawn.
 */
function planTiles(
  { x, y }: { x: Float64Array; y: Float64Array },
  given: number,
  sequential: boolean,
): Tile[] {
  const sitesBefore = (end: number): Sites =>
    sitesOf({ x: x.subarray(0, end), y: y.subarray(0, end), values: new Float64Array(end), covariates: [] });
  const tiles: Tile[] = [];
  for (let start = given; start < x.length;) {
    const end = sequential ? Math.min(x.length, Math.max(FIRST_TREE_NODES, 2 * start)) : x.length;
    const sites = sitesBefore(sequential ? end : given);
    // The tree's order keeps the targets of a tile close together.
    const nodes = sequential
      ? sites.tree.rows.filter((node) => node >= start)
      : Uint32Array.from({ length: end - start }, (_, i) => given + i);
    for (let first = 0; first < nodes.length; first += TILE_NODES)
      tiles.push({ sites, own: nodes.subarray(first, first + TILE_NODES) });
    start = end;
  }
  return tiles;
}

/**
 * Sorts the steps into levels, within which none depends on another: a step's level is one more than its neighbours'
 * highest. Neighbours are renumbered as places in a realization's state, which is a zero for unused neighbours to
 * point at, then the data, and then every cell of the grid.
 */
function inLevels(steps: Steps, { cells, given, width }: Layout, cellCount: number): Sequence {
  const levels = new Uint32Array(given + cells.length);
  for (let step = 0, k = 0; step < cells.length; step++) {
    let highest = 0;
    for (const end = k + width; k < end; k++) {
      const node = steps.neighbors[k];
      if (steps.weights[k] === 0) {
        steps.neighbors[k] = 0;
        continue;
      }
      if (levels[node] > highest) highest = levels[node];
      steps.neighbors[k] = 1 + (node < given ? node : given + cells[node - given]);
    }
    levels[given + step] = highest + 1;
  }
  const { sorted, ends } = sortByKey(
    cells.map((_, step) => step),
    (step) => levels[given + step],
  );
  const neighbors = new Uint32Array(steps.neighbors.length);
  const weights = new Float64Array(steps.weights.length);
  for (let to = 0, i = 0; i < sorted.length; i++) {
    for (let from = sorted[i] * width, end = from + width; from < end; from++, to++) {
      neighbors[to] = steps.neighbors[from];
      weights[to] = steps.weights[from];
    }
  }
  return {
    dataCount: given + 1,
    cellCount,
    width,
    cells: sorted.map((step) => cells[step]),
    neighbors,
    weights,
    offsets: pick(steps.offsets, sorted),
    deviations: pick(steps.deviations, sorted),
    levelEnds: ends,
  };
}
