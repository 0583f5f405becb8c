// Kriging from all the data. The targets' right-hand sides go down the factor hundreds at a time, which is a matrix product.
// The rest follows `KrigingSystem.solve`, from the products of each whitened side u with itself, the values and the constraints.
import { periodicYield } from "../jobs/event-loop.js";
import {
  emptySolutions,
  type PointTargets,
  type Solutions,
  solveAsPoints,
  STATUS,
} from "../kernels/kriging.js";
import { type GlobalKrigingTask, KrigingSystem, type WhitenedValues } from "../kernels/kriging-system.js";
import { dot } from "../numerics/cholesky.js";
import { setAllSites, Sides } from "./global-factor.js";
import { DOUBLE } from "./kernels.js";
import { type KrigingModule, LANES, PANEL, withKrigingModule } from "./kriging-module.js";

/** Finishes the targets of a panel, from the first's index on. The two arrays are those of assembly/kriging/global.ts. */
type Finish = (first: number, firstToTargets: Float64Array, products: Float64Array, onSites: number) => void;

function finisherFor(
  system: KrigingSystem,
  sets: readonly WhitenedValues[],
  targets: PointTargets,
  into: Solutions,
): Finish {
  const { constraints, whitened, cholesky } = system;
  const { withinTarget, plausible } = system.equations;
  const withValues = constraints.map((q) => dot(q, 0, whitened, 0, cholesky.size));
  const withSets = sets.map((set) => constraints.map((q) => dot(q, 0, set.whitened, 0, cholesky.size)));
  const atTarget = new Float64Array(constraints.length);
  return (first, firstToTargets, products, onSites) => {
    for (let lane = 0, i = first; lane < LANES && i < targets.x.length; lane++, i++) {
      for (let set = 0; set < sets.length; set++)
        into.sums[set][i] = sets[set].values[0] - products[(2 + constraints.length + set) * LANES + lane];
      if (withinTarget === 0 && onSites & (1 << lane)) {
        into.statuses[i] = STATUS.atDatum;
        continue;
      }
      let variance = 2 * firstToTargets[lane] - withinTarget + products[lane];
      let prediction = system.values[0] - products[LANES + lane];
      const constraintsHold = system.constraintsAt(targets, i, atTarget);
      for (let k = 0; k < constraints.length; k++) {
        const shift = atTarget[k] + products[(2 + k) * LANES + lane];
        variance += shift * shift;
        prediction += shift * withValues[k];
        for (let set = 0; set < sets.length; set++) into.sums[set][i] += shift * withSets[set][k];
      }
      into.predictions[i] = prediction;
      into.variances[i] = variance;
      if (!(prediction >= plausible[0] && prediction <= plausible[1])) into.statuses[i] = STATUS.doubtful;
      else if (!constraintsHold || cholesky.dropped > 0) into.statuses[i] = STATUS.reduced;
    }
  };
}

/** Returns the address of a copy, with zeros up to a whole panel. */
function copyPadded(simd: KrigingModule, values: Float64Array): number {
  const address = simd.allocate(values.byteLength + PANEL);
  simd
    .view(Float64Array, address, values.length + LANES)
    .fill(0)
    .set(values);
  return address;
}

async function solvePoints(
  task: GlobalKrigingTask,
  targets: PointTargets,
  signal?: AbortSignal,
): Promise<Solutions> {
  const system = new KrigingSystem(task.system);
  const count = targets.x.length;
  const { valueSets = [] } = task;
  const solutions = emptySolutions(count, 0, valueSets.length);
  const finish = finisherFor(system, valueSets, targets, solutions);
  const pause = periodicYield(signal);
  await withKrigingModule(async (simd) => {
    const { size } = system.cholesky;
    setAllSites(simd, system, false);
    const sides = new Sides(simd, task.system);
    const [x, y] = [targets.x, targets.y].map((coordinates) => copyPadded(simd, coordinates));
    const vectors = [system.whitened, ...system.constraints, ...valueSets.map(({ whitened }) => whitened)];
    const vectorsAddress = simd.allocate(vectors.length * size * DOUBLE);
    const productsAddress = simd.allocate((1 + vectors.length) * PANEL);
    const allVectors = simd.view(Float64Array, vectorsAddress, vectors.length * size);
    vectors.forEach((vector, k) => allVectors.set(vector.subarray(0, size), k * size));
    const products = simd.view(Float64Array, productsAddress, (1 + vectors.length) * LANES);
    const panels = Array.from({ length: sides.capacity }, (_, panel) => ({
      firstToTargets: simd.view(Float64Array, sides.at(panel) - PANEL, LANES),
      onSites: 0,
    }));

    for (let first = 0; first < count; first += sides.capacity * LANES) {
      const used = panels.slice(0, Math.ceil((count - first) / LANES));
      for (const [k, panel] of used.entries()) {
        const offset = (first + k * LANES) * DOUBLE;
        panel.onSites = simd.kernels.assembleSides(x + offset, y + offset, sides.at(k) - PANEL);
      }
      await sides.whiten(used.length, 0, pause);
      for (const [k, { firstToTargets, onSites }] of used.entries()) {
        simd.kernels.takeProducts(sides.at(k), size, vectorsAddress, vectors.length, productsAddress);
        finish(first + k * LANES, firstToTargets, products, onSites);
      }
    }
  });

  // Whether an implausible prediction is wild depends on its weights.
  for (
    let i = solutions.statuses.indexOf(STATUS.doubtful);
    i >= 0;
    i = solutions.statuses.indexOf(STATUS.doubtful, i + 1)
  ) {
    system.solve(targets, i, solutions);
    if (solutions.statuses[i] === STATUS.wild) for (const sums of solutions.sums) sums[i] = 0;
    await pause();
  }
  return solutions;
}

export function globalKriging(task: GlobalKrigingTask, signal?: AbortSignal): Promise<Solutions> {
  return solveAsPoints(task.targets, task.valueSets?.length ?? 0, (points) =>
    solvePoints(task, points, signal),
  );
}
