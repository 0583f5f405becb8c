// Targets and images as the sites of sites.wgsl. Those of a lattice are computed on the device.
import {
  type CellTargets,
  type ImageSource,
  isCells,
  type Lattice,
  placeOfCell,
  type Targets,
} from "../kernels/kriging.js";
import type { Vector } from "../numerics/geometry.js";
import { shader } from "../shaders/assemble.js";
import latticeSitesSource from "../shaders/lattice-sites.wgsl";
import sitesSource from "../shaders/sites.wgsl";
import { MISSING, type Packing, packPoints, SKIPPED } from "./pack-sites.js";
import type { Session } from "./session.js";

export const LATTICE_SITES = shader("lattice-sites", {}, sitesSource, latticeSitesSource);
/** For a search, cells come in squares of this side, so that those which follow each other lie together. */
export const SQUARE_SIDE = 8;
const SITE_BYTES = 32;

export interface DeviceTargets {
  readonly buffer: GPUBuffer;
  /** With squares, it is more than the cells. */
  readonly count: number;
}

/** The `lines` of lattice-sites.wgsl. Each has whole steps of the packing's lattice, and what is left over. */
function packLines({ origin, across, down, width, height }: Lattice, packing: Packing): Int32Array {
  const coarse = new Int32Array(4 * (width + height));
  const fine = new Float32Array(coarse.buffer);
  const write = (first: number, count: number, start: Vector, step: Vector): void => {
    for (let k = 0; k < count; k++) {
      for (let axis = 0; axis < 2; axis++) {
        const steps = (start[axis] + k * step[axis]) / packing.step;
        const at = 4 * (first + k) + axis;
        coarse[at] = Math.round(steps);
        fine[at + 2] = steps - coarse[at];
      }
    }
  };
  write(0, width, [origin[0] - packing.origin[0], origin[1] - packing.origin[1]], across);
  write(width, height, [0, 0], down);
  return coarse;
}

/** Writes (value − origin) / unit, and `missing` for NaN. */
function narrow(
  values: Float64Array,
  origin: number,
  unit: number,
  missing: number,
  into: Float32Array,
): void {
  const factor = 1 / unit;
  for (let i = 0; i < values.length; i++)
    into[i] = Number.isNaN(values[i]) ? missing : (values[i] - origin) * factor;
}

function packPlanes({ cells, collocated, drifts, wanted }: CellTargets, packing: Packing): Float32Array {
  const count = cells.width * cells.height;
  const firstDrift = collocated || wanted ? 1 : 0;
  // A buffer cannot be empty.
  const planes = new Float32Array(Math.max(1, count * (firstDrift + drifts.length)));
  if (collocated) narrow(collocated, packing.centre, packing.deviation, MISSING, planes);
  for (let i = 0; wanted && i < count; i++) if (wanted[i] === 0) planes[i] = SKIPPED;
  for (const [k, { origin, unit }] of packing.drifts.entries())
    narrow(drifts[k], origin, unit, 0, planes.subarray(count * (firstDrift + k)));
  return planes;
}

async function latticeSites(
  session: Session,
  cells: Lattice,
  packing: Packing,
  planes: GPUBuffer,
  { inSquares, hasValues, driftCount }: { inSquares: boolean; hasValues: boolean; driftCount: number },
): Promise<DeviceTargets> {
  const { width, height } = cells;
  const side = inSquares ? SQUARE_SIDE : 1;
  const count = side * Math.ceil(width / side) * side * Math.ceil(height / side);
  const buffer = session.allocate(SITE_BYTES * count);
  await session.dispatch({
    shader: LATTICE_SITES,
    params: {
      width,
      height,
      in_squares: Number(inSquares),
      has_values: Number(hasValues),
      drift_count: driftCount,
    },
    buffers: [await session.upload(packLines(cells, packing)), planes, buffer],
    invocations: count,
    cost: 30,
  });
  return { buffer, count };
}

/** Cells come row by row, unless they are wanted `inSquares`. */
export async function targetsOnDevice(
  session: Session,
  targets: Targets,
  packing: Packing,
  inSquares: boolean,
): Promise<DeviceTargets> {
  if (!isCells(targets))
    return { buffer: await session.upload(packPoints(targets, packing)), count: targets.x.length };
  const planes = await session.upload(packPlanes(targets, packing));
  const hasValues = targets.collocated !== undefined || targets.wanted !== undefined;
  return latticeSites(session, targets.cells, packing, planes, {
    inSquares,
    hasValues,
    driftCount: targets.drifts.length,
  });
}

/** An image's values, and a site for each of its pixels. */
export async function imageOnDevice(
  session: Session,
  { pixels, margins: [columns, rows] }: ImageSource,
  cells: Lattice,
  packing: Packing,
): Promise<{ values: GPUBuffer; sites: GPUBuffer }> {
  const narrowed = new Float32Array(pixels.length);
  narrow(pixels, packing.centre, packing.deviation, SKIPPED, narrowed);
  const values = await session.upload(narrowed);
  const origin = placeOfCell(cells, -columns, -rows);
  const lattice = { ...cells, origin, width: cells.width + 2 * columns, height: cells.height + 2 * rows };
  const form = { inSquares: false, hasValues: true, driftCount: 0 };
  return { values, sites: (await latticeSites(session, lattice, packing, values, form)).buffer };
}
