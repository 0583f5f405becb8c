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

/**
 * The steps by rows of the grid, each after those that it waits for. A level's cells lie all over the grid, so that in
 * the sequence's own order nearly every neighbour would miss the processor's cache.
 */
function nearbyOrder({ dataCount, cellCount, width, cells, neighbors }: Sequence): Uint32Array {
  // For each place of the state that is still to be drawn, its step counted from 1.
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

export async function propagate(task: PropagationTask, signal?: AbortSignal): Promise<Propagation> {
  const { sequence, data, seed, first, cuts } = task;
  const { dataCount, cellCount, width, cells, neighbors, weights, offsets, deviations } = sequence;
  const count = data.length;
  // The realizations of one cell lie together, since they share every weight.
  const state = new Float64Array((dataCount + cellCount) * count);
  data.forEach((values, r) => values.forEach((value, i) => (state[i * count + r] = value)));
  const words = new Uint32Array(2);
  let corrected = 0;

  const drawNormal = (step: number, out: number): void => {
    const deviation = deviations[step];
    for (let r = 0; deviation > 0 && r < count; r += 2)
      normalsOf(threefry(seed, STREAM.sequence, cells[step], (first + r) >> 1, words), state, out + r);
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
  const to = Float64Array.of(0, ...(cuts ?? []), 1);
  const from = to.slice();
  const local = from.subarray(1, -1);
  const drawIndicator = (step: number, out: number): void => {
    for (let r = 0; r < count; r++) {
      for (let c = 0; c < local.length; c++) {
        const cut = to[c + 1];
        local[c] = cut;
        for (let k = step * width; k < (step + 1) * width; k++)
          local[c] += weights[k] * (Number(state[neighbors[k] * count + r] <= cut) - cut);
      }
      if (correctOrderRelations(local) > COUNTED_CORRECTION) corrected++;
      state[out + r] = applyKnots(
        { from, to },
        uniformOf(threefry(seed, STREAM.sequence, cells[step], (first + r) >> 1, words)[r & 1]),
      );
    }
  };

  const pause = periodicYield(signal);
  const order = nearbyOrder(sequence);
  for (let i = 0; i < order.length; i++) {
    const step = order[i];
    (cuts ? drawIndicator : drawNormal)(step, (dataCount + cells[step]) * count);
    if (i % 1024 === 0) await pause();
  }
  const fields = data.map(() => new Float64Array(cellCount));
  for (let cell = 0, at = dataCount * count; cell < cellCount; cell++)
    for (let r = 0; r < count; r++) fields[r][cell] = state[at++];
  return { fields, corrected };
}
