// Under a transform, a polygon's mean does not follow from the mean of its scores. So the scores at its nodes are drawn
// together, given the data, and each draw is taken back to the data's units and averaged.
//
// Kriging gives the mean of the scores exactly, and that serves as a control variate. The nodes are shifted to its prediction,
// and the draws' spread is scaled by its error over theirs. That takes out most of the error of both the nodes and the draws.
import { continuousPart } from "../kernels/dissimilarity.js";
import { KIND } from "../kernels/kriging.js";
import type {
  BackTransformTable,
  PolygonEstimate,
  PolygonTarget,
  PolygonTask,
  SimulatedNodes,
} from "../kernels/polygons.js";
import { CholeskyFactor, dot, rowStart } from "../numerics/cholesky.js";
import { momentsOf, varianceOf } from "../numerics/moments.js";
import { NORMAL_RULE } from "../numerics/normal.js";
import { clamp, predictiveQuantile } from "../numerics/numbers.js";
import { normalsOf, STREAM, threefry } from "../numerics/random.js";
import type { Estimate, PolygonSystem, SecondaryDatum } from "./polygon-system.js";

/** Each gives two realizations, with opposite signs. */
const DRAWS = 200;
/** This share of a node's variance is added to it, so that the factor of a smooth model stays regular. */
const JITTER = 1e-8;

function lookUp({ first, step, values }: BackTransformTable, score: number): number {
  const place = clamp((score - first) / step, 0, values.length - 1.000001);
  const k = Math.floor(place);
  return values[k] + (place - k) * (values[k + 1] - values[k]);
}

/** The nodes' normal distribution given the data. The factor's diagonal holds the inverses of the pivots. */
function conditionalAt(
  solver: PolygonSystem,
  { x, y, weights, terms }: SimulatedNodes,
  secondary: SecondaryDatum | null,
): { means: Float64Array; variances: Float64Array; factor: CholeskyFactor } {
  const data = solver.system;
  const gamma = continuousPart(data.equations.structures);
  const solved = Array.from(x, (_, node) => {
    const continuous = new Float64Array(data.count);
    for (let i = 0; i < data.count; i++)
      if (data.kinds[i] !== KIND.mean)
        continuous[i] = gamma(data.x[i] - x[node], data.y[i] - y[node], data.kinds[i]);
    const own = terms.map((term) => term[node]);
    return solver.solve({ kind: KIND.primary, continuous, x: x[node], y: y[node], terms: own });
  });
  // The covariance of each node's error with that of the secondary's mean.
  const loadings = solved.map((target, a) => {
    if (!secondary) return 0;
    const toPolygon = weights.reduce(
      (total, weight, b) => total + weight * gamma(x[a] - x[b], y[a] - y[b], 1),
      0,
    );
    return solver.covariance(target, secondary.solved, toPolygon);
  });
  // The nodes' own variance of the secondary's mean keeps the matrix positive where it exceeds the exact one.
  const spread = secondary
    ? Math.max(secondary.variance, secondaryVarianceAt(solver, { x, y, weights }, secondary))
    : 1;
  const factor = new CholeskyFactor(x.length);
  const row = new Float64Array(x.length);
  const variances = x.map((_, a) => {
    for (let b = 0; b <= a; b++) {
      const covariance = solver.covariance(solved[a], solved[b], gamma(x[a] - x[b], y[a] - y[b], 0));
      row[b] = covariance - (loadings[a] * loadings[b]) / spread;
    }
    const variance = Math.max(0, row[a]);
    factor.append(row, variance * (1 + JITTER));
    return variance;
  });
  const means = x.map((_, a) => solved[a].prediction + (loadings[a] * (secondary?.miss ?? 0)) / spread);
  return { means, variances, factor };
}

function secondaryVarianceAt(
  solver: PolygonSystem,
  { x, y, weights }: Omit<SimulatedNodes, "terms">,
  { solved }: SecondaryDatum,
): number {
  const gamma = continuousPart(solver.system.equations.structures);
  let within = 0;
  for (let a = 0; a < x.length; a++)
    for (let b = 0; b < a; b++) within += 2 * weights[a] * weights[b] * gamma(x[a] - x[b], y[a] - y[b], 2);
  return solver.covariance(solved, solved, within);
}

/** L times a vector of normal draws. */
function correlate({ entries, size }: CholeskyFactor, normals: Float64Array, into: Float64Array): void {
  for (let i = 0; i < size; i++) {
    const inverse = entries[rowStart(i) + i];
    into[i] = dot(entries, rowStart(i), normals, 0, i) + (inverse > 0 ? normals[i] / inverse : 0);
  }
}

export function simulatePolygon(
  solver: PolygonSystem,
  { nodes: given, index }: PolygonTarget,
  exact: Estimate & { readonly secondary: SecondaryDatum | null },
  { table, quantiles }: NonNullable<PolygonTask["simulation"]>,
): Pick<PolygonEstimate, "prediction" | "variance" | "quantiles"> {
  const nodes = given as SimulatedNodes;
  const { weights } = nodes;
  const count = weights.length;
  const { means, variances, factor } = conditionalAt(solver, nodes, exact.secondary);
  const shift = exact.prediction - dot(weights, 0, means, 0, count);
  let prediction = 0;
  for (let node = 0; node < count; node++) {
    means[node] += shift;
    const deviation = Math.sqrt(variances[node]);
    for (let k = 0; k < NORMAL_RULE.nodes.length; k++)
      prediction +=
        weights[node] *
        NORMAL_RULE.weights[k] *
        lookUp(table, means[node] + deviation * NORMAL_RULE.nodes[k]);
  }

  const words = new Uint32Array(2);
  const normals = new Float64Array(count + 1);
  const errors = new Float64Array(count);
  const draws = new Float64Array(2 * DRAWS);
  let squares = 0;
  for (let draw = 0; draw < DRAWS; draw++) {
    for (let at = 0; at < count; at += 2)
      normalsOf(threefry(index, STREAM.polygons, draw, at, words), normals, at);
    correlate(factor, normals, errors);
    squares += dot(weights, 0, errors, 0, count) ** 2;
    for (let node = 0; node < count; node++) {
      draws[2 * draw] += weights[node] * lookUp(table, means[node] + errors[node]);
      draws[2 * draw + 1] += weights[node] * lookUp(table, means[node] - errors[node]);
    }
  }
  const gain = squares > 0 ? Math.sqrt((exact.variance * DRAWS) / squares) : 0;
  const moments = momentsOf(draws.sort());
  return {
    prediction,
    variance: gain * gain * varianceOf(moments),
    quantiles: quantiles.map(
      (share) => prediction + gain * (predictiveQuantile(draws, share) - moments.mean),
    ),
  };
}
