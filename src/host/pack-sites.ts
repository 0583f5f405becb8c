import type { Equations, Places, Sites, Targets } from "../kernels/kriging.js";
import type { KdTree } from "../numerics/kd-tree.js";

/** As in sites.wgsl. */
const SITE_FLOATS = 8;
const MISSING = 1e30;
const LATTICE_STEPS = 2 ** 23;
/** Stands for infinity in the tree. Its square is finite in f32, and beyond every search. */
const FAR = 1e15;

/** How places, values and drifts are brought into single precision: stored = (true − origin) / unit. */
export interface Packing {
  readonly origin: readonly [number, number];
  readonly step: number;
  readonly centre: number;
  readonly deviation: number;
  readonly drifts: readonly { readonly origin: number; readonly unit: number }[];
}

export function packingOf({ bounds, centre, deviation, driftScales }: Equations): Packing {
  const [xmin, ymin, xmax, ymax] = bounds;
  // A power of two divides without rounding.
  const step = 2 ** Math.ceil(Math.log2((Math.max(xmax - xmin, ymax - ymin) || 1) / LATTICE_STEPS));
  return { origin: [(xmin + xmax) / 2, (ymin + ymax) / 2], step, centre, deviation, drifts: driftScales };
}

/** An array of `Site`, of the given rows or of all. `value` and `row` are left at zero. */
export function packPlaces({ x, y, drifts }: Places, packing: Packing, rows?: Uint32Array): Float32Array {
  const count = rows?.length ?? x.length;
  const packed = new Float32Array(SITE_FLOATS * count);
  const integers = new Int32Array(packed.buffer);
  const [originX, originY] = packing.origin;
  const factor = 1 / packing.step;
  for (let i = 0, at = 0; i < count; i++, at += SITE_FLOATS) {
    const row = rows ? rows[i] : i;
    const stepsX = (x[row] - originX) * factor;
    const stepsY = (y[row] - originY) * factor;
    integers[at] = Math.floor(stepsX + 0.5);
    integers[at + 1] = Math.floor(stepsY + 0.5);
    packed[at + 2] = stepsX - integers[at];
    packed[at + 3] = stepsY - integers[at + 1];
    for (let k = 0; k < drifts.length; k++)
      packed[at + 6 + k] = (drifts[k][row] - packing.drifts[k].origin) / packing.drifts[k].unit;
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
    packed[at + 4] = valueOf(i);
    integers[at + 5] = rowOf(i);
  }
  return packed;
}

export function packTargets(targets: Targets, packing: Packing): Float32Array {
  const { collocated, own } = targets;
  const packed = packPlaces(targets, packing);
  if (!collocated && !own) return packed;
  const valueOf = (i: number): number =>
    !collocated || Number.isNaN(collocated[i])
      ? MISSING
      : (collocated[i] - packing.centre) / packing.deviation;
  return setValuesAndRows(packed, valueOf, (i) => own?.[i] ?? 0);
}

/** An array of gather-candidates.wgsl's `Node`. */
function packTree({ boxes, splits }: KdTree, { origin, step }: Packing): Float32Array {
  const packed = new Float32Array((6 * boxes.length) / 4);
  for (let at = 0; at < packed.length; at++) {
    const [node, field] = [Math.floor(at / 6), at % 6];
    const coordinate = field < 4 ? boxes[4 * node + field] : (splits[2 * node + field - 4] ?? 0);
    packed[at] = Math.max(-FAR, Math.min(FAR, Math.floor((coordinate - origin[at % 2]) / step + 0.5)));
  }
  return packed;
}

export interface PackedSites {
  /** In the tree's order. */
  readonly sites: Float32Array;
  readonly nodes: Float32Array;
}

const packedBefore = new WeakMap<Sites, PackedSites & { equations: Equations }>();

/** Every tile of a job uses the same data, so they are packed once. */
export function packSites(data: Sites, equations: Equations): PackedSites {
  const known = packedBefore.get(data);
  if (known?.equations === equations) return known;
  const packing = packingOf(equations);
  const { rows } = data.tree;
  const valueOf = (i: number): number => (data.values[rows[i]] - packing.centre) / packing.deviation;
  const sites = setValuesAndRows(packPlaces(data, packing, rows), valueOf, (i) => rows[i]);
  const packed = { sites, nodes: packTree(data.tree, packing), equations };
  packedBefore.set(data, packed);
  return packed;
}
