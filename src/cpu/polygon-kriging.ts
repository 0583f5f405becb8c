import { areaOf, centroidOf } from "../data/polygon-measures.js";
import { periodicYield } from "../jobs/event-loop.js";
import { continuousPart } from "../kernels/dissimilarity.js";
import { type Equations, KIND } from "../kernels/kriging.js";
import type { PolygonEstimate, PolygonTarget, PolygonTask } from "../kernels/polygons.js";
import { isSmooth, practicalRangeOf } from "../model/model.js";
import type { Vector } from "../numerics/geometry.js";
import { sum } from "../numerics/numbers.js";
import { factorSystem } from "./global-factor.js";
import { OutlineMeans, outlineRule, type OutlineRule, perimeterOf } from "./polygon-outline.js";
import { simulatePolygon } from "./polygon-simulation.js";
import { type Estimate, PolygonSystem, type SecondaryDatum, withSecondary } from "./polygon-system.js";

/** The answer has stopped changing when a refinement moves it by less than these shares of its error, and of its variance. */
const SETTLED = { prediction: 0.02, variance: 0.01 };
/** A variance below this share of the semivariance to the data is rounding. */
const ROUNDING = 1e-11;
const MOST_NODES = 4000;
/** The first rule has pieces no longer than the shortest practical range, if that takes no more than this many. */
const MOST_FIRST_PIECES = 400;
/** A datum this many radii from the centroid sees the polygon as four points with the same second moments. */
const FAR_RADII = 5;
/** Under a smooth model with less nugget than this share of the sill, the system would magnify the error of that. */
const STEADYING_NUGGET = 0.01;

/** Four places with the polygon's centroid and second moments. By Green's theorem, ∫ x² = ∮ x³ / 3 dy, and so on. */
function standInsFor({ nodes, area }: OutlineRule, [x, y]: Vector): Vector[] {
  let xx = 0;
  let xy = 0;
  let yy = 0;
  for (let at = 0; at < nodes.length; at += 4) {
    const dx = nodes[at] - x;
    const dy = nodes[at + 1] - y;
    xx += (dx * dx * dx * nodes[at + 3]) / (3 * area);
    xy += (dx * dx * dy * nodes[at + 3]) / (2 * area);
    yy -= (dy * dy * dy * nodes[at + 2]) / (3 * area);
  }
  // The columns of the moments' Cholesky factor, times √2.
  const east = Math.sqrt(2 * xx);
  const slant = (2 * xy) / east;
  const north = Math.sqrt(Math.max(0, 2 * yy - slant * slant));
  return [
    [x + east, y + slant],
    [x - east, y - slant],
    [x, y + north],
    [x, y - north],
  ];
}

function mayStandIn({ structures, nuggets }: Equations): boolean {
  const sill = sum(structures.map(({ sills }) => sills[0]));
  return nuggets[0] >= STEADYING_NUGGET * sill || !structures.some(({ shape }) => isSmooth(shape));
}

function firstRefinement({ structures }: Equations, { rings }: PolygonTarget): number {
  const ranges = structures.map(({ shape }) => (practicalRangeOf(shape) ?? Infinity) * (shape.ratio ?? 1));
  const pieces = Math.min(MOST_FIRST_PIECES, perimeterOf(rings) / Math.min(...ranges));
  return Math.max(0, Math.floor(Math.log2(pieces / 4)));
}

/** One polygon, kriged by ever finer rules. */
class PolygonKriging {
  readonly #solver: PolygonSystem;
  readonly #polygon: PolygonTarget;
  readonly #centroid: Vector;
  /** For each kind of target, the mean of the structures to each datum. Those of the far data are set once. */
  readonly #continuous: Float64Array[];
  readonly #near: number[] = [];

