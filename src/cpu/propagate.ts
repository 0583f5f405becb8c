import { dissimilaritiesOf } from "../kernels/dissimilarity.js";
import { COUNTED_CORRECTION } from "../kernels/order-relations.js";
import { takeFields, type Propagation, type PropagationTask } from "../kernels/sequence.js";
import { sum } from "../numerics/numbers.js";
import { SECTORS, STREAM } from "../numerics/random.js";
import { allocateZeros, DOUBLE, type KernelModule, loadKernelModule, VECTOR } from "./kernels.js";
import { ELEMENT } from "./line-fft.js";

/** Steps are solved and drawn this many at a time, so that their systems stay in the processor's cache. */
const CHUNK = 8;
const WORD = Uint32Array.BYTES_PER_ELEMENT;

/** By a lag's columns and rows. */
type Covariance = (dx: number, dy: number) => number;

/** Takes the address of some steps, and how many they are. */
type StepRunner = (steps: number, count: number) => void;

/** What the solver and the draws share. All but the numbers of pairs are addresses. */
interface Layout {
  readonly places: number;
  readonly neighbors: number;
  readonly systems: number;
  readonly state: number;
  readonly firstPair: number;
  readonly pairs: number;
}

function sillOf({ equations }: PropagationTask): number {
  return equations.known?.sill ?? NaN;
}

function covarianceOf(task: PropagationTask): Covariance {
  const { between } = dissimilaritiesOf(task.equations);
  const { column, row } = task.axes;
  const sill = sillOf(task);
  return (dx, dy) => sill - between(dx * column[0] + dy * row[0], dx * column[1] + dy * row[1], 0);
}

/** For each level of the path, the covariances between the places of its lattice. */
function covarianceTables(covariance: Covariance, lastLevel: number, reach: number): Float64Array {
  const side = 2 * reach + 1;
  const size = side * side;
  const tables = new Float64Array((lastLevel + 1) * size);
  for (let level = 0; level <= lastLevel; level++) {
    for (let k = 0; 2 * k < size; k++) {
      const value = covariance(((k % side) - reach) << level, (Math.floor(k / side) - reach) << level);
      tables[level * size + k] = value;
      tables[(level + 1) * size - 1 - k] = value;
    }
  }
  return tables;
}

/** Leaves each step's weights and variance in its system. Call it last, since its views end with the next allocation. */
function solverOf(
  simd: KernelModule,
  task: PropagationTask,
  layout: Layout,
  tally: { reduced: number },
): StepRunner {
  const { width, cellCount } = task.traced;
  const { places, neighbors, systems } = layout;
  const { kernels } = simd;
  const covariance = covarianceOf(task);
  const sill = sillOf(task);
  const longest = Math.max(task.grid.width, task.grid.height);
  const lastLevel = Math.ceil(Math.log2(longest));
  // At the start of a level the neighbours lie within about 1.13 √width places, and in a corner within twice that.
  const reach = Math.min(longest, 2 * Math.ceil(1.5 * Math.sqrt(width) + 2));
  const tables = simd.copyIn(covarianceTables(covariance, lastLevel, reach));
  const requestWords = 3 * CHUNK * (width + 1) ** 2;
  const requests = simd.allocate(requestWords * WORD);
  const asked = simd.view(Int32Array, requests, requestWords);
  const entries = simd.view(Float64Array, systems, ((CHUNK / 2) * kernels.systemBytes(width)) / DOUBLE);
  return (steps, count) => {
    const askedCount = kernels.assemblePathSystems(
      steps,
      count,
      places,
      neighbors,
      width,
      tables,
      lastLevel,
      reach,
      systems,
      requests,
    );
    for (let k = 0; k < 3 * askedCount; k += 3)
      entries[((asked[k + 2] >>> 0) - systems) / DOUBLE] = covariance(asked[k], asked[k + 1]);
    tally.reduced += kernels.solvePathSystems(steps, count, neighbors, width, sill, cellCount, systems);
  };
}

/** `corrected` is the address of a count for each realization of the pairs. */
function drawerOf(simd: KernelModule, task: PropagationTask, layout: Layout, corrected: number): StepRunner {
  const { traced, grid, secondary, cuts, seed } = task;
  const { width, cellCount } = traced;
  const { places, neighbors, systems, state, firstPair, pairs } = layout;
  const { kernels } = simd;
  const sill = sillOf(task);
  const sectors = simd.copyIn(SECTORS);
  const noise = simd.allocate((CHUNK / 2) * pairs * ELEMENT);
  const secondaries = secondary ? simd.copyIn(secondary.values) : 0;
  const correlation = secondary?.correlation ?? 0;
  const classes = simd.copyIn(Float64Array.of(0, ...(cuts ?? []), 1));
  return (steps, count) => {
    kernels.drawPathNoise(
      steps,
      count,
      places,
      grid.width,
      seed,
      STREAM.sequence,
      firstPair,
      pairs,
      Number(!cuts),
      sectors,
      noise,
    );
    if (cuts) {
      kernels.drawIndicatorSteps(
        steps,
        count,
        neighbors,
        width,
        systems,
        noise,
        state,
        pairs,
        classes,
        cuts.length,
        cellCount,
        COUNTED_CORRECTION,
        corrected,
      );
    } else {
      kernels.drawGaussianSteps(
        steps,
        count,
        neighbors,
        width,
        systems,
        noise,
        state,
        pairs,
        secondaries,
        correlation,
        sill,
      );
    }
  };
}

function runSteps(steps: number, count: number, solve: StepRunner, draw: StepRunner): void {
  for (let first = 0; first < count; first += CHUNK) {
    const size = Math.min(CHUNK, count - first);
    solve(steps + first * WORD, size);
    draw(steps + first * WORD, size);
  }
}

function simulate(simd: KernelModule, task: PropagationTask): Propagation {
  const { traced, values, first, count } = task;
  const nodeCount = traced.places.length / 2;
  const firstPair = Math.floor(first / 2);
  const pairs = Math.ceil((first + count) / 2) - firstPair;
  const layout = {
    places: simd.copyIn(traced.places),
    neighbors: simd.copyIn(traced.neighbors),
    systems: allocateZeros(simd, ((CHUNK / 2) * simd.kernels.systemBytes(traced.width)) / DOUBLE),
    state: simd.allocate(nodeCount * pairs * VECTOR),
    firstPair,
    pairs,
  };
  const steps = simd.copyIn(traced.steps);
  const corrected = allocateZeros(simd, 2 * pairs);
  const tally = { reduced: 0 };
  const draw = drawerOf(simd, task, layout, corrected);
  const solve = solverOf(simd, task, layout, tally);

  const state = simd.view(Float64Array, layout.state, 2 * pairs * nodeCount);
  traced.dataNodes.forEach((node, i) =>
    state.fill(values[traced.dataRows[i]], 2 * pairs * node, 2 * pairs * (node + 1)),
  );
  runSteps(steps, traced.steps.length, solve, draw);
  const firstLane = first % 2;
  return {
    fields: takeFields(state.subarray(firstLane), 2 * pairs, traced.cellCount, count),
    corrected: sum(simd.view(Float64Array, corrected + firstLane * DOUBLE, count)),
    reduced: tally.reduced,
    doubtful: false,
  };
}

export async function propagate(task: PropagationTask): Promise<Propagation> {
  const simd = await loadKernelModule();
  return simd.scope(() => simulate(simd, task));
}
