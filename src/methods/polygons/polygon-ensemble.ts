// Each polygon's mean in every realization of a simulation, and the share of it that is above each threshold.
import { Area } from "../../data/area.js";
import { type Grid, type Patch, transformOf } from "../../data/grid.js";
import { areaOf, nodesIn } from "../../data/polygon-measures.js";
import { badOption } from "../../errors/checks.js";
import { VariogridError } from "../../errors/errors.js";
import { option } from "../../errors/option-names.js";
import type { Job } from "../../jobs/job.js";
import { momentsOf } from "../../numerics/moments.js";
import { formatCount, predictiveQuantile } from "../../numerics/numbers.js";
import { pixelsUnder } from "../prediction/pixel-lookup.js";
import type { EnsembleOptions } from "../simulation/ensemble.js";
import { nameFeatures, type Shape, type Shapes } from "./shapes.js";

/** For every feature. The lists have one entry for each quantile, or for each threshold. */
export interface PolygonDistributions {
  readonly means: Float64Array;
  readonly variances: Float64Array;
  readonly quantiles: readonly Float64Array[];
  /** The share of its area above the threshold: the mean and the deviation over the realizations. */
  readonly shares: readonly Float64Array[];
  readonly shareErrors: readonly Float64Array[];
  /** The share of the realizations in which its mean is above the threshold. */
  readonly probabilities: readonly Float64Array[];
}

/** Cells of one row that count for one polygon, each with a weight in cells. */
interface Run {
  readonly shape: number;
  readonly start: number;
  readonly end: number;
  readonly weight: number;
}

/** A polygon of so many cells takes those whose centres it holds. A smaller one weighs each cell by its part in it. */
const MANY_CELLS = 64;
const SMALL_NODES = 256;
/** With fewer cells than this, the cells' own variance inflates a polygon's. */
const FEW_CELLS = 16;
/** A polygon with less than this share of its area simulated draws a warning. */
const WHOLE = 0.9;

export class PolygonEnsemble {
  readonly #job: Job;
  readonly #all: Shapes;
  readonly #options: EnsembleOptions & { readonly realizations: number };
  /** By the row. */
  readonly #runs: Run[][];
  /** Each shape's area in cells, and how much of that was simulated. */
  readonly #cells: Float64Array;
  readonly #simulated: Float64Array;
  /** By shape and realization: the weighted sum of the values, and then the weight above each threshold. */
  readonly #sums: Float64Array[];

