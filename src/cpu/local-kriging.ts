// Kriging in a moving neighbourhood. This hands the task to assembly/kriging, whose blocks.ts is the place to start reading.
import { periodicYield } from "../jobs/event-loop.js";
import {
  type CellTargets,
  constraintCount,
  givenNeighbors,
  isCells,
  KIND,
  type LocalKrigingTask,
  type PointTargets,
  type Sites,
  type SiteSource,
  type Solutions,
  STATUS,
  targetCount,
  weightsWidth,
} from "../kernels/kriging.js";
import { stencilOf } from "../kernels/stencil.js";
import { placesOfRows } from "../numerics/kd-tree.js";
import { edgeNormals } from "../numerics/sectors.js";
import { zOrderOf } from "../numerics/z-order.js";
import { solveIrregular } from "./irregular-systems.js";
import { DOUBLE, oddStride } from "./kernels.js";
import { setModel } from "./kriging-model.js";
import { allocateFor, type KrigingModule, withKrigingModule } from "./kriging-module.js";

/** As in assembly/kriging/local.ts. */
const SQUARE_SIDE = 32;

export async function localKriging(task: LocalKrigingTask, signal?: AbortSignal): Promise<Solutions> {
  const { targets } = task;
  const solutions = await withKrigingModule(async (simd) => {
    setModel(simd, task.equations);
    setProblem(simd, task);
    setSources(simd, task);
    const readSolutions = setOutputs(simd, task);
    allocateFor(simd, simd.kernels.layOutLocal);
    const pause = periodicYield(signal);
    if (isCells(targets)) await krigeCells(simd, targets, pause);
    else await krigePoints(simd, targets, pause);
    return readSolutions();
  });
  await solveIrregular(task, solutions, signal);
  return solutions;
}

/** Returns the address of copies that lie end to end. */
function copyAllIn(simd: KrigingModule, arrays: readonly Float64Array[]): number {
  const length = arrays[0]?.length ?? 0;
  const address = simd.allocate(arrays.length * length * DOUBLE);
  arrays.forEach((array, k) => simd.view(Float64Array, address + k * length * DOUBLE, length).set(array));
  return address;
}

function setProblem(
  simd: KrigingModule,
  { equations, sources, targets, minNeighbors, exclusion }: LocalKrigingTask,
): void {
  const { known, plausible } = equations;
  simd.kernels.setProblem(
    minNeighbors,
    Number(exclusion === "same"),
    equations.linearTrend ? 2 : 0,
    equations.driftScales.length,
    constraintCount(equations),
    copyAllIn(simd, sources[0].sites.drifts),
    known?.mean ?? NaN,
    known?.sill ?? 0,
    ...plausible,
  );
  const own = isCells(targets) ? undefined : targets.own;
  const neighbors = givenNeighbors(targets);
  simd.kernels.setTargets(
    targetCount(targets),
    copyAllIn(simd, targets.drifts),
    targets.collocated ? simd.copyIn(targets.collocated) : 0,
    own ? simd.copyIn(own) : 0,
    neighbors ? copyAsSites(simd, neighbors, sources[0].sites) : 0,
  );
}

/** Returns the address of the rows' places in the tree. A −1 stays. */
function copyAsSites(simd: KrigingModule, rows: Int32Array, { tree }: Sites): number {
  const places = placesOfRows(tree);
  const address = simd.copyIn(rows);
  const sites = simd.view(Int32Array, address, rows.length);
  for (let k = 0; k < sites.length; k++) if (sites[k] >= 0) sites[k] = places[sites[k]];
  return address;
}

function setSites(simd: KrigingModule, kind: number, { sites, count, radius }: SiteSource): void {
  const { x, y, rows, boxes, splits, firstLeaf, leafSize } = sites.tree;
  simd.kernels.setNeighborhood(kind, count, radius, rows.length, simd.copyIn(sites.values));
  simd.kernels.setTree(
    kind,
    ...[x, y, rows, boxes, splits].map((array) => simd.copyIn(array)),
    firstLeaf,
    leafSize,
  );
}

