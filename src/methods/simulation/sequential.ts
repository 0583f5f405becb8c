// Sequential simulation, a window at a time. A window is drawn together with all the cells that it depends on, and draws are
// keyed by cell, so it has the very values that a walk over the whole grid would give it.
import { axesOf, type Window } from "../../data/grid.js";
import type { GridPart } from "../../data/region.js";
import type { Job } from "../../jobs/job.js";
import type { Propagation, PropagationTask, Sequence } from "../../kernels/sequence.js";
import { addCounts, addWithin, CellKriging, type KrigingCounts } from "./cell-kriging.js";
import { dataWithin } from "./conditioning.js";
import {
  type Demand,
  type FieldSource,
  isSmallJob,
  keptForLatest,
  type SimulationSetup,
} from "./field-source.js";
import { planPathWindows } from "./path-windows.js";

/** The data need no secondary, and may lie far away. So they are given a place outside the grid. */
function placesOfSteps({ places, dataNodes }: Sequence): Int32Array {
  const own = places.slice();
  for (const node of dataNodes) own[2 * node] = -1;
  return own;
}

/**
 * Sequential Gaussian simulation or, with cuts, sequential indicator simulation with one model for every cut.
 *
 * Simulated cells soon crowd the data out of the neighbourhoods, which biases the mean, and on a shared path the bias
 * does not average out. The Gaussian form is linear, so it simulates around zeros at the data and adds their kriging.
 */
export function sequentialSource(
  job: Job,
  setup: SimulationSetup,
  { cuts, freshPaths }: { cuts: readonly number[] | null; freshPaths: boolean },
  demand: Demand,
): FieldSource {
  const { grid, data, neighbors, secondary, seed, tally } = setup;
  const [standardized] = data.values;
  const kriging = new CellKriging(job, setup);
  const { equations } = kriging;
  const addsKriging = !cuts && !secondary && standardized.length > 0;
  const values = addsKriging ? standardized.map(() => 0) : standardized;
  const lattice = { grid: { width: grid.width, height: grid.height }, axes: axesOf(grid) };
  const sites =
    values.length > 0 ? { columns: data.columns, rows: data.rows, tree: kriging.sites.tree } : null;

  const trace = async (
    window: Window,
    number: number,
  ): Promise<Pick<PropagationTask, "traced" | "secondary">> => {
    const path = { seed, number, shuffled: isSmallJob(setup) };
    const { distanceTolerance } = equations;
    const traced = await job.cpu.tracePath(
      { ...lattice, window, path, neighbors, distanceTolerance, sites },
      job.signal,
    );
    return {
      traced,
      secondary: secondary && {
        values: await secondary.at(placesOfSteps(traced)),
        correlation: secondary.correlation,
      },
    };
  };
  const sharedPathIn = keptForLatest((window: Window) => trace(window, 0));
  const krigingIn = keptForLatest((part: GridPart) => kriging.krige(part));

  const draw = async (
    window: Window,
    first: number,
    count: number,
  ): Promise<Propagation & { counts: KrigingCounts }> => {
    const path = await (freshPaths ? trace(window, first) : sharedPathIn(window));
    const task = { ...lattice, ...path, equations, values, cuts, seed, first, count };
    const attempt = await job.backend.propagate(task, job.signal);
    const drawn = attempt.doubtful ? await job.cpu.propagate(task, job.signal) : attempt;
    const systems = window.width * window.height - dataWithin(data, window).length;
    return {
      ...drawn,
      counts: { systems, redoneInF64: attempt.doubtful ? systems : 0, reduced: drawn.reduced },
    };
  };
  return {
    ...planPathWindows(job, setup, demand, freshPaths),
    async generate(part, first, count) {
      const [{ fields, corrected, counts }, kriged] = await Promise.all([
        draw(part.window, first, count),
        addsKriging ? krigingIn(part) : null,
      ]);
      tally.orderCorrected += corrected;
      if (freshPaths || first === 0) addCounts(tally, counts);
      if (kriged && first === 0) addCounts(tally, kriged.counts);
      if (kriged) for (const field of fields) addWithin(field, part.window, kriged.means, part.window);
      return { fields };
    },
  };
}