  constructor(
    job: Job,
    all: Shapes,
    grid: Grid,
    options: EnsembleOptions & { readonly realizations: number },
  ) {
    const { realizations, thresholds = [] } = options;
    const size = all.shapes.length * realizations;
    if (8 * size * (1 + thresholds.length) > job.memory / 2)
      throw badOption(
        `${formatCount(all.shapes.length)} polygons in ${formatCount(realizations)} realizations do not fit in memory. ` +
          `Lower ${option("realizations")}, or raise ${option("memory")}.`,
      );
    const [, a, b, , c, d] = transformOf(grid);
    this.#job = job;
    this.#all = all;
    this.#options = options;
    this.#runs = Array.from({ length: grid.height }, () => []);
    this.#cells = Float64Array.from(all.shapes, ({ onMap }) => areaOf(onMap) / Math.abs(a * d - b * c));
    this.#simulated = new Float64Array(all.shapes.length);
    this.#sums = [0, ...thresholds].map(() => new Float64Array(size));
    all.shapes.forEach((shape, k) => {
      if (this.#cells[k] < MANY_CELLS || !this.#addCentres(shape, k, grid)) this.#addParts(shape, k, grid);
    });
    if (this.#runs.every((runs) => runs.length === 0))
      throw new VariogridError(
        "bad-data",
        `No polygon of ${all.name} lies on the grid. Check that they share a coordinate system, or name it with ${option("crs")}.`,
      );
  }

  /** Takes a patch of a realization, counted from 1. */
  add(realization: number, { column, row, width, height, values }: Patch): void {
    const { realizations, thresholds = [] } = this.#options;
    for (let y = 0; y < height; y++) {
      const offset = y * width - column;
      for (const { shape, start, end, weight } of this.#runs[row + y]) {
        const slot = shape * realizations + realization - 1;
        for (let x = Math.max(start, column); x < Math.min(end, column + width); x++) {
          const value = values[offset + x];
          if (Number.isNaN(value)) continue;
          if (realization === 1) this.#simulated[shape] += weight;
          this.#sums[0][slot] += weight * value;
          for (let k = 0; k < thresholds.length; k++)
            if (value > thresholds[k]) this.#sums[k + 1][slot] += weight;
        }
      }
    }
  }

  finish(): PolygonDistributions {
    const { realizations, quantiles, thresholds = [] } = this.#options;
    this.#warn();
    const column = (sums: Float64Array, statistic: (sorted: Float64Array) => number): Float64Array => {
      const values = new Float64Array(this.#all.count).fill(NaN);
      this.#all.shapes.forEach(({ index }, k) => {
        const own = sums.subarray(k * realizations, (k + 1) * realizations);
        if (this.#simulated[k] > 0)
          values[index] = statistic(own.map((total) => total / this.#simulated[k]).sort());
      });
      return values;
    };
    const meanOf = (values: Float64Array): number => momentsOf(values).mean;
    const varianceOf = (values: Float64Array): number => momentsOf(values).squares / (realizations - 1);
    const [totals, ...above] = this.#sums;
    return {
      means: column(totals, meanOf),
      variances: column(totals, varianceOf),
      quantiles: quantiles.map((share) => column(totals, (sorted) => predictiveQuantile(sorted, share))),
      shares: above.map((sums) => column(sums, meanOf)),
      shareErrors: above.map((sums) => column(sums, varianceOf).map(Math.sqrt)),
      probabilities: thresholds.map((threshold) =>
        column(totals, (sorted) => sorted.filter((mean) => mean > threshold).length / realizations),
      ),
    };
  }

  /** False if it holds too few centres to stand for its area, as a thin strip may. */
  #addCentres({ feature }: Shape, shape: number, grid: Grid): boolean {
    const area = new Area("", feature.parts, grid);
    const { extent } = area;
    const found: [number, Run][] = [];
    let count = 0;
    for (let row = extent.row; row < extent.row + extent.height; row++) {
      const edges = area.runsIn({ column: 0, row, width: grid.width, height: 1 });
      for (let k = 0; k < edges.length; k += 2) {
        found.push([row, { shape, start: edges[k], end: edges[k + 1], weight: 1 }]);
        count += edges[k + 1] - edges[k];
      }
    }
    if (count < MANY_CELLS / 2) return false;
    for (const [row, run] of found) this.#runs[row].push(run);
    return true;
  }

  #addParts({ onMap }: Shape, shape: number, grid: Grid): void {
    const nodes = nodesIn(onMap, SMALL_NODES);
    const [columns, rows] = pixelsUnder(grid, nodes);
    const weights = new Map<number, number>();
    nodes.weights.forEach((weight, i) => {
      const isOnGrid = columns[i] >= 0 && columns[i] < grid.width && rows[i] >= 0 && rows[i] < grid.height;
      const cell = rows[i] * grid.width + columns[i];
      if (isOnGrid) weights.set(cell, (weights.get(cell) ?? 0) + weight * this.#cells[shape]);
    });
    for (const [cell, weight] of weights) {
      const start = cell % grid.width;
      this.#runs[(cell - start) / grid.width].push({ shape, start, end: start + 1, weight });
    }
  }

  #warn(): void {
    const { name, shapes } = this.#all;
    const warn = (holds: (shape: number) => boolean, text: string): void => {
      const indices = shapes.filter((_, k) => holds(k)).map(({ index }) => index);
      if (indices.length > 0) this.#job.warnings.push(`${name}, ${nameFeatures(indices)}: ${text}`);
    };
    const isPartial = (k: number): boolean =>
      this.#simulated[k] <
      WHOLE * this.#cells[k] - Math.sqrt(this.#cells[k]) * Number(this.#cells[k] >= MANY_CELLS);
    warn(
      isPartial,
      "some or all of it is not simulated, for lying beyond the grid or under a mask. The mean is that of the rest, or nodata.",
    );
    warn(
      (k) => this.#cells[k] < FEW_CELLS,
      `it covers fewer than ${FEW_CELLS} cells, so its error is overstated. Give a finer ${option("cellSize")} or ${option("grid")}.`,
    );
  }
}
