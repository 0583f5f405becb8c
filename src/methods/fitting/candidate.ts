import type { FamilyName } from "../../model/families.js";
import type { Model, Structure } from "../../model/model.js";
import { clamp } from "../../numerics/numbers.js";
import type { DesignColumn } from "./design-matrix.js";
import { minimizeSquares, nonNegativeFit } from "./least-squares.js";
import { anisotropyAt, parameterNames, type RangeLimits, structureAt } from "./parameters.js";

/** A weighted least-squares fit of a variogram model to the semivariances of some bins. */
export interface Problem {
  readonly gammas: Float64Array;
  /** Scaled so that Σ weight · gamma² is 1, which makes residuals relative. */
  readonly weights: Float64Array;
  readonly design: DesignColumn;
  readonly limits: RangeLimits;
  readonly nugget: boolean;
}

/**
 * A place in the search: each family's parameters, and the anisotropy that they share (none if empty). Every parameter is
 * scaled to [0, 1], as parameters.ts describes.
 */
export interface Position {
  readonly families: readonly FamilyName[];
  readonly shapes: readonly (readonly number[])[];
  readonly anisotropy: readonly number[];
}

export interface Candidate extends Position {
  /** The nugget comes first, if there is one, and then a structure for each family. */
  readonly model: Model;
  /** The weighted root-mean-square residual, as a fraction of the weighted root-mean-square semivariance. */
  readonly misfit: number;
  readonly converged: boolean;
}

const NUGGET: Structure = { family: "Nug", sill: 1, range: 0 };
/** Starting values tried for each range, by the number of structures. */
const GRID_STEPS = [0, 20, 10, 7];

/** Sills enter linearly, so at any position they are solved for exactly (variable projection). */
export function evaluateCandidate(
  problem: Problem,
  position: Position,
): Candidate & { residuals: Float64Array } {
  const { gammas, weights, design, limits } = problem;
  const anisotropy = position.anisotropy.length ? anisotropyAt(position.anisotropy) : {};
  const unitStructures = position.families.map((family, i) => ({
    ...structureAt(family, position.shapes[i], limits),
    ...anisotropy,
  }));
  if (problem.nugget) unitStructures.unshift(NUGGET);
  const columns = unitStructures.map(design);
  const sills = nonNegativeFit(columns, gammas, weights);
  const residuals = new Float64Array(gammas.length);
  let squares = 0;
  for (let i = 0; i < gammas.length; i++) {
    let residual = gammas[i];
    for (let k = 0; k < sills.length; k++) residual -= sills[k] * columns[k][i];
    residuals[i] = residual * Math.sqrt(weights[i]);
    squares += residuals[i] * residuals[i];
  }
  const structures = unitStructures.map((structure, k) => ({ ...structure, sill: sills[k] }));
  return { ...position, model: { structures }, misfit: Math.sqrt(squares), converged: true, residuals };
}

function bestOf<T extends Candidate>(candidates: readonly T[]): T {
  return candidates.reduce((best, candidate) => (candidate.misfit < best.misfit ? candidate : best));
}

/** The best point of a grid over all the parameters, which is why a fit needs no starting values. */
export function searchGrid(
  problem: Problem,
  families: readonly FamilyName[],
  anisotropy: readonly number[],
): Candidate {
  const midpoints = (count: number): number[] => Array.from({ length: count }, (_, i) => (i + 0.5) / count);
  // The misfit of a hole effect has a narrow valley for every multiple of its period, so its grid is finer.
  const ranges = midpoints(GRID_STEPS[families.length] * (families.includes("Hol") ? 4 : 1));
  const kappas = midpoints(families.length === 1 ? 3 : 1);
  let grid: number[][][] = [[]];
  families.forEach((family, i) => {
    const hasKappa = parameterNames(family).length > 1;
    const choices = ranges.flatMap((range) => (hasKappa ? kappas.map((kappa) => [range, kappa]) : [[range]]));
    // Two structures of one family are interchangeable, so only rising ranges are tried.
    const repeatsFamily = family === families[i - 1];
    grid = grid.flatMap((shapes) => {
      const previousRange = repeatsFamily ? shapes[i - 1][0] : -Infinity;
      return choices.filter(([range]) => range > previousRange).map((shape) => [...shapes, shape]);
    });
  });
  return bestOf(grid.map((shapes) => evaluateCandidate(problem, { families, shapes, anisotropy })));
}

/** Descends from a position to the nearest minimum of the misfit. */
export function refineCandidate(
  problem: Problem,
  start: Position,
  { moveAnisotropy }: { moveAnisotropy: boolean },
): Candidate {
  const lengths = start.shapes.map(({ length }) => length);
  const unpack = (flat: number[]): Position => {
    const remaining = [...flat];
    const shapes = lengths.map((length) => remaining.splice(0, length));
    return { families: start.families, shapes, anisotropy: moveAnisotropy ? remaining : start.anisotropy };
  };
  const flat = [...start.shapes.flat(), ...(moveAnisotropy ? start.anisotropy : [])];
  if (flat.length === 0) return evaluateCandidate(problem, start);
  const { position, converged } = minimizeSquares(
    (at) => evaluateCandidate(problem, unpack(at)).residuals,
    flat,
  );
  return { ...evaluateCandidate(problem, unpack(position)), converged };
}

/** Azimuths of 90°, 120°, … 240°, in turns, and anisotropy ratios of about 0.2 and 0.6, as positions. */
const STARTING_TURNS = [0.25, 0.333, 0.417, 0.5, 0.583, 0.667];
const STARTING_RATIOS = [0.5, 0.85];
/** The position at which Exc has a kappa of about 1, and so is the exponential. */
const EXPONENTIAL_KAPPA = 0.7;

/** The shared anisotropy: the best of a grid under an exponential model, refined under a model of adjustable shape. */
export function searchAnisotropy(problem: Problem): readonly number[] {
  const starts = STARTING_TURNS.flatMap((turn) =>
    STARTING_RATIOS.map((ratio) => searchGrid(problem, ["Exp"], [turn, ratio])),
  );
  const { shapes, anisotropy } = bestOf(starts);
  const [range] = shapes[0];
  const start: Position = { families: ["Exc"], shapes: [[range, EXPONENTIAL_KAPPA]], anisotropy };
  const [turn, ratio] = refineCandidate(problem, start, { moveAnisotropy: true }).anisotropy;
  // At an end of its interval a parameter has no slope, and could not be moved again.
  return [turn, clamp(ratio, 0.01, 0.99)];
}
