import { Matrix, SingularValueDecomposition } from "ml-matrix";
import { momentsOf } from "../../numerics/moments.js";

/** An ordinary least-squares fit: value = level + Σ slopeₖ · (columnₖ − centreₖ). The level and the centres are means. */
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

/** Solves by the singular value decomposition U Σ Vᵀ of the standardized columns, so that they may be collinear. */
export function fitLinear(columns: readonly Float64Array[], values: Float64Array): LinearFit {
  const moments = columns.map(momentsOf);
  const centres = moments.map(({ mean }) => mean);
  // An infinite scale turns a constant column into zeros.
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
  // The slopes are V Σ⁻¹ Uᵀ (values − level).
  const projections = diagonal.map((_, j) =>
    values.reduce((total, value, i) => total + left.get(i, j) * (value - level), 0),
  );
  const slopes = columns.map((_, k) =>
    projections.reduce((total, part, j) => total + part * spread[j][k], 0),
  );
  const residuals = values.map((value, i) =>
    slopes.reduce((rest, slope, k) => rest - slope * (columns[k][i] - centres[k]), value - level),
  );
  return { centres, level, slopes, residuals, spread, rank: kept.filter(Boolean).length };
}

/** What a least-squares fit of the columns leaves of a variable. A sample variogram describes that. */
export function trendResiduals(
  { values, label }: { values: Float64Array; label: string },
  columns: readonly Float64Array[],
): { values: Float64Array; label: string } {
  if (columns.length === 0) return { values, label };
  return { values: fitLinear(columns, values).residuals, label: `residuals of ${label}` };
}
