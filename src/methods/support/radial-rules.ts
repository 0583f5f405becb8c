/** Weighted lag vectors: the average of a variogram over them is Σ weight · γ(x, y). */
export interface Nodes {
  readonly x: Float64Array;
  readonly y: Float64Array;
  readonly weights: Float64Array;
}

/**
 * Several such averages, reduced to weights on one list of distances. A structure depends on a lag only through its
 * distance, so every family and range can then be averaged with a few hundred evaluations.
 */
export interface RadialRules {
  readonly distances: Float64Array;
  /** For each average, its weights on the distances from `first` on. */
  readonly rows: readonly { readonly first: number; readonly weights: Float64Array }[];
}

/** Nodes nearer than this fraction of the farthest are moved out to it. */
const NEAREST = 2 ** -26;

/** Shares each node among four distances of a geometric series, by cubic interpolation in the logarithm. */
export function radialRules(
  averages: readonly Nodes[],
  metric: (x: number, y: number) => number,
  stepsPerOctave: number,
): RadialRules {
  const perLog = stepsPerOctave / Math.LN2;
  const placed = averages.map(({ x, y }) => {
    const positions = new Float64Array(x.length);
    let low = Infinity;
    let high = -Infinity;
    for (let i = 0; i < x.length; i++) {
      positions[i] = Math.log(metric(x[i], y[i])) * perLog;
      low = Math.min(low, positions[i]);
      high = Math.max(high, positions[i]);
    }
    low = Math.max(low, high + Math.log(NEAREST) * perLog);
    return { positions, low, first: Math.floor(low) - 1, end: Math.floor(high) + 3 };
  });
  const origin = placed.reduce((least, { first }) => Math.min(least, first), Infinity);
  const count = placed.reduce((most, { end }) => Math.max(most, end), -Infinity) - origin;

  const rows = placed.map(({ positions, low, first, end }, row) => {
    const weights = new Float64Array(end - first);
    for (let i = 0; i < positions.length; i++) {
      const position = Math.max(positions[i], low);
      const t = position - Math.floor(position);
      const k = Math.floor(position) - first;
      const weight = averages[row].weights[i];
      // Lagrange's weights for the points −1, 0, 1 and 2, at t.
      weights[k - 1] -= (weight * t * (t - 1) * (t - 2)) / 6;
      weights[k] += (weight * (t + 1) * (t - 1) * (t - 2)) / 2;
      weights[k + 1] -= (weight * (t + 1) * t * (t - 2)) / 2;
      weights[k + 2] += (weight * (t + 1) * t * (t - 1)) / 6;
    }
    return { first: first - origin, weights };
  });
  return { distances: Float64Array.from({ length: count }, (_, k) => Math.exp((origin + k) / perLog)), rows };
}

/** The averages of a function of distance, with all nodes stretched by `scale`. */
export function applyRules(
  { distances, rows }: RadialRules,
  profile: (h: number) => number,
  scale = 1,
): Float64Array {
  const values = new Float64Array(distances.length);
  for (let k = 0; k < values.length; k++) values[k] = profile(distances[k] * scale);
  const averages = new Float64Array(rows.length);
  rows.forEach(({ first, weights }, row) => {
    let total = 0;
    for (let k = 0; k < weights.length; k++) total += weights[k] * values[first + k];
    averages[row] = total;
  });
  return averages;
}

/** The average of several averages, each with its share. */
export function mixNodes(parts: readonly { nodes: Nodes; share: number }[]): Nodes {
  const length = parts.reduce((total, { nodes }) => total + nodes.x.length, 0);
  const mixed = {
    x: new Float64Array(length),
    y: new Float64Array(length),
    weights: new Float64Array(length),
  };
  let at = 0;
  for (const { nodes, share } of parts) {
    for (let i = 0; i < nodes.x.length; i++) {
      mixed.x[at] = nodes.x[i];
      mixed.y[at] = nodes.y[i];
      mixed.weights[at] = nodes.weights[i] * share;
      at++;
    }
  }
  return mixed;
}