  constructor(solver: PolygonSystem, polygon: PolygonTarget, rule: OutlineRule) {
    const { equations, kinds, x, y, count } = solver.system;
    const [east, north] = centroidOf(polygon.rings);
    this.#solver = solver;
    this.#polygon = polygon;
    this.#centroid = [east, north];
    this.#continuous = Array.from({ length: polygon.secondary ? 2 : 1 }, () => new Float64Array(count));
    const radius = polygon.rings
      .flat()
      .reduce((most, [u, v]) => Math.max(most, Math.hypot(u - east, v - north)), 0);
    const far = mayStandIn(equations) ? (FAR_RADII * radius) ** 2 : Infinity;
    const standIns = standInsFor(rule, this.#centroid);
    const gamma = continuousPart(equations.structures);
    for (let i = 0; i < count; i++) {
      if (kinds[i] === KIND.mean) continue;
      if ((x[i] - east) ** 2 + (y[i] - north) ** 2 <= far) {
        this.#near.push(i);
        continue;
      }
      for (let kind = 0; kind < this.#continuous.length; kind++) {
        let total = 0;
        for (const place of standIns) total += gamma(x[i] - place[0], y[i] - place[1], kinds[i] + kind);
        this.#continuous[kind][i] = total / standIns.length;
      }
    }
  }

  estimate(rule: OutlineRule): Estimate & { secondary: SecondaryDatum | null } {
    const solver = this.#solver;
    const { equations, kinds, x, y } = solver.system;
    const { terms, secondary } = this.#polygon;
    const within = [0, 0, 0];
    for (const values of this.#continuous) for (const i of this.#near) values[i] = 0;
    for (const { shape, sills } of equations.structures) {
      const means = new OutlineMeans(shape, rule);
      const own = means.within();
      sills.forEach((sill, pair) => (within[pair] += sill * own));
      for (const i of this.#near) {
        const mean = means.toPlace(x[i], y[i]);
        this.#continuous.forEach((values, kind) => (values[i] += sills[kinds[i] + kind] * mean));
      }
    }
    const place = { x: this.#centroid[0], y: this.#centroid[1], terms };
    const [primary, image] = this.#continuous.map((continuous, kind) =>
      solver.solve({ ...place, kind, continuous }),
    );
    const alone = {
      prediction: primary.prediction,
      variance: solver.covariance(primary, primary, within[0]),
    };
    const noise = ROUNDING * primary.toFirst;
    if (!secondary) return { ...alone, variance: Math.max(noise, alone.variance), secondary: null };
    const datum = {
      solved: image,
      miss: secondary.mean - image.prediction,
      variance: solver.covariance(image, image, within[2]) + equations.nuggets[2] / secondary.pixels + noise,
    };
    const helped = withSecondary(alone, solver.covariance(primary, image, within[1]), datum);
    return { ...helped, variance: Math.max(noise, helped.variance), secondary: datum };
  }
}

function hasSettled(before: Estimate, after: Estimate): boolean {
  return (
    Math.abs(after.prediction - before.prediction) <= SETTLED.prediction * Math.sqrt(after.variance) &&
    Math.abs(after.variance - before.variance) <= SETTLED.variance * after.variance
  );
}

function krigePolygon(solver: PolygonSystem, polygon: PolygonTarget, task: PolygonTask): PolygonEstimate {
  const { rings } = polygon;
  let refinement = firstRefinement(task.equations, polygon);
  let rule = outlineRule(rings, refinement);
  // A coarse outline may have lost thin parts.
  while (!(Math.abs(rule.area / areaOf(rings) - 1) < 0.1)) rule = outlineRule(rings, ++refinement);
  const kriging = new PolygonKriging(solver, polygon, rule);
  let estimate = kriging.estimate(rule);
  let isSettled = false;
  for (let tries = 0; !isSettled && (tries === 0 || rule.nodes.length / 4 < MOST_NODES); tries++) {
    const before = estimate;
    rule = outlineRule(rings, ++refinement);
    estimate = kriging.estimate(rule);
    isSettled = hasSettled(before, estimate);
  }
  const { isReduced } = solver.system;
  if (!task.simulation)
    return {
      prediction: estimate.prediction,
      variance: estimate.variance,
      quantiles: [],
      isSettled,
      isReduced,
    };
  return { ...simulatePolygon(solver, polygon, estimate, task.simulation), isSettled, isReduced };
}

export async function krigePolygons(task: PolygonTask, signal?: AbortSignal): Promise<PolygonEstimate[]> {
  const solver = new PolygonSystem(await factorSystem(task.equations, task.data, { signal }), task.mean);
  const pause = periodicYield(signal);
  const estimates: PolygonEstimate[] = [];
  for (const polygon of task.polygons) {
    estimates.push(krigePolygon(solver, polygon, task));
    await pause();
  }
  return estimates;
}