function setSources(simd: KrigingModule, { equations, sources, targets }: LocalKrigingTask): void {
  const [primary, secondary] = sources;
  const { sectors = 1 } = primary;
  const { errors, reaches } = primary.sites;
  setSites(simd, KIND.primary, primary);
  simd.kernels.setErrors(errors ? simd.copyIn(errors) : 0);
  const ofSectors = sectors > 1 && reaches ? [edgeNormals(sectors), reaches.sites, reaches.nodes] : [];
  simd.kernels.setSectors(sectors, ...ofSectors.map((array) => simd.copyIn(array)));
  if (!secondary) {
    simd.kernels.setNeighborhood(KIND.secondary, 0, 0, 0, 0);
  } else if ("sites" in secondary) {
    setSites(simd, KIND.secondary, secondary);
  } else {
    const { count, radius, pixels } = secondary;
    const { cells } = targets as CellTargets;
    const { steps, distances, firstPixel, width } = stencilOf(secondary, cells, equations.distanceTolerance);
    simd.kernels.setNeighborhood(KIND.secondary, count, radius, pixels.length, simd.copyIn(pixels));
    simd.kernels.setStencil(simd.copyIn(steps), simd.copyIn(distances), steps.length, firstPixel, width);
  }
}

/** Returns the address of the sets' values, row by row of the data. */
function interleave(simd: KrigingModule, valueSets: readonly Float64Array[]): number {
  const length = valueSets.length * (valueSets[0]?.length ?? 0);
  const address = simd.allocate(length * DOUBLE);
  const all = simd.view(Float64Array, address, length);
  for (const [set, values] of valueSets.entries()) {
    for (let row = 0; row < values.length; row++) all[row * valueSets.length + set] = values[row];
  }
  return address;
}

/** Makes room for the solutions, and returns the function that copies them out. */
function setOutputs(simd: KrigingModule, task: LocalKrigingTask): () => Solutions {
  const count = targetCount(task.targets);
  const width = weightsWidth(task);
  const { valueSets = [] } = task;
  const filled = (bytes: number, byte = 0): number => {
    const address = simd.allocate(bytes);
    simd.view(Uint8Array, address, bytes).fill(byte);
    return address;
  };
  const predictions = filled(count * DOUBLE);
  const variances = filled(count * DOUBLE);
  const statuses = filled(count, STATUS.skipped);
  const weights = filled(count * width * DOUBLE);
  const rows = filled(count * width * 4);
  const stride = oddStride(count * DOUBLE);
  const sums = filled(valueSets.length * stride);
  simd.kernels.setOutputs(predictions, variances, statuses, width, weights, rows);
  simd.kernels.setValueSets(interleave(simd, valueSets), valueSets.length, sums, stride / DOUBLE);
  const doublesAt = (address: number, length = count): Float64Array =>
    simd.view(Float64Array, address, length).slice();
  return () => ({
    predictions: doublesAt(predictions),
    variances: doublesAt(variances),
    statuses: simd.view(Uint8Array, statuses, count).slice(),
    width,
    weights: doublesAt(weights, count * width),
    rows: simd.view(Uint32Array, rows, count * width).slice(),
    sums: valueSets.map((_, set) => doublesAt(sums + set * stride)),
  });
}

async function krigeCells(
  simd: KrigingModule,
  { cells, wanted }: CellTargets,
  pause: () => Promise<void>,
): Promise<void> {
  const { origin, across, down, width, height } = cells;
  const steps = simd.copyIn(Float64Array.of(...origin, ...across, ...down));
  simd.kernels.setLattice(steps, width, height, wanted ? simd.copyIn(wanted) : 0);
  simd.kernels.prepareLocal();
  for (let top = 0; top < height; top += SQUARE_SIDE) {
    for (let left = 0; left < width; left += SQUARE_SIDE) {
      simd.kernels.krigeSquare(left, top);
      await pause();
    }
  }
}

async function krigePoints(
  simd: KrigingModule,
  { x, y }: PointTargets,
  pause: () => Promise<void>,
): Promise<void> {
  const order = zOrderOf(x, y);
  const addresses = [x, y].map((coordinates) => simd.copyIn(coordinates));
  const orderAddress = simd.copyIn(order);
  simd.kernels.prepareLocal();
  const most = SQUARE_SIDE * SQUARE_SIDE;
  for (let first = 0; first < x.length; first += most) {
    const start = orderAddress + first * 2 * order.BYTES_PER_ELEMENT;
    simd.kernels.krigePoints(...addresses, start, Math.min(most, x.length - first));
    await pause();
  }
}
