import { type Model, nuggetOf, spatialStructures } from "../../model/model.js";
import { BOX_PSF } from "../../model/psf.js";
import { cellMasses, type PsfShape, shapeOf } from "../../model/psf-shape.js";
import { dot, CholeskyFactor } from "../../numerics/cholesky.js";
import { type PixelAxes, toGround } from "../../numerics/geometry.js";
import { COARSE, groundLagNodes } from "../support/pixel-pairs.js";
import { meanSemivariances } from "../support/regularization.js";

/** A function of the lag in fine pixels, up to `reach` along each axis. */
interface LagTable {
  readonly reach: number;
  readonly values: Float64Array;
}

function tabulateLags(reach: number, at: (dx: number, dy: number) => number): LagTable {
  const side = 2 * reach + 1;
  return {
    reach,
    values: Float64Array.from({ length: side * side }, (_, k) =>
      at((k % side) - reach, Math.floor(k / side) - reach),
    ),
  };
}

function lookUp({ reach, values }: LagTable, dx: number, dy: number): number {
  return values[(dy + reach) * (2 * reach + 1) + dx + reach];
}

/** Coarse neighbours to each side: 5 × 5 in all, or 7 × 7 if the PSF reaches beyond its own pixel. */
export function reachOf(shape: PsfShape): number {
  return Math.max(...shape.reach) > 0.5 ? 3 : 2;
}

/** The weights and the variances of one arrangement of valid neighbours. */
export interface Stencils {
  /** By fine pixel and then by neighbour. */
  readonly weights: Float64Array;
  readonly variances: Float64Array;
}

/**
 * Area-to-point kriging (Kyriakidis 2004) on a regular grid. A coarse pixel is taken as the PSF's weighted mean of
 * fine pixels, exactly as `degrade` makes it, also where the PSF reaches past its own pixel. All the fine pixels of a
 * coarse one use the same neighbours, so with a box PSF and no nugget they average back to it. The nugget is noise.
 */
export class AreaToPoint {
  readonly #factor: number;
  readonly #reach: number;
  readonly #noise: number;
  /** Mean semivariances: between a fine pixel and a coarse one, by the lag to its corner, and between coarse pixels. */
  readonly #toCoarse: LagTable;
  readonly #between: LagTable;

  constructor(
    model: Model,
    {
      shape,
      fineAxes,
      factor,
      reach,
    }: { shape: PsfShape; fineAxes: PixelAxes; factor: number; reach: number },
  ) {
    this.#factor = factor;
    this.#reach = reach;
    this.#noise = nuggetOf(model);
    // The PSF covers `span` fine pixels along each axis: those of its own coarse pixel, and `spill` more on either side.
    const spill = Math.max(0, Math.ceil(factor * (Math.max(...shape.reach) - 0.5) - 1e-9));
    const span = factor + 2 * spill;
    const edges = Array.from({ length: span + 1 }, (_, k) => (k - spill) / factor - 0.5);
    const masses = cellMasses(shape, edges, edges);
    // A table averaged over the PSF of one of its two pixels: the one that the lag leads to (1), or starts from (−1).
    const blur = (table: LagTable, dx: number, dy: number, sign: number): number => {
      let total = 0;
      for (let j = 0; j < span; j++) {
        for (let i = 0; i < span; i++) {
          total += masses[j * span + i] * lookUp(table, dx + sign * (i - spill), dy + sign * (j - spill));
        }
      }
      return total;
    };

    const farthest = 2 * reach * factor + span;
    const fine = fineSemivariances(model, fineAxes, farthest + span);
    this.#toCoarse = tabulateLags(farthest, (dx, dy) => blur(fine, dx, dy, 1));
    this.#between = tabulateLags(2 * reach, (dx, dy) => blur(this.#toCoarse, dx * factor, dy * factor, -1));
  }

  /** The variance of a coarse pixel less the mean of its four neighbours: 2 γ̄(centre, four) − γ̄(four, four). */
  get contrastVariance(): number {
    const gamma = (dx: number, dy: number): number =>
      lookUp(this.#between, dx, dy) - lookUp(this.#between, 0, 0) + this.#noise;
    const amongFour = (gamma(2, 0) + gamma(0, 2) + 2 * gamma(1, 1) + 2 * gamma(1, -1)) / 8;
    return gamma(1, 0) + gamma(0, 1) - amongFour;
  }

  /**
   * Ordinary kriging of each fine pixel of a coarse one. `valid` flags the square of neighbours, whose centre must be valid.
   * As in `KrigingSystem`, the unknowns are the weights of the increments Zᵢ − Z₀ from the centre. Their covariance is
   * γ̄ᵢ₀ + γ̄ⱼ₀ − γ̄ᵢⱼ − γ̄₀₀, and the centre's weight is what makes all the weights sum to 1.
   */
  solve(valid: Uint8Array): Stencils {
    const factor = this.#factor;
    const reach = this.#reach;
    const side = 2 * reach + 1;
    const centre = (valid.length - 1) / 2;
    const others = [...valid.keys()]
      .filter((k) => valid[k] && k !== centre)
      .map((k) => ({ k, x: (k % side) - reach, y: Math.floor(k / side) - reach }));
    const within = lookUp(this.#between, 0, 0) - this.#noise;
    const toCentre = others.map(({ x, y }) => lookUp(this.#between, x, y));
    const cholesky = new CholeskyFactor(others.length + 1);
    const row = new Float64Array(others.length);
    others.forEach(({ x, y }, i) => {
      for (let j = 0; j < i; j++)
        row[j] = toCentre[i] + toCentre[j] - lookUp(this.#between, x - others[j].x, y - others[j].y) - within;
      cholesky.append(row, 2 * (toCentre[i] - within));
    });

    const stencils = {
      weights: new Float64Array(factor * factor * valid.length),
      variances: new Float64Array(factor * factor),
    };
    // Each phase is one fine pixel's place within the coarse pixel, row by row.
    for (let phase = 0; phase < factor * factor; phase++) {
      const toTarget = (x: number, y: number): number =>
        lookUp(this.#toCoarse, x * factor - (phase % factor), y * factor - Math.floor(phase / factor));
      for (let i = 0; i < others.length; i++) {
        row[i] = toCentre[i] + toTarget(0, 0) - toTarget(others[i].x, others[i].y) - within;
      }
      cholesky.forward(row);
      stencils.variances[phase] = Math.max(0, 2 * toTarget(0, 0) - within - dot(row, 0, row, 0, row.length));
      cholesky.backward(row);
      for (let i = 0; i < others.length; i++) stencils.weights[phase * valid.length + others[i].k] = row[i];
      stencils.weights[phase * valid.length + centre] = row.reduce((rest, weight) => rest - weight, 1);
    }
    return stencils;
  }
}

/** The point model regularized over square fine pixels. */
function fineSemivariances(model: Model, axes: PixelAxes, reach: number): LagTable {
  const side = 2 * reach + 1;
  if (spatialStructures(model).length === 0) return { reach, values: new Float64Array(side * side) };
  const nodesAt = groundLagNodes({ shape: shapeOf(BOX_PSF), axes }, COARSE);
  // Opposite lags are equal, so half of the table is enough.
  const half = Array.from({ length: (side * side + 1) / 2 }, (_, k) =>
    nodesAt(toGround(axes, (k % side) - reach, Math.floor(k / side) - reach)),
  );
  const means = meanSemivariances(model, half)(1);
  return {
    reach,
    values: Float64Array.from(
      { length: side * side },
      (_, k) => means[Math.min(k, side * side - 1 - k)] - means[means.length - 1],
    ),
  };
}
