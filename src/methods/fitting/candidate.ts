import type { FamilyName } from "../../model/families.js";
import type { Model, Structure } from "../../model/model.js";
import { sum } from "../../numerics/numbers.js";
import type { DesignColumn } from "./design-matrix.js";
import { minimizeSquares, nonNegativeFit } from "./least-squares.js";
import { anisotropyAt, parameterNames, type RangeLimits, structureAt } from "./parameters.js";

export interface Problem {
  readonly gammas: Float64Array;
  /** Scaled so that Σ weight · gamma² is 1, which makes residuals relative. */
  readonly weights: Float64Array;
  readonly design: DesignColumn;
  readonly limits: RangeLimits;
  readonly nugget: boolean;
}

/** A place in the search: each family's parameters, and the anisotropy that they share (none if empty). */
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
  const units = position.families.map((family, i) => ({
    ...structureAt(family, position.shapes[i], limits),
    ...anisotropy,
  }));
  if (problem.nugget) units.unshift(NUGGET);
  const columns = units.map(design);
  const sills = nonNegativeFit(columns, gammas, weights);
  const residuals = new Float64Array(gammas.length);
  let squares = 0;
  for (let i = 0; i < gammas.length; i++) {
    let left = gammas[i];
    for (let k = 0; k < sills.length; k++) left -= sills[k] * columns[k][i];
    residuals[i] = left * Math.sqrt(weights[i]);
    squares += residuals[i] * residuals[i];
  }
  const structures = units.map((unit, k) => ({ ...unit, sill: sills[k] }));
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
  const steps = (count: number): number[] => Array.from({ length: count }, (_, i) => (i + 0.5) / count);
  // The misfit of a hole effect has a narrow valley for every multiple of its period.
  const sizes = steps(GRID_STEPS[families.length] * (families.includes("Hol") ? 4 : 1));
  let grid: number[][][] = [[]];
  families.forEach((family, i) => {
    const kappas = families.length === 1 ? steps(3) : [0.5];
    const options = sizes.flatMap((size) =>
      parameterNames(family).length > 1 ? kappas.map((k) => [size, k]) : [[size]],
    );
    // Two structures of one family are interchangeable, so one order is enough.
    const repeats = family === families[i - 1];
    grid = grid.flatMap((shapes) =>
      options.filter(([size]) => !repeats || size > shapes[i - 1][0]).map((shape) => [...shapes, shape]),
    );
  });
  return bestOf(grid.map((shapes) => evaluateCandidate(problem, { families, shapes, anisotropy })));
}

/** Moves from a position to the nearest minimum. */
export function refineCandidate(
  problem: Problem,
  start: Position,
  { moveAnisotropy }: { moveAnisotropy: boolean },
): Candidate {
  const lengths = start.shapes.map(({ length }) => length);
  const unpack = (flat: number[]): Position => ({
    families: start.families,
    shapes: lengths.map((length, i) =>
      flat.slice(sum(lengths.slice(0, i)), sum(lengths.slice(0, i)) + length),
    ),
    anisotropy: moveAnisotropy ? flat.slice(sum(lengths)) : start.anisotropy,
  });
  const flat = [...start.shapes.flat(), ...(moveAnisotropy ? start.anisotropy : [])];
  if (flat.length === 0) return evaluateCandidate(problem, start);
  const { position, converged } = minimizeSquares(
    (at) => evaluateCandidate(problem, unpack(at)).residuals,
    flat,
  );
  return { ...evaluateCandidate(problem, unpack(position)), converged };
}

/** The shared anisotropy, from a grid of directions and ratios under one structure of adjustable shape. */
export function searchAnisotropy(problem: Problem): readonly number[] {
  const starts = [0.25, 0.333, 0.417, 0.5, 0.583, 0.667].flatMap((turn) =>
    [0.5, 0.85].map((ratio) => searchGrid(problem, ["Exp"], [turn, ratio])),
  );
  const { shapes, anisotropy } = bestOf(starts);
  const start: Position = { families: ["Exc"], shapes: [[shapes[0][0], 0.7]], anisotropy };
  const [turn, ratio] = refineCandidate(problem, start, { moveAnisotropy: true }).anisotropy;
  // At an end of its interval a parameter has no slope, and could not be moved again.
  return [turn, Math.min(0.99, Math.max(0.01, ratio))];
}
