import type { PointBlock } from "../data/points.js";
import { binCount, type Binning, EDGE_TOLERANCE, outerEdge } from "../kernels/binning.js";
import { mergeMoments, momentsOf } from "../numerics/moments.js";

/** Integer coordinates for the device: (coordinate − origin) / step, rounded. */
export interface Lattice {
  readonly origin: readonly [number, number];
  readonly step: number;
  /** How far the rounding can move a lag, in steps. At 0, squared distances up to the longest lag are exact in f32. */
  readonly slack: number;
}

const MAX_COORDINATE = 2 ** 30;
/** The longest lag whose square is below 2²⁴, up to which f32 holds every whole number. */
const MAX_EXACT_LAG = 4095;
/** The relative error of a squared distance in f32, with room to spare. */
const SQUARE_ROUNDING = 1e-6;

/**
 * Surveys on a grid or a transect put many pairs exactly on the edges of bins. Their own spacing makes a lattice on
 * which the device decides those pairs exactly. Other points get the finest lattice that fits 32 bits.
 */
export function latticeFor(blocks: readonly PointBlock[], binning: Binning): Lattice {
  const xs = blocks.map(({ x }) => momentsOf(x)).reduce(mergeMoments);
  const ys = blocks.map(({ y }) => momentsOf(y)).reduce(mergeMoments);
  const origin = [xs.min, ys.min] as const;
  const finest = Math.max(xs.max - xs.min, ys.max - ys.min, binning.maxLag) / MAX_COORDINATE;
  const fits = (step: number): boolean => {
    const onLattice = (offset: number): boolean =>
      Math.abs(offset / step - Math.round(offset / step)) < EDGE_TOLERANCE / 8;
    return (
      step >= Math.max(finest, binning.maxLag / MAX_EXACT_LAG) &&
      blocks.every(
        ({ x, y }) => x.every((at) => onLattice(at - xs.min)) && y.every((at) => onLattice(at - ys.min)),
      )
    );
  };
  // The spacings that surveys tend to have.
  const step = [binning.width, binning.width / 2, 100, 10, 1, 0.5, 0.1, 0.01].find(fits);
  return step ? { origin, step, slack: 0 } : { origin, step: finest, slack: 1.5 };
}

/** The `rings` table of pair-sums.wgsl. A map has one ring, from zero to the longest lag. */
export function ringTable(binning: Binning, { step, slack }: Lattice): Float32Array {
  const count = binning.kind === "rings" ? binCount(binning) : 1;
  const table = new Float32Array(2 * (count + 1));
  for (let edge = 0; edge <= count; edge++) {
    const distance = edge === 0 ? 0 : outerEdge(binning, edge === count ? Infinity : edge - 1) / step;
    // The squared distances that are surely below this edge, and surely above it.
    let below = Math.floor(distance ** 2);
    let above = below;
    if (slack > 0) {
      below = Math.max(0, distance - slack) ** 2 * (1 - SQUARE_ROUNDING);
      above = (distance + slack) ** 2 * (1 + SQUARE_ROUNDING);
    }
    if (edge > 0) table[2 * edge - 1] = below;
    table[2 * edge] = above;
  }
  return table;
}
