// Generalized least squares, which is ordinary least squares on the standardized errors of the conditionals.
import type { Job } from "../../jobs/job.js";
import { inFlight } from "../../jobs/plan.js";
import type { Model } from "../../model/model.js";
import { CholeskyFactor, dot } from "../../numerics/cholesky.js";
import { momentsOf } from "../../numerics/moments.js";
import { type Conditionals, exactFactors, type Sample, Vecchia } from "./conditionals.js";

export interface Coefficients {
  /** Of each term. One that repeats the earlier ones gets 0. */
  readonly slopes: Float64Array;
  /** L, where L Lᵀ is the inverse of the slopes' covariance. */
  readonly precision: CholeskyFactor;
}

/** Up to this many data, the coefficients are exact. */
const MOST_EXACT = 1000;
const NEIGHBORS = 30;
export const TILE_ROWS = 2 ** 14;

/** The normal equations: for each term, its products with the terms up to itself, and last those of the values. */
export function productsOf({ values, terms }: Pick<Conditionals, "values" | "terms">): Float64Array[] {
  return [...terms, values].map((column, k) =>
    Float64Array.from(terms.slice(0, k + 1), (term) => dot(column, 0, term, 0, values.length)),
  );
}

export function solveProducts(products: readonly Float64Array[]): Coefficients {
  const count = products.length - 1;
  const precision = new CholeskyFactor(count);
  for (let k = 0; k < count; k++) precision.append(products[k].slice(), products[k][k]);
  const slopes = products[count].slice();
  precision.forward(slopes);
  precision.backward(slopes);
  return { slopes, precision };
}

export function residualsOf(
  { values, terms }: Pick<Conditionals, "values" | "terms">,
  slopes: Float64Array,
): Float64Array {
  const residuals = values.slice();
  terms.forEach((term, k) => {
    for (let i = 0; i < residuals.length; i++) residuals[i] -= slopes[k] * term[i];
  });
  return residuals;
}

/** Ordinary least squares, with a constant, on terms whose means are 0. */
export function leastSquares(
  values: Float64Array,
  terms: readonly Float64Array[],
): { slopes: Float64Array; residuals: Float64Array } {
  const { mean } = momentsOf(values);
  const centred = { values: values.map((value) => value - mean), terms };
  const { slopes } = solveProducts(productsOf(centred));
  return { slopes, residuals: residualsOf(centred, slopes) };
}

/** The coefficients from all the data, in f64. With `isExact`, no number of data is approximated. */
export async function coefficientsOf(
  job: Job,
  sample: Sample,
  model: Model,
  isExact = false,
): Promise<Coefficients> {
  const tally = { systems: 0, redoneInF64: 0 };
  if (isExact || sample.x.length <= MOST_EXACT)
    return solveProducts(productsOf(await exactFactors(job, sample, tally)(model)));
  const vecchia = new Vecchia(job, sample, NEIGHBORS);
  const productsIn = async (rows: Uint32Array): Promise<Float64Array[]> =>
    productsOf(await vecchia.factorsOf(vecchia.neighborsOf(rows), { backend: job.cpu, tally })(model));
  let totals: Float64Array[] | undefined;
  for await (const [products] of inFlight(job, vecchia.tiles(TILE_ROWS), productsIn))
    totals = products.map((row, k) => row.map((product, j) => product + (totals?.[k][j] ?? 0)));
  return solveProducts(totals ?? []);
}
