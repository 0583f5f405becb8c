import { dissimilaritiesOf } from "../kernels/dissimilarity.js";
import type { Equations, Places, PointTargets, Sites } from "../kernels/kriging.js";
import type { KdTree } from "../numerics/kd-tree.js";

/** The 32-bit words of sites.wgsl's `Site`, and where its fields start. */
const SITE_FLOATS = 8;
const COARSE = 0;
const FINE = 2;
const VALUE = 4;
const ROW = 5;
const DRIFTS = 6;
/** A `Node` has its box as xmin, ymin, xmax and ymax, and then the x and y of its split. */
const BOX_FLOATS = 4;
const NODE_FLOATS = 6;
/** These stand for a missing collocated value, and for a cell or a pixel that is left out, as in sites.wgsl. */
export const MISSING = 1e30;
export const SKIPPED = 2e30;
const LATTICE_STEPS = 2 ** 23;
/** In lattice steps: longer than any lag, and still a whole number in f32. */
export const NO_RADIUS = 2 ** 24;
/** Stands for infinity in the tree. Its square is finite in f32, and beyond every search. */
const FAR = 1e15;

/** How places, values and drifts are brought into single precision: stored = (true − origin) / unit. */
export interface Packing {
  readonly origin: readonly [number, number];
  readonly step: number;
  readonly centre: number;
  readonly deviation: number;
  readonly drifts: readonly { readonly origin: number; readonly unit: number }[];
  /** The unit of every dissimilarity and variance: D across the whole job. */
  readonly variance: number;
}

export function packingOf(equations: Equations): Packing {
  const { bounds, centre, deviation, driftScales } = equations;
  const [xmin, ymin, xmax, ymax] = bounds;
  // A power of two divides without rounding.
  const step = 2 ** Math.ceil(Math.log2((Math.max(xmax - xmin, ymax - ymin) || 1) / LATTICE_STEPS));
  const variance = dissimilaritiesOf(equations).between(Math.hypot(xmax - xmin, ymax - ymin) || 1, 0, 0);
  return {
    variance,
    origin: [(xmin + xmax) / 2, (ymin + ymax) / 2],
    step,
    centre,
    deviation,
    drifts: driftScales,
  };
}

/** An array of `Site`, of the given rows or of all. `value` and `row` are left at zero. */
export function packPlaces(
  { x, y, drifts, errors }: Places,
  packing: Packing,
  rows?: Uint32Array,
): Float32Array {
  const count = rows?.length ?? x.length;
  const packed = new Float32Array(SITE_FLOATS * count);
  const integers = new Int32Array(packed.buffer);
  const [originX, originY] = packing.origin;
  const factor = 1 / packing.step;
  for (let i = 0, at = 0; i < count; i++, at += SITE_FLOATS) {
    const row = rows ? rows[i] : i;
    const stepsX = (x[row] - originX) * factor;
    const stepsY = (y[row] - originY) * factor;
    integers[at + COARSE] = Math.floor(stepsX + 0.5);
    integers[at + COARSE + 1] = Math.floor(stepsY + 0.5);
    packed[at + FINE] = stepsX - integers[at + COARSE];
    packed[at + FINE + 1] = stepsY - integers[at + COARSE + 1];
    for (let k = 0; k < drifts.length; k++)
      packed[at + DRIFTS + k] = (drifts[k][row] - packing.drifts[k].origin) / packing.drifts[k].unit;
    if (errors && drifts.length < 2) packed[at + DRIFTS + 1] = errors[row] / packing.variance;
  }
  return packed;
}

export function setValuesAndRows(
  packed: Float32Array,
  valueOf: (i: number) => number,
  rowOf: (i: number) => number,
): Float32Array {
  const integers = new Uint32Array(packed.buffer);
  for (let i = 0, at = 0; at < packed.length; i++, at += SITE_FLOATS) {
    packed[at + VALUE] = valueOf(i);
    integers[at + ROW] = rowOf(i);
  }
  return packed;
}

export function packPoints(targets: PointTargets, packing: Packing): Float32Array {
  const { collocated, own } = targets;
  const packed = packPlaces(targets, packing);
  if (!collocated && !own) return packed;
  const valueOf = (i: number): number =>
    !collocated || Number.isNaN(collocated[i])
      ? MISSING
      : (collocated[i] - packing.centre) / packing.deviation;
  return setValuesAndRows(packed, valueOf, (i) => own?.[i] ?? 0);
}

/** An array of sites.wgsl's `Node`. */
function packTree({ boxes, splits }: KdTree, { origin, step }: Packing): Float32Array {
  const packed = new Float32Array((NODE_FLOATS * boxes.length) / BOX_FLOATS);
  for (let at = 0; at < packed.length; at++) {
    const node = Math.floor(at / NODE_FLOATS);
    const field = at % NODE_FLOATS;
    // A leaf has no split.
    const coordinate =
      field < BOX_FLOATS ? boxes[BOX_FLOATS * node + field] : (splits[2 * node + field - BOX_FLOATS] ?? 0);
    // The fields alternate between x and y.
    const steps = Math.floor((coordinate - origin[field % 2]) / step + 0.5);
    packed[at] = Math.max(-FAR, Math.min(FAR, steps));
  }
  return packed;
}

export interface PackedSites {
  /** In the tree's order. */
  readonly sites: Float32Array;
  readonly nodes: Float32Array;
  /** In steps: those of the sites, and then those of the nodes. Empty if there are none. */
  readonly reaches: Float32Array;
}

const packedCache = new WeakMap<Sites, PackedSites & { equations: Equations }>();

/** Every tile of a job uses the same data, so they are packed once. */
export function packSites(data: Sites, equations: Equations): PackedSites {
  const known = packedCache.get(data);
  if (known?.equations === equations) return known;
  const packing = packingOf(equations);
  const { rows } = data.tree;
  const valueOf = (i: number): number => (data.values[rows[i]] - packing.centre) / packing.deviation;
  const sites = setValuesAndRows(packPlaces(data, packing, rows), valueOf, (i) => rows[i]);
  const reaches = Float32Array.from(
    [...(data.reaches?.sites ?? []), ...(data.reaches?.nodes ?? [])],
    (reach) => Math.min(FAR, reach / packing.step),
  );
  const packed = { sites, reaches, nodes: packTree(data.tree, packing), equations };
  packedCache.set(data, packed);
  return packed;
}
