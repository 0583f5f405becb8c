import type { PsfShape } from "../../model/psf-shape.js";
import type { PixelAxes, Vector } from "../../numerics/geometry.js";
import { clamp } from "../../numerics/numbers.js";
import { compositeRule, type Rule } from "../../numerics/quadrature.js";
import type { Nodes } from "./radial-rules.js";

/** The support of a pixel: its point spread function, and its two sides on the ground. */
export interface Support {
  readonly shape: PsfShape;
  readonly axes: PixelAxes;
}

/** How fine a quadrature over a pair of pixels is. */
export interface Fineness {
  /** Gauss points across the whole autocorrelation, on each axis. */
  readonly points: number;
  /** The fewest Gauss points in one panel. */
  readonly order: number;
  /** How many times the panels halve towards the cusp. A range that many halvings below the pixel is resolved. */
  readonly halvings: number;
}

/** For pixels up to thousands of times the range. */
export const FINE: Fineness = { points: 48, order: 4, halvings: 13 };
/** For fitting, where ranges are no shorter than about a pixel. */
export const COARSE: Fineness = { points: 14, order: 2, halvings: 3 };

const MAX_KNOTS = 17;
/** A lag of this many standard deviations of the PSF's autocorrelation is far from the variogram's cusp. */
const FAR_DEVIATIONS = 7;

/**
 * Nodes for the mean semivariance between two pixels a lag apart. With A the PSF's autocorrelation, the four-fold
 * integral of Collins and Woodcock's eq. 6 becomes two-fold: γ̄(h) = ∫ A(u) γ(h + u) du. The variogram has a cusp
 * at u = −h, so the panels are cut there and shrink towards it. The lag is in pixels.
 */
export function pixelPairNodes({ shape, axes }: Support, lag: Vector, fineness: Fineness): Nodes {
  const cuspIsNear = lag.every((offset, axis) => Math.abs(offset) <= 2.2 * shape.reach[axis]);
  const [alongX, alongY] = [0, 1].map((axis): Rule => {
    const reach = 2 * shape.reach[axis];
    // A measured PSF has a slight kink at every cell, too many to follow.
    const knots = shape.knots[axis].length <= MAX_KNOTS ? [...shape.knots[axis]] : [-reach / 2, 0, reach / 2];
    for (let level = 1; cuspIsNear && level <= fineness.halvings; level++) {
      knots.push(-lag[axis], -lag[axis] - reach / 2 ** level, -lag[axis] + reach / 2 ** level);
    }
    const orderFor = (width: number): number =>
      clamp(Math.ceil((fineness.points * width) / (2 * reach)), fineness.order, fineness.points);
    return compositeRule(-reach, reach, knots, orderFor);
  });

  // The autocorrelation of a separable PSF is the product of one along each axis.
  const rules = [alongX, alongY];
  const factors = shape.profiles?.map(({ autocorrelation }, axis) => rules[axis].nodes.map(autocorrelation));
  const nodes = emptyNodes(alongX.nodes.length * alongY.nodes.length);
  let total = 0;
  alongY.nodes.forEach((v, j) => {
    alongX.nodes.forEach((u, i) => {
      const density = factors ? factors[0][i] * factors[1][j] : shape.autocorrelation(u, v);
      const at = j * alongX.nodes.length + i;
      setNode(nodes, at, axes, lag[0] + u, lag[1] + v, density * alongX.weights[i] * alongY.weights[j]);
      total += nodes.weights[at];
    });
  });
  return { ...nodes, weights: nodes.weights.map((weight) => weight / total) };
}

/**
 * The same for many lags, given on the ground. Far from the cusp the variogram is smooth across the PSF, and nine
 * nodes with the autocorrelation's own covariance are enough.
 */
export function groundLagNodes(support: Support, fineness: Fineness): (lag: Vector) => Nodes {
  const { shape, axes } = support;
  const centred = pixelPairNodes({ shape, axes: { column: [1, 0], row: [0, 1] } }, [0, 0], fineness);
  const moment = (a: Float64Array, b: Float64Array): number =>
    centred.weights.reduce((total, weight, i) => total + weight * a[i] * b[i], 0);
  // The Cholesky factor of the autocorrelation's covariance matrix is [spreadX 0; shear spreadY].
  const spreadX = Math.sqrt(moment(centred.x, centred.x));
  const shear = moment(centred.x, centred.y) / spreadX;
  const spreadY = Math.sqrt(Math.max(0, moment(centred.y, centred.y) - shear * shear));
  const determinant = axes.column[0] * axes.row[1] - axes.column[1] * axes.row[0];

  return ([east, north]) => {
    const dx = (east * axes.row[1] - north * axes.row[0]) / determinant;
    const dy = (north * axes.column[0] - east * axes.column[1]) / determinant;
    if (Math.hypot(dx / spreadX, dy / Math.hypot(spreadY, shear)) < FAR_DEVIATIONS)
      return pixelPairNodes(support, [dx, dy], fineness);
    const nodes = emptyNodes(9);
    for (let at = 0; at < 9; at++) {
      // The three-point Gauss-Hermite rule on each axis: −√3, 0 and √3, with the weights 1/6, 4/6 and 1/6.
      const u = ((at % 3) - 1) * Math.sqrt(3);
      const v = (Math.floor(at / 3) - 1) * Math.sqrt(3);
      const weight = ((u === 0 ? 4 : 1) * (v === 0 ? 4 : 1)) / 36;
      setNode(nodes, at, axes, dx + u * spreadX, dy + u * shear + v * spreadY, weight);
    }
    return nodes;
  };
}

function emptyNodes(length: number): Nodes {
  return { x: new Float64Array(length), y: new Float64Array(length), weights: new Float64Array(length) };
}

/** Stores a lag of dx columns and dy rows as a vector on the ground. */
function setNode(
  nodes: Nodes,
  at: number,
  { column, row }: PixelAxes,
  dx: number,
  dy: number,
  weight: number,
): void {
  nodes.x[at] = dx * column[0] + dy * row[0];
  nodes.y[at] = dx * column[1] + dy * row[1];
  nodes.weights[at] = weight;
}
