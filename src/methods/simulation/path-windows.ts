// How a sequential simulation is cut into windows, and what it cannot take.
import { badOption } from "../../errors/checks.js";
import { option } from "../../errors/option-names.js";
import type { Job } from "../../jobs/job.js";
import type { Size } from "../../kernels/fft-size.js";
import { TURN_BITS } from "../../kernels/sequence.js";
import { formatCount } from "../../numerics/numbers.js";
import {
  batchSize,
  type Demand,
  tileBytesOf,
  type Tiling,
  windowCount,
  windowSides,
} from "./field-source.js";

interface PathShape {
  readonly grid: Size;
  readonly neighbors: number;
}

export const MAX_PATH_CELLS = 2 ** TURN_BITS;
const MAX_WINDOW_SIDE = 1536;
/** A job is refused unless windows of this side fit. Smaller ones would hardly need less, and would take many times as long. */
const LEAST_WINDOW_SIDE = 256;
/** The share of the memory budget for what is kept of a window. */
const KEPT_SHARE = 1 / 4;
/**
 * A node's list of neighbours is held on the scheduling thread, in a message and by the back end. When tiles follow each
 * other quickly, as many copies again wait to be collected.
 */
const BYTES_PER_NEIGHBOR = { alone: 12, together: 24 };
/** A realization takes this for each node, and twice more for each cell of the window. */
const BYTES_PER_VALUE = 8;
/** The neighbours, the weights and the state must each fit one binding. */
const MAX_WORDS = 2 ** 25;

/**
 * About how many nodes a window depends on. On each level, chains of neighbours lead a margin beyond what the level below
 * needs. The margin's formula is fitted to traces with 8 to 128 neighbours.
 */
function nodesUnder({ grid, neighbors }: PathShape, window: Size): number {
  const margin = 2 + 0.15 * neighbors ** 1.6;
  let { width, height } = window;
  let nodes = 0;
  for (let step = 1; step < 2 * Math.max(grid.width, grid.height); step *= 2) {
    width = Math.min(width + 2 * margin, grid.width / step);
    height = Math.min(height + 2 * margin, grid.height / step);
    nodes += (3 / 4) * Math.max(1, width) * Math.max(1, height);
    width /= 2;
    height /= 2;
  }
  return Math.min(nodes, grid.width * grid.height);
}

/** How many realizations of a window fit in a tile. */
function fittingRealizations(shape: PathShape, window: Size, tileBytes: number, alone = true): number {
  const nodes = nodesUnder(shape, window);
  if (nodes * shape.neighbors > MAX_WORDS) return 0;
  const room = tileBytes - BYTES_PER_NEIGHBOR[alone ? "alone" : "together"] * shape.neighbors * nodes;
  return Math.min(
    MAX_WORDS / 2 / nodes,
    room / (BYTES_PER_VALUE * (nodes + 2 * window.width * window.height)),
  );
}

export function checkPathSize({ memory }: Job, { grid, neighbors }: PathShape): void {
  const { width, height } = grid;
  if (width * height > MAX_PATH_CELLS)
    throw badOption(
      `A path has at most ${formatCount(MAX_PATH_CELLS)} cells, and the grid has ${width} × ${height}. ` +
        `Use ${option("method", "fft")} or, with a secondary, ${option("method", "pfield")}.`,
    );
  const least = { width: Math.min(width, LEAST_WINDOW_SIDE), height: Math.min(height, LEAST_WINDOW_SIDE) };
  const fits = (count: number): boolean =>
    fittingRealizations({ grid, neighbors: count }, least, memory) >= 2;
  if (fits(neighbors)) return;
  let most = neighbors - 1;
  while (most > 1 && !fits(most)) most--;
  const canGrow = fittingRealizations({ grid, neighbors }, least, Infinity) >= 2;
  throw badOption(
    `With ${neighbors} neighbours, each part of a grid of ${width} × ${height} depends on more cells than fit in memory. ` +
      `Use ${option("neighbors", String(most))}${canGrow ? `, or raise ${option("memory")}` : ""}.`,
  );
}

/** The windows that cost least. Large ones repeat less of their surroundings, and small ones solve for more realizations at once. */
export function planPathWindows(job: Job, shape: PathShape, demand: Demand, freshPaths: boolean): Tiling {
  const { grid, neighbors } = shape;
  const { count, keptBytes } = demand;
  const longest = Math.min(MAX_WINDOW_SIDE, job.tileSize ?? Infinity);
  const heights = windowSides(grid.height, longest);
  const sizes = windowSides(grid.width, longest).flatMap((width) =>
    heights.map((height) => ({ width, height })),
  );
  // What a node's search and its solve cost, counted in draws.
  const searchCost = 2 * neighbors * (freshPaths ? count : 1);
  const solveCost = neighbors + neighbors ** 3 / 250;

  // Processes that share a job must cut the same tiles, whatever their threads.
  const allThreads = job.sharing ? 1 : job.backend.threads;

  const planOf = (windowSize: Size, alone: boolean): Tiling & { time: number } => {
    const windows = windowCount(grid, windowSize);
    const tileBytes = alone ? job.memory : tileBytesOf(job);
    const fitting = fittingRealizations(shape, windowSize, tileBytes, alone);
    const batch = freshPaths ? 1 : batchSize(job, demand, fitting, windows);
    const batches = Math.ceil(count / batch);
    const threads = alone ? 1 : allThreads;
    const searching = (windows * searchCost) / Math.min(threads, freshPaths ? windows * count : windows);
    const drawing = (windows * (batches * solveCost + count)) / Math.min(threads, windows * batches);
    const isKept =
      windowSize === sizes[0] || windowSize.width * windowSize.height * keptBytes <= KEPT_SHARE * job.memory;
    const time = fitting >= 2 && isKept ? nodesUnder(shape, windowSize) * (searching + drawing) : Infinity;
    return { windowSize, batch, underWay: alone ? 1 : undefined, time };
  };
  // A tile takes the whole budget, and runs alone, only if smaller ones would take far longer.
  const [together, alone] = [false, true].map((isAlone) =>
    sizes.map((size) => planOf(size, isAlone)).reduce((best, plan) => (plan.time < best.time ? plan : best)),
  );
  return together.time <= 2 * allThreads * alone.time ? together : alone;
}
