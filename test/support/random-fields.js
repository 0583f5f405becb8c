// Gaussian data at any places, from a dense Cholesky factor.
import { CholeskyDecomposition, Matrix } from "ml-matrix";
import { gaussian, randomFrom } from "../../harness/fields.js";
import { covarianceOf } from "./textbook-kriging.js";

export function scatteredPlaces(count, seed, side = 1000) {
  const random = randomFrom(seed);
  return Array.from({ length: count }, () => ({ x: side * random(), y: side * random() }));
}

export function covarianceMatrix(places, model) {
  const covariance = covarianceOf(model);
  return new Matrix(places.map((a) => places.map((b) => covariance(a, b))));
}

/** The places, each with a `z` of mean 0. */
export function withField(places, model, seed) {
  const random = randomFrom(seed);
  const factor = new CholeskyDecomposition(covarianceMatrix(places, model)).lowerTriangularMatrix;
  const values = factor.mmul(Matrix.columnVector(places.map(() => gaussian(random)))).to1DArray();
  return places.map((place, i) => ({ ...place, z: values[i] }));
}

/** A smooth isotropic surface with a variance of 1, for more places than a factor can take. Its covariance is Gau(range). */
export function waves(range, seed, count = 200) {
  const random = randomFrom(seed);
  const frequency = () => (Math.SQRT2 * gaussian(random)) / range;
  const parts = Array.from({ length: count }, () => [frequency(), frequency(), 2 * Math.PI * random()]);
  return ({ x, y }) =>
    Math.sqrt(2 / count) * parts.reduce((total, [u, v, phase]) => total + Math.cos(u * x + v * y + phase), 0);
}

export function rmseOf(predictions, truths) {
  return Math.sqrt(
    predictions.reduce((total, value, i) => total + (value - truths[i]) ** 2, 0) / truths.length,
  );
}
