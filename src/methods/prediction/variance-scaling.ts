// One variogram gives the same errors to rough ground and to smooth. Where leave-one-out shows that they differ, each variance
// is multiplied by the mean of the squared standardized errors around it.
import type { Positions } from "../../data/points.js";
import { type Job, onTheCpu } from "../../jobs/job.js";
import { indicesWhere, pick } from "../../kernels/kriging.js";
import { buildTree } from "../../numerics/kd-tree.js";
import { momentsOf } from "../../numerics/moments.js";
import { NeighborSearch } from "../../numerics/neighbors.js";
import { clamp, roundToDigits, sum } from "../../numerics/numbers.js";
import { boundsAround, locateIn } from "./coordinate-system.js";
import { pickPlots } from "./plots.js";
import type { PredictionMethod } from "./predictor.js";
import { centresOf } from "./target-batches.js";
import { validate } from "./validation.js";

/** What a result says of it. */
export interface VarianceScaling {
  /** How many plots' errors make each factor. */
  readonly neighbors: number;
  readonly least: number;
  readonly greatest: number;
}

const WINDOWS = [12, 24, 48, 96];
/** A factor of 1 counts for this many plots. */
const PRIOR_PLOTS = 3;
/** A single slip must not inflate its surroundings by more than this. */
const GREATEST_SQUARE = 25;
/** Scaling must gain this much deviance over one factor for all, and so much for each plot. */
const LEAST_GAIN = 8;
const LEAST_GAIN_EACH = 0.02;
const LEAST_PLOTS = 50;
const MOST_PLOTS = 50_000;
const MOST_TRIED = 5000;
/** The factors are kept on a lattice with about this many nodes for each plot, and at most so many a side. */
const NODES_PER_PLOT = 16;
const MOST_NODES = 400;

/** The factor at a place, without its `skipped` nearest plots. */
type Smoother = (x: number, y: number, count: number, skipped: number) => number;

/** Bisquare weights fall to zero at the next plot, so that the factor has no steps. */
function smootherOf(places: Positions, squares: Float64Array): Smoother {
  const search = new NeighborSearch(buildTree(places.x, places.y), 0);
  return (x, y, count, skipped) => {
    const last = search.find(x, y, { count: skipped + count + 1, radius: Infinity }) - 1;
    let total = PRIOR_PLOTS;
    let weights = PRIOR_PLOTS;
    for (let k = skipped; k < last; k++) {
      const weight = (1 - search.squares[k] / search.squares[last]) ** 2;
      total += weight * squares[search.rows[k]];
      weights += weight;
    }
    return total / weights;
  };
}

/** The window that predicts the squares best, or null if none is clearly better than their mean. */
function bestWindow({ x, y }: Positions, squares: Float64Array, smooth: Smoother): number | null {
  const step = Math.ceil(x.length / MOST_TRIED);
  const tried = indicesWhere(x.length, (i) => i % step === 0);
  const devianceOf = (factorOf: (i: number) => number): number =>
    sum(tried.map((i) => [i, factorOf(i)]).map(([i, factor]) => Math.log(factor) + squares[i] / factor));
  const { mean } = momentsOf(squares);
  const windows = WINDOWS.filter((count) => count <= x.length / 3);
  // Two close plots predict each other, and so have errors of one size whatever the ground is like. The nearest is skipped too.
  const deviances = windows.map((count) => devianceOf((i) => smooth(x[i], y[i], count, 2)));
  const least = Math.min(...deviances);
  const gain = devianceOf(() => mean) - least;
  return gain > Math.max(LEAST_GAIN, LEAST_GAIN_EACH * tried.length)
    ? windows[deviances.indexOf(least)]
    : null;
}

/** Interpolates a function between the nodes of a lattice over the places. Beyond it, the edge's values hold. */
function onLattice(
  places: Positions,
  valueAt: (x: number, y: number) => number,
): { nodes: Float64Array; at: typeof valueAt } {
  const [left, bottom, right, top] = boundsAround(places);
  const across = Math.min(MOST_NODES, Math.sqrt(NODES_PER_PLOT * places.x.length));
  const step = Math.max(right - left, top - bottom) / across;
  const width = Math.ceil((right - left) / step) + 2;
  const height = Math.ceil((top - bottom) / step) + 2;
  const nodes = Float64Array.from({ length: width * height }, (_, k) =>
    valueAt(left + step * (k % width), bottom + step * Math.floor(k / width)),
  );
  const at = (x: number, y: number): number => {
    const u = clamp((x - left) / step, 0, width - 2);
    const v = clamp((y - bottom) / step, 0, height - 2);
    const k = Math.floor(v) * width + Math.floor(u);
    const below = nodes[k] + (u % 1) * (nodes[k + 1] - nodes[k]);
    const above = nodes[k + width] + (u % 1) * (nodes[k + width + 1] - nodes[k + width]);
    return below + (v % 1) * (above - below);
  };
  return { nodes, at };
}

/** `methodFor` makes the same method for another job. The factors are part of the model, and so are found in f64. */
export async function withLocalVariance(
  job: Job,
  methodFor: (job: Job) => PredictionMethod,
): Promise<{ method: PredictionMethod; scaling: VarianceScaling | null }> {
  const method = methodFor(job);
  if (method.plots.x.length < LEAST_PLOTS) return { method, scaling: null };
  const host = onTheCpu(job);
  const { plots, bands } = await validate(host, methodFor(host), { seed: 0 }, MOST_PLOTS);
  const all = plots.values.map((value, i) =>
    Math.min(GREATEST_SQUARE, (value - bands[0][i]) ** 2 / bands[1][i]),
  );
  const scored = indicesWhere(all.length, (i) => all[i] >= 0);
  if (scored.length < LEAST_PLOTS) return { method, scaling: null };
  const places = pickPlots(plots, scored);
  const squares = pick(all, scored);
  const smooth = smootherOf(places, squares);
  const neighbors = bestWindow(places, squares, smooth);
  if (neighbors === null) return { method, scaling: null };

  const lattice = onLattice(places, (x, y) => smooth(x, y, neighbors, 0));
  const scaled = (
    results: Float64Array[],
    { x, y }: Positions,
    factorAt: typeof lattice.at,
  ): Float64Array[] => {
    const [, variances, multipliers] = results;
    for (let i = 0; i < variances.length; i++) {
      const factor = factorAt(x[i], y[i]);
      variances[i] *= factor;
      if (multipliers) multipliers[i] *= factor;
    }
    return results;
  };
  // A plot that is held out must not set its own factor.
  const withoutOwn = (x: number, y: number): number => smooth(x, y, neighbors, 1);
  const build: PredictionMethod["build"] = async (setting) => {
    const predictor = await method.build(setting);
    const isFold = setting.plots.x.length < method.plots.x.length;
    return {
      predict: async (batch) =>
        scaled(await predictor.predict(batch), batch, isFold ? withoutOwn : lattice.at),
      predictCells: async (batch) =>
        scaled(
          await predictor.predictCells(batch),
          locateIn(plots.coordinateSystem, centresOf(batch.grid, batch.window)),
          lattice.at,
        ),
      leaveOneOut: async (rows, gaps) =>
        scaled(await predictor.leaveOneOut(rows, gaps), pickPlots(setting.plots, rows), withoutOwn),
    };
  };
  const { min, max } = momentsOf(lattice.nodes);
  return {
    method: { ...method, build },
    scaling: { neighbors, least: roundToDigits(min, 3), greatest: roundToDigits(max, 3) },
  };
}
