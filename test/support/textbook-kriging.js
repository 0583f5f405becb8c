// Kriging as the textbooks write it: one dense system of covariances and Lagrange multipliers for each target.
import { Matrix, solve } from "ml-matrix";
import { parseModel } from "../../src/index.js";
import { variogramOf } from "../../src/model/model.js";

/** A model with no sill gets any constant, which the constraints cancel. */
export function covarianceOf(text) {
  const model = parseModel(text, { cross: true });
  const sill = model.structures.reduce((total, { sill }) => total + sill, 0);
  const gamma = variogramOf(model);
  return (a, b) => sill - gamma(a.x - b.x, a.y - b.y);
}

export function nearest(points, target, count = Infinity, radius = Infinity) {
  const distance = ({ x, y }) => Math.hypot(x - target.x, y - target.y);
  return points
    .filter((point) => distance(point) <= radius)
    .sort((a, b) => distance(a) - distance(b))
    .slice(0, count);
}

/**
 * `data` are { x, y, z, variable }, `covariances` has one function for each sum of two variables, and `constraints`
 * are functions that the weights must reproduce. The target is the weighted mean over `nodes`.
 */
export function krige(
  data,
  target,
  {
    covariances,
    constraints = [() => 1],
    mean = 0,
    nodes = [{ ...target, weight: 1 }],
    toTarget = covariances,
  },
) {
  const pair = (a, b) => (a.variable ?? 0) + (b.variable ?? 0);
  const left = [
    ...data.map((a) => [
      ...data.map((b) => covariances[pair(a, b)](a, b)),
      ...constraints.map((term) => term(a)),
    ]),
    ...constraints.map((term) => [...data.map(term), ...constraints.map(() => 0)]),
  ];
  const averaged = (a) =>
    nodes.reduce((total, node) => total + node.weight * toTarget[pair(a, node)](a, node), 0);
  const right = [...data.map(averaged), ...constraints.map((term) => term(target))];
  const weights = solve(new Matrix(left), Matrix.columnVector(right)).to1DArray();
  return {
    multiplier: -weights[data.length],
    prediction: data.reduce((total, { z }, i) => total + weights[i] * (z - mean), mean),
    variance: right.reduce(
      (total, side, i) => total - weights[i] * side,
      nodes.reduce((total, node) => total + node.weight * averaged(node), 0),
    ),
  };
}
