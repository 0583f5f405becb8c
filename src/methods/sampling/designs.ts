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
  const even = (count: number): Rule => ({
    nodes: Array.from({ length: count }, (_, i) => (i + 0.5) / count),
    weights: new Array<number>(count).fill(1 / count),
  });
  const [across, down] = [columns, rows].map(design === "gauss" ? gaussLegendre : even);
  return down.nodes.flatMap((v, j) =>
    across.nodes.map((u, i) => {
      const [a, b] = Array.from(threefry(seed, STREAM.design, i, j, new Uint32Array(2)), uniformOf);
      const place =
        design === "random"
          ? { u: a, v: b }
          : design === "stratified"
            ? { u: (i + a) / columns, v: (j + b) / rows }
            : { u, v };
      return { ...place, weight: across.weights[i] * down.weights[j] };
    }),
  );
}

const HALVINGS = 9;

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
  // The variogram has a cusp at the node, so the panels shrink towards it.
  const ruleAround = (at: number): Rule =>
    compositeRule(
      -at,
      1 - at,
      [0, ...Array.from({ length: HALVINGS }, (_, k) => [-1, 1].map((sign) => sign / 2 ** (k + 1))).flat()],
      (width) => (width > 0.1 ? 6 : 3),
    );
  const within = withinRegion(model, sides);
  const ofFixed = (design: Design): number => {
    const nodes = nodesOf(design, counts, 0);
    let variance = -within;
    for (const { u, v, weight } of nodes) {
      const [across, down] = [ruleAround(u), ruleAround(v)];
      across.nodes.forEach((du, i) =>
        down.nodes.forEach(
          (dv, j) => (variance += 2 * weight * across.weights[i] * down.weights[j] * gamma(du, dv)),
        ),
      );
      for (const other of nodes) variance -= weight * other.weight * gamma(u - other.u, v - other.v);
      variance += weight * weight * nuggetOf(model);
    }
    return Math.max(0, variance);
  };
  const ofRandom = (stratum: number): number => (stratum + nuggetOf(model)) / (counts[0] * counts[1]);
  const cell = { column: toGround(sides, 1 / counts[0], 0), row: toGround(sides, 0, 1 / counts[1]) };
  return {
    gauss: ofFixed("gauss"),
    midpoint: ofFixed("midpoint"),
    random: ofRandom(within),
    stratified: ofRandom(withinRegion(model, cell)),
  };
}
