import { Matrix, SingularValueDecomposition } from "ml-matrix";
import { momentsOf } from "../../numerics/moments.js";

/** Least squares with an intercept. Slopes are for columns that have had `centres` taken off. */
export interface LinearFit {
  readonly centres: number[];
  readonly level: number;
  readonly slopes: number[];
  readonly residuals: Float64Array;
  /** S, where Sᵀ S is the inverse of the centred columns' cross products. */
  readonly spread: number[][];
  /** How many of the columns are independent. */
  readonly rank: number;
}

/** A direction with less than this share of the greatest singular value is rounding error. */
const NEGLIGIBLE = 1e-9;

export function fitLinear(columns: readonly Float64Array[], values: Float64Array): LinearFit {
  const moments = columns.map(momentsOf);
  const centres = moments.map(({ mean }) => mean);
  const scales = moments.map(({ min, max, squares }) => (min < max ? Math.sqrt(squares) : Infinity));
  const level = momentsOf(values).mean;
  const design = new Matrix(Math.max(values.length, columns.length), columns.length);
  columns.forEach((column, k) =>
    column.forEach((value, i) => design.set(i, k, (value - centres[k]) / scales[k])),
  );
  const {
    diagonal,
    leftSingularVectors: left,
    rightSingularVectors: right,
  } = new SingularValueDecomposition(design);

  const kept = diagonal.map((value) => value > NEGLIGIBLE * diagonal[0]);
  const spread = diagonal.map((value, j) =>
    columns.map((_, k) => (kept[j] ? right.get(k, j) / value / scales[k] : 0)),
  );
  const along = diagonal.map((_, j) =>
    values.reduce((total, value, i) => total + left.get(i, j) * (value - level), 0),
  );
  const slopes = columns.map((_, k) => along.reduce((total, part, j) => total + part * spread[j][k], 0));
  const residuals = values.map((value, i) =>
    slopes.reduce((rest, slope, k) => rest - slope * (columns[k][i] - centres[k]), value - level),
  );
  return { centres, level, slopes, residuals, spread, rank: kept.filter(Boolean).length };
}
