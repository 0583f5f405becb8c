// Ordinary kriging of a gap's pixels. One system is solved for each arrangement of neighbours, and all that have it share its weights.
import { axesOf, type Grid } from "../../data/grid.js";
import type { Job } from "../../jobs/job.js";
import {
  type Arrangements,
  GAP_NEIGHBORS,
  type GapVariable,
  type PixelList,
  placesOf,
} from "../../kernels/gaps.js";
import type { Equations, Solutions } from "../../kernels/kriging.js";
import { blockAt } from "../../kernels/levels.js";
import { type Model, spatialStructures } from "../../model/model.js";
import { headingOf, type PixelAxes, type Vector } from "../../numerics/geometry.js";
import { boundsAround } from "../prediction/coordinate-system.js";
import { proportional } from "../prediction/coregionalization.js";
import { equationsFor, withoutWildLimits } from "../prediction/equations.js";
import { solveWithF64Fallback } from "../prediction/kriging-solver.js";
import type { Surveyed } from "./survey.js";

export interface SolverTally {
  /** One for each distinct arrangement of neighbours in a tile. */
  systems: number;
  /** Systems that were solved in double precision on the host, though the back end is WebGPU. */
  redoneInF64: number;
}

/** For each target. */
export interface Kriged {
  readonly predictions: Float64Array;
  /** By the model. */
  readonly variances: Float64Array;
  /** The mean of the neighbours' roughness, by the size of their weights. */
  readonly roughness: Float64Array;
  /** For each pattern, in the order of its neighbours. */
  readonly weights: Float64Array;
}

/** The weights of each example in the order of its neighbours, where the kernel gives them by row. */
function weightsInOrder(
  { width, weights, rows }: Solutions,
  neighbors: Int32Array,
  sites: number,
): Float64Array {
  const ordered = new Float64Array(neighbors.length);
  const slotOf = new Int32Array(sites);
  for (let example = 0; example < neighbors.length / GAP_NEIGHBORS; example++) {
    const start = GAP_NEIGHBORS * example;
    for (let at = start; at < start + GAP_NEIGHBORS && neighbors[at] >= 0; at++) slotOf[neighbors[at]] = at;
    for (let at = width * example; at < width * (example + 1); at++)
      if (weights[at] !== 0) ordered[slotOf[rows[at]]] = weights[at];
  }
  return ordered;
}

function examplesOf({
  columns,
  rows,
  neighbors,
  examples,
}: Arrangements): PixelList & { neighbors: Int32Array } {
  const picked = {
    columns: new Int32Array(examples.length),
    rows: new Int32Array(examples.length),
    neighbors: new Int32Array(GAP_NEIGHBORS * examples.length),
  };
  for (let k = 0; k < examples.length; k++) {
    picked.columns[k] = columns[examples[k]];
    picked.rows[k] = rows[examples[k]];
    for (let slot = 0; slot < GAP_NEIGHBORS; slot++)
      picked.neighbors[GAP_NEIGHBORS * k + slot] = neighbors[GAP_NEIGHBORS * examples[k] + slot];
  }
  return picked;
}

function applyWeights(
  { neighbors, patterns, sites }: Arrangements,
  weights: Float64Array,
  ofSites: Float32Array,
): Pick<Kriged, "predictions" | "roughness"> {
  const { values } = sites;
  const predictions = new Float64Array(patterns.length);
  const roughness = new Float64Array(patterns.length);
  for (let target = 0; target < patterns.length; target++) {
    const own = GAP_NEIGHBORS * target;
    const shared = GAP_NEIGHBORS * patterns[target];
    // Increments from the first neighbour keep the rounding of weights in f32 from growing with the level of the values.
    const first = values[neighbors[own]];
    let increment = 0;
    let size = 0;
    let total = 0;
    for (let slot = 0; slot < GAP_NEIGHBORS && neighbors[own + slot] >= 0; slot++) {
      const site = neighbors[own + slot];
      const weight = weights[shared + slot];
      increment += weight * (values[site] - first);
      size += Math.abs(weight);
      total += Math.abs(weight) * ofSites[site];
    }
    predictions[target] = first + increment;
    roughness[target] = total / size;
  }
  return { predictions, roughness };
}

/** The pixel's sides once the anisotropy of the model's first structure is undone. */
function isotropicAxes({ column, row }: PixelAxes, model: Model): PixelAxes {
  const { azimuth = 0, ratio = 1 } = spatialStructures(model).at(0) ?? {};
  const [east, north] = headingOf(azimuth);
  const undo = ([x, y]: Vector): Vector => [x * east + y * north, (x * north - y * east) / ratio];
  return { column: undo(column), row: undo(row) };
}

export class GapSolver {
  readonly variable: Surveyed & GapVariable;
  readonly axes: PixelAxes;
  readonly #equations: Equations;

  constructor(variable: Surveyed, model: Model, grid: Grid) {
    const { counts, values } = variable.levels[0];
    const { width, height } = grid;
    const corners = { columns: Int32Array.of(0, width, 0, width), rows: Int32Array.of(0, 0, height, height) };
    this.axes = axesOf(grid);
    this.variable = { ...variable, searchAxes: isotropicAxes(this.axes, model) };
    this.#equations = withoutWildLimits(
      equationsFor(
        proportional(model, 0),
        { values: values.filter((_, block) => counts[block] > 0), covariates: [] },
        { bounds: boundsAround(placesOf(corners, this.axes)), secondary: "none" },
      ),
    );
  }

  async krige(job: Job, arrangements: Arrangements, tally: SolverTally): Promise<Kriged> {
    const { sites, patterns } = arrangements;
    const examples = examplesOf(arrangements);
    const { neighbors } = examples;
    const task = {
      equations: this.#equations,
      sources: [{ sites, count: GAP_NEIGHBORS, radius: Infinity }],
      minNeighbors: 1,
      exclusion: "none",
      // An unrolled solver of this size gains nothing here, and takes a software adapter 8 s and 700 MiB to compile.
      jobSize: 0,
      withWeights: true,
    } as const;
    const targets = { ...placesOf(examples, this.axes), drifts: [], neighbors };
    const solutions = await solveWithF64Fallback(job, tally, targets, (backend, some) =>
      backend.localKriging({ ...task, targets: some }, job.signal),
    );
    tally.systems += examples.columns.length;
    const weights = weightsInOrder(solutions, neighbors, sites.values.length);
    const variances = new Float64Array(patterns.length);
    for (let target = 0; target < patterns.length; target++)
      variances[target] = Math.max(0, solutions.variances[patterns[target]]);
    return { ...applyWeights(arrangements, weights, this.#roughnessAt(sites)), variances, weights };
  }

  #roughnessAt({ columns, rows }: PixelList): Float32Array {
    const [base] = this.variable.levels;
    const roughness = new Float32Array(columns.length);
    for (let i = 0; i < columns.length; i++)
      roughness[i] = this.variable.roughness[blockAt(base, columns[i] >> base.level, rows[i] >> base.level)];
    return roughness;
  }
}
