import { periodicYield } from "../jobs/event-loop.js";
import { correctOrderRelations, COUNTED_CORRECTION } from "../kernels/order-relations.js";
import {
  applyKnots,
  LANES,
  type Propagation,
  type PropagationTask,
  type Sequence,
} from "../kernels/simulation.js";
import { normalsOf, STREAM, threefry, uniformOf } from "../numerics/random.js";

const STEPS_BETWEEN_PAUSES = 1024;

/**
 * An order of the steps that follows the grid's rows, with each step after those that it depends on (a depth-first search).
 * A level's cells lie all over the grid, so in the sequence's own order nearly every neighbour would miss the cache.
 */
function nearbyOrder({ dataCount, cellCount, width, cells, neighbors }: Sequence): Uint32Array {
  // For each entry of the state, 1 + the step that will set it, or 0 once it is known.
  const waiting = new Uint32Array(dataCount + cellCount);
  for (let step = 0; step < cells.length; step++) waiting[dataCount + cells[step]] = step + 1;
  const order = new Uint32Array(cells.length);
  const stack: number[] = [];
  for (let place = dataCount, done = 0; place < waiting.length; place++) {
    if (waiting[place]) stack.push(place);
    while (stack.length > 0) {
      const top = stack[stack.length - 1];
      const end = waiting[top] * width;
      let k = end - width;
      while (k < end && !waiting[neighbors[k]]) k++;
      if (k < end) {
        stack.push(neighbors[k]);
        continue;
      }
      order[done++] = waiting[top] - 1;
      waiting[top] = 0;
      stack.pop();
    }
  }
  return order;
}

/** Sets one cell in every realization. `out` is where that cell starts in the state. */
type Draw = (step: number, out: number) => void;

/** Sequential Gaussian simulation: offset + Σ weight · neighbour + deviation · a normal draw. */
function gaussianDraw({ sequence, data, seed, first }: PropagationTask, state: Float64Array): Draw {
  const { width, cells, neighbors, weights, offsets, deviations } = sequence;
  const count = data.length;
  const words = new Uint32Array(2);
  return (step, out) => {
    const deviation = deviations[step];
    if (deviation > 0) {
      for (let r = 0; r < count; r += 2) {
        normalsOf(threefry(seed, STREAM.sequence, cells[step], (first + r) >> 1, words), state, out + r);
      }
    }
    // Four realizations share each load of a weight.
    for (let r = 0; r < count; r += LANES) {
      let a = offsets[step] + deviation * state[out + r];
      let b = offsets[step] + deviation * state[out + r + 1];
      let c = offsets[step] + deviation * state[out + r + 2];
      let d = offsets[step] + deviation * state[out + r + 3];
      for (let k = step * width, end = k + width; k < end; k++) {
        const from = neighbors[k] * count + r;
        a += weights[k] * state[from];
        b += weights[k] * state[from + 1];
        c += weights[k] * state[from + 2];
        d += weights[k] * state[from + 3];
      }
      state[out + r] = a;
      state[out + r + 1] = b;
      state[out + r + 2] = c;
      state[out + r + 3] = d;
    }
  };
}

/** Sequential indicator simulation: kriges the indicator of each cut, and draws from that local distribution. */
function indicatorDraw(
  { sequence, data, seed, first }: PropagationTask,
  cuts: readonly number[],
  state: Float64Array,
  tally: { corrected: number },
): Draw {
  const { width, cells, neighbors, weights } = sequence;
  const count = data.length;
  const words = new Uint32Array(2);
  // The local quantile function runs from the cuts' kriged probabilities to the cuts, with (0, 0) and (1, 1) at its ends.
  const quantiles = { from: Float64Array.of(0, ...cuts, 1), to: Float64Array.of(0, ...cuts, 1) };
  const probabilities = quantiles.from.subarray(1, -1);
  return (step, out) => {
    for (let r = 0; r < count; r++) {
      for (let c = 0; c < probabilities.length; c++) {
        const cut = quantiles.to[c + 1];
        probabilities[c] = cut;
        for (let k = step * width; k < (step + 1) * width; k++) {
          probabilities[c] += weights[k] * (Number(state[neighbors[k] * count + r] <= cut) - cut);
        }
      }
      if (correctOrderRelations(probabilities) > COUNTED_CORRECTION) tally.corrected++;
      // Realizations 2p and 2p + 1 take the two words of one draw.
      threefry(seed, STREAM.sequence, cells[step], (first + r) >> 1, words);
      state[out + r] = applyKnots(quantiles, uniformOf(words[r & 1]));
    }
  };
}

export async function propagate(task: PropagationTask, signal?: AbortSignal): Promise<Propagation> {
  const { sequence, data, cuts } = task;
  const { dataCount, cellCount, cells } = sequence;
  const count = data.length;
  // The realizations of one cell lie together, since they share every weight.
  const state = new Float64Array((dataCount + cellCount) * count);
  data.forEach((values, r) => {
    for (let i = 0; i < values.length; i++) state[i * count + r] = values[i];
  });
  const tally = { corrected: 0 };
  const draw = cuts ? indicatorDraw(task, cuts, state, tally) : gaussianDraw(task, state);

  const pause = periodicYield(signal);
  const order = nearbyOrder(sequence);
  for (let i = 0; i < order.length; i++) {
    const step = order[i];
    draw(step, (dataCount + cells[step]) * count);
    if (i % STEPS_BETWEEN_PAUSES === 0) await pause();
  }
  const fields = data.map(() => new Float64Array(cellCount));
  for (let cell = 0, at = dataCount * count; cell < cellCount; cell++)
    for (let r = 0; r < count; r++) fields[r][cell] = state[at++];
  return { fields, corrected: tally.corrected };
}
