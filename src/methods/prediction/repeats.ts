// Rows at one place would make a system singular. They become one, in the first one's position.
import { VariogridError } from "../../errors/errors.js";
import { option } from "../../errors/option-names.js";
import type { Job } from "../../jobs/job.js";
import { indicesWhere } from "../../kernels/kriging.js";
import { formatCount } from "../../numerics/numbers.js";
import { type Covariate, pickPlots, type Plots } from "./plots.js";

/** With fewer repeated readings than this, their scatter says too little of a reading's error. */
const LEAST_REPEATS = 10;

/** For each row, the first row at its place. */
function firstRowsOf({ x, y }: Plots): Uint32Array {
  const order = Uint32Array.from(x.keys()).sort((i, j) => x[i] - x[j] || y[i] - y[j] || i - j);
  const firsts = new Uint32Array(x.length);
  let first = order[0];
  for (const row of order) {
    if (x[row] !== x[first] || y[row] !== y[first]) first = row;
    firsts[row] = first;
  }
  return firsts;
}

/** The first row at each place gets the running mean of its rows. */
function meansAt(firsts: Uint32Array, column: Float64Array, weights?: Float64Array): Float64Array {
  const means = column.slice();
  const totals = new Float64Array(column.length);
  firsts.forEach((first, row) => {
    const weight = weights?.[row] ?? 1;
    totals[first] += weight;
    means[first] += (weight * (column[row] - means[first])) / totals[first];
  });
  return means;
}

/** The pooled variance of the readings at one place, or 0 if there are too few. */
export function readingVarianceOf(plots: Plots): number {
  const firsts = firstRowsOf(plots);
  const repeats = firsts.filter((first, row) => first !== row).length;
  if (repeats < LEAST_REPEATS) return 0;
  const means = meansAt(firsts, plots.values);
  return plots.values.reduce((total, value, row) => total + (value - means[firsts[row]]) ** 2, 0) / repeats;
}

export function checkErrors(name: string, column: string, errors: Float64Array): void {
  const negative = errors.find((error) => error < 0);
  if (negative === undefined) return;
  throw new VariogridError(
    "bad-data",
    `${name}: "${column}" holds ${negative}, and a variance cannot be negative. If that means missing, give ${option("nodata", negative)}.`,
  );
}

/**
 * Each place gets the mean of its rows, weighted by their precision. `readingVariance` is the part of the model's nugget that
 * every reading has anew. A mean has less of it, so its entry in `errors` may be negative. A class is that of the first row.
 */
export function mergeRepeats(
  job: Job,
  plots: Plots,
  {
    covariates = [],
    readingVariance = 0,
  }: { covariates?: readonly Covariate[]; readingVariance?: number } = {},
): Plots {
  const firsts = firstRowsOf(plots);
  const kept = indicesWhere(firsts.length, (row) => firsts[row] === row);
  const merged = firsts.length - kept.length;
  if (merged === 0) return plots;
  const isWeighed = plots.errors !== undefined || readingVariance > 0;
  // A reading with no error outweighs all others.
  const weights = isWeighed
    ? plots.values.map((_, row) => 1 / Math.max(1e-100, readingVariance + (plots.errors?.[row] ?? 0)))
    : undefined;
  const precisions = new Float64Array(firsts.length);
  weights?.forEach((weight, row) => (precisions[firsts[row]] += weight));
  job.warnings.push(
    `${plots.name}: ${formatCount(merged)} duplicate locations were merged. Each place has the mean of its rows` +
      (isWeighed ? ", and weighs more for having several." : "."),
  );
  const all = {
    ...plots,
    values: meansAt(firsts, plots.values, weights),
    covariates: plots.covariates.map((column, k) =>
      covariates[k]?.isClass ? column : meansAt(firsts, column, weights),
    ),
    errors: isWeighed ? precisions.map((precision) => 1 / precision - readingVariance) : undefined,
    merged,
  };
  return pickPlots(all, kept);
}
