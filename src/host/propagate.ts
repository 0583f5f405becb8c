import { COUNTED_CORRECTION } from "../kernels/order-relations.js";
import { takeFields, type Propagation, type PropagationTask, type Sequence } from "../kernels/sequence.js";
import { STREAM } from "../numerics/random.js";
import { cached, shader } from "../shaders/assemble.js";
import stepSource from "../shaders/path-step.wgsl";
import propagateSource from "../shaders/propagate.wgsl";
import randomSource from "../shaders/random.wgsl";
import type { Executor } from "./executor.js";
import { pathWeightsShader, solvePathWeights } from "./path-weights.js";

/** Realizations are drawn in groups of this many. */
const LANES = 4;
/** The words of a `Step` in path-step.wgsl. */
const STEP_WORDS = 4;

const propagateShader = cached((cuts: number) =>
  shader("propagate", { CUTS: cuts, COUNTED_CORRECTION }, randomSource, stepSource, propagateSource),
);

/** A sequence's steps in rounds, within which none depends on another. */
interface Rounds {
  readonly steps: Uint32Array;
  /** Where each round starts, and where the last one ends. */
  readonly starts: Uint32Array;
}

/** Every batch of realizations uses the same sequence, so it is sorted once. */
const roundsCache = new WeakMap<Sequence, Rounds>();

/** A step's round is one after the last of its neighbours'. The data are round 0. */
function roundsOf({ width, places, steps, neighbors }: Sequence): Rounds {
  const roundOf = new Uint32Array(places.length / 2);
  let last = 0;
  for (let i = 0; i < steps.length; i++) {
    let round = 0;
    for (let k = steps[i] * width, end = k + width; k < end; k++)
      round = Math.max(round, roundOf[neighbors[k]]);
    roundOf[steps[i]] = round + 1;
    last = Math.max(last, round + 1);
  }
  // A counting sort.
  const starts = new Uint32Array(last + 1);
  for (let i = 0; i < steps.length; i++) starts[roundOf[steps[i]]]++;
  for (let round = 1; round <= last; round++) starts[round] += starts[round - 1];
  const next = starts.slice();
  const sorted = new Uint32Array(steps.length);
  for (let i = 0; i < steps.length; i++) sorted[next[roundOf[steps[i]] - 1]++] = steps[i];
  return { steps: sorted, starts };
}

/** An array of `Step`: the steps in their rounds, and then the data. */
function packSteps({ traced, grid, values, secondary }: PropagationTask, { steps }: Rounds): Uint32Array {
  const { places, dataNodes, dataRows } = traced;
  const words = new Uint32Array(STEP_WORDS * (steps.length + dataNodes.length));
  const floats = new Float32Array(words.buffer);
  for (let i = 0, at = 0; i < steps.length; i++, at += STEP_WORDS) {
    const node = steps[i];
    words[at] = node;
    words[at + 1] = places[2 * node + 1] * grid.width + places[2 * node];
    if (!secondary || Number.isNaN(secondary.values[node])) continue;
    floats[at + 2] = secondary.values[node];
    floats[at + 3] = secondary.correlation;
  }
  for (let i = 0, at = STEP_WORDS * steps.length; i < dataNodes.length; i++, at += STEP_WORDS) {
    words[at] = dataNodes[i];
    floats[at + 2] = values[dataRows[i]];
  }
  return words;
}

export async function propagate(
  executor: Executor,
  task: PropagationTask,
  signal?: AbortSignal,
): Promise<Propagation> {
  const { traced, equations, cuts, seed, first, count } = task;
  const { width, cellCount, places, neighbors } = traced;
  const weightsShader = pathWeightsShader(task);
  const drawShader = propagateShader(cuts?.length ?? 0);
  executor.pipelines.prepare([weightsShader, drawShader]);
  const rounds = roundsCache.get(traced) ?? roundsOf(traced);
  roundsCache.set(traced, rounds);
  const packed = packSteps(task, rounds);
  const stepCount = traced.steps.length;
  const nodeCount = places.length / 2;
  const firstGroup = Math.floor(first / LANES);
  const groups = Math.ceil((first + count) / LANES) - firstGroup;

  const [cells, corrections, doubts] = await executor.run(signal, async (session) => {
    const path = {
      steps: await session.upload(packed),
      places: await session.upload(places),
      neighbors: await session.upload(neighbors),
      weights: session.allocate(4 * width * Math.max(1, stepCount)),
      variances: session.allocate(4 * Math.max(1, stepCount)),
      doubtful: await session.upload(new Uint32Array(1)),
    };
    await solvePathWeights(session, task, weightsShader, path);
    const classes = await session.upload(Float32Array.of(0, ...(cuts ?? []), 1));
    const state = session.allocate(16 * groups * nodeCount);
    const corrected = await session.upload(new Uint32Array(1));
    const draw = (start: number, end: number): Promise<void> =>
      session.dispatch({
        shader: drawShader,
        params: {
          key: [seed, STREAM.sequence],
          first_step: start,
          first_datum: stepCount,
          groups,
          first_group: firstGroup,
          counted: [first, first + count],
          cell_count: cellCount,
          width,
          sill: equations.known?.sill ?? 0,
        },
        buffers: [path.steps, path.neighbors, path.weights, path.variances, classes, state, corrected],
        invocations: (end - start) * groups,
        cost: 60 + width * (6 + 8 * (cuts?.length ?? 0)),
      });
    await draw(stepCount, nodeCount);
    for (let round = 1; round < rounds.starts.length; round++)
      await draw(rounds.starts[round - 1], rounds.starts[round]);
    return session.read([
      { buffer: state, bytes: 16 * groups * cellCount },
      { buffer: corrected, bytes: 4 },
      { buffer: path.doubtful, bytes: 4 },
    ]);
  });

  return {
    fields: takeFields(new Float32Array(cells, 4 * (first % LANES)), LANES * groups, cellCount, count),
    corrected: new Uint32Array(corrections)[0],
    reduced: 0,
    doubtful: new Uint32Array(doubts)[0] !== 0,
  };
}
