import { COUNTED_CORRECTION } from "../kernels/order-relations.js";
import { LANES, type Propagation, type PropagationTask, type Sequence } from "../kernels/simulation.js";
import { STREAM } from "../numerics/random.js";
import { shader, type Shader } from "../shaders/assemble.js";
import propagateSource from "../shaders/propagate.wgsl";
import randomSource from "../shaders/random.wgsl";
import type { Executor } from "./executor.js";

function propagateShader(cuts: number): Shader {
  return shader("propagate", { CUTS: cuts, COUNTED_CORRECTION }, randomSource, propagateSource);
}

const packedCache = new WeakMap<Sequence, { steps: Float32Array; weights: Float32Array }>();

/** Every batch of realizations uses the same sequence, so it is packed once. */
function pack(sequence: Sequence): { steps: Float32Array; weights: Float32Array } {
  const known = packedCache.get(sequence);
  if (known) return known;
  const { cells, offsets, deviations } = sequence;
  // An array of propagate.wgsl's `Step`.
  const steps = new Float32Array(3 * cells.length);
  const integers = new Uint32Array(steps.buffer);
  for (let i = 0; i < cells.length; i++) {
    integers[3 * i] = cells[i];
    steps[3 * i + 1] = offsets[i];
    steps[3 * i + 2] = deviations[i];
  }
  const packed = { steps, weights: new Float32Array(sequence.weights) };
  packedCache.set(sequence, packed);
  return packed;
}

export async function propagate(
  executor: Executor,
  task: PropagationTask,
  signal?: AbortSignal,
): Promise<Propagation> {
  const { sequence, data, seed, first, cuts } = task;
  const { dataCount, cellCount, width, levelEnds } = sequence;
  const count = data.length;
  const groups = count / LANES;
  const shader = propagateShader(cuts?.length ?? 0);
  executor.pipelines.prepare([shader]);
  const { steps, weights } = pack(sequence);
  const given = new Float32Array(dataCount * count);
  data.forEach((values, r) => {
    for (let i = 0; i < values.length; i++) given[i * count + r] = values[i];
  });

  const [cells, tally] = await executor.run(signal, async (session) => {
    const buffers = [];
    for (const table of [steps, sequence.neighbors, weights, Float32Array.of(0, ...(cuts ?? []), 1)])
      buffers.push(await session.upload(table));
    const state = await session.upload(given, 4 * count * (dataCount + cellCount));
    const corrected = await session.upload(new Uint32Array(1));
    for (const [level, end] of levelEnds.entries()) {
      const start = levelEnds[level - 1] ?? 0;
      await session.dispatch({
        shader,
        params: {
          key: [seed, STREAM.sequence],
          first_step: start,
          groups,
          first_group: first / LANES,
          width,
          data_count: dataCount,
        },
        buffers: [...buffers, state, corrected],
        invocations: (end - start) * groups,
        cost: 60 + width * (6 + 8 * (cuts?.length ?? 0)),
      });
    }
    return session.read([
      { buffer: state, offset: given.byteLength, bytes: 4 * count * cellCount },
      { buffer: corrected, bytes: 4 },
    ]);
  });

  const values = new Float32Array(cells);
  const fields = data.map(() => new Float64Array(cellCount));
  // A few fields at a time, since writing to all at once would miss the cache on every value.
  for (let r = 0; r < count; r += LANES) {
    const [a, b, c, d] = fields.slice(r);
    for (let cell = 0, at = r; cell < cellCount; cell++, at += count) {
      a[cell] = values[at];
      b[cell] = values[at + 1];
      c[cell] = values[at + 2];
      d[cell] = values[at + 3];
    }
  }
  return { fields, corrected: new Uint32Array(tally)[0] };
}
