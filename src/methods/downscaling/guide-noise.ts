// Slopes on bands that are much alike can be large and of opposite signs. Coarse pixels average the bands' noise away, so
// the regression does not see that such slopes multiply it in the fine ones. The fine bands themselves show it.
import { Matrix, pseudoInverse, SingularValueDecomposition } from "ml-matrix";
import { momentsOf } from "../../numerics/moments.js";

function meanProducts(columns: readonly Float64Array[]): Matrix {
  const meanOf = (a: Float64Array, b: Float64Array): number =>
    momentsOf(a.map((value, i) => value * b[i])).mean;
  return new Matrix(columns.map((a) => columns.map((b) => meanOf(a, b))));
}

/**
 * Shrinks the slopes along the mixtures of bands that are rougher in the fine pixels, beside the coarse ones, than the
 * bands' common pattern is. With C and F the covariances of the coarse and the fine local contrasts, and F scaled to equal
 * C along that pattern, the slopes become (C + u (F − C)₊)⁻¹ C β. Here u is the share that the regression left
 * unexplained, so a guide that explains everything is kept whole.
 */
export function withoutNoise(
  slopes: readonly number[],
  { coarse, fine }: { coarse: readonly Float64Array[]; fine: readonly Float64Array[] },
  unexplained: number,
): number[] {
  const scales = coarse.map((column) => Math.sqrt(momentsOf(column).squares));
  if (slopes.length < 2 || fine[0].length < 2 || scales.includes(0)) return [...slopes];
  const standardize = (column: Float64Array, k: number): Float64Array =>
    column.map((value) => value / scales[k]);
  const [c, f] = [coarse, fine].map((columns) => meanProducts(columns.map(standardize)));
  const pattern = new SingularValueDecomposition(c).leftSingularVectors.getColumnVector(0);
  const along = (matrix: Matrix): number => pattern.transpose().mmul(matrix).mmul(pattern).get(0, 0);
  if (!(along(f) > 0)) return [...slopes];

  // For a symmetric A = U Σ Vᵀ, the positive part is (A + U Σ Uᵀ) / 2.
  const excess = Matrix.mul(f, along(c) / along(f)).sub(c);
  const { leftSingularVectors: u, diagonalMatrix } = new SingularValueDecomposition(excess);
  const positive = u.mmul(diagonalMatrix).mmul(u.transpose()).add(excess).div(2);
  const standardSlopes = Matrix.columnVector(slopes.map((slope, k) => slope * scales[k]));
  const shrunk = pseudoInverse(positive.mul(unexplained).add(c), 1e-10).mmul(c).mmul(standardSlopes);
  return shrunk.to1DArray().map((slope, k) => slope / scales[k]);
}
