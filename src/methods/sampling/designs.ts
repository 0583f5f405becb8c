import { continuousPart } from "../../kernels/dissimilarity.js";
import { type Model, nuggetOf, spatialStructures } from "../../model/model.js";
import { type PixelAxes, toGround } from "../../numerics/geometry.js";
import { compositeRule, gaussLegendre, type Rule } from "../../numerics/quadrature.js";
import { STREAM, threefry, uniformOf } from "../../numerics/random.js";
import { withinRegion } from "../support/regularization.js";

export const DESIGNS = ["gauss", "midpoint", "random", "stratified"] as const;
export type Design = (typeof DESIGNS)[number];

/** A place in the unit square, with u along the columns and v down the rows. A design's weights sum to 1. */
export interface DesignNode {
  readonly u: number;
  readonly v: number;
  readonly weight: number;
}

/** Row by row. "gauss" is the product of Gauss-Legendre rules, which Terrell (1980) calls Gauss-Jacobi. */
export function nodesOf(design: Design, [columns, rows]: readonly number[], seed: number): DesignNode[] {
  const midpointRule = (count: number): Rule => ({
    nodes: Array.from({ length: count }, (_, i) => (i + 0.5) / count),
    weights: new Array<number>(count).fill(1 / count),
  });
  const ruleOf = design === "gauss" ? gaussLegendre : midpointRule;
  const across = ruleOf(columns);
  const down = ruleOf(rows);
  return down.nodes.flatMap((v, j) =>
    across.nodes.map((u, i) => {
      const weight = across.weights[i] * down.weights[j];
      if (design === "gauss" || design === "midpoint") return { u, v, weight };
      const [randomU, randomV] = Array.from(
        threefry(seed, STREAM.design, i, j, new Uint32Array(2)),
        uniformOf,
      );
      if (design === "random") return { u: randomU, v: randomV, weight };
      return { u: (i + randomU) / columns, v: (j + randomV) / rows, weight };
    }),
  );
}

const HALVINGS = 9;

/**
 * A quadrature rule over [0, 1], as offsets from a node. The variogram has a cusp at the node, so the panels halve towards it:
 * their edges are at 0, ±1/2, ±1/4 and so on.
 */
function ruleAround(node: number): Rule {
  const edges = [0];
  for (let k = 1; k <= HALVINGS; k++) edges.push(-1 / 2 ** k, 1 / 2 ** k);
  const orderFor = (width: number): number => (width > 0.1 ? 6 : 3);
  return compositeRule(-node, 1 - node, edges, orderFor);
}

/**
 * The expected squared error of each design's estimate of the region's mean. For fixed nodes it is
 * 2 Σ wᵢ γ̄(xᵢ, A) − Σ Σ wᵢ wⱼ γ(xᵢ − xⱼ) − γ̄(A, A); for random ones, the variance within a stratum over their number.
 */
export function estimationVariances(
  model: Model,
  sides: PixelAxes,
  counts: readonly number[],
): Record<Design, number> {
  const continuous = continuousPart(
    spatialStructures(model).map((shape) => ({ shape, sills: [shape.sill, 0, 0] })),
  );
  const gamma = (du: number, dv: number): number =>
    continuous(du * sides.column[0] + dv * sides.row[0], du * sides.column[1] + dv * sides.row[1], 0);
  const [columns, rows] = counts;
  const nugget = nuggetOf(model);
  const within = withinRegion(model, sides);
  const ofFixed = (design: Design): number => {
    const nodes = nodesOf(design, counts, 0);
    let variance = -within;
    for (const { u, v, weight } of nodes) {
      const across = ruleAround(u);
      const down = ruleAround(v);
      for (let i = 0; i < across.nodes.length; i++) {
        for (let j = 0; j < down.nodes.length; j++) {
          variance +=
            2 * weight * across.weights[i] * down.weights[j] * gamma(across.nodes[i], down.nodes[j]);
        }
      }
      for (const other of nodes) variance -= weight * other.weight * gamma(u - other.u, v - other.v);
      variance += weight * weight * nugget;
    }
    return Math.max(0, variance);
  };
  const ofRandom = (withinStratum: number): number => (withinStratum + nugget) / (columns * rows);
  const cell = { column: toGround(sides, 1 / columns, 0), row: toGround(sides, 0, 1 / rows) };
  return {
    gauss: ofFixed("gauss"),
    midpoint: ofFixed("midpoint"),
    random: ofRandom(within),
    stratified: ofRandom(withinRegion(model, cell)),
  };
}
