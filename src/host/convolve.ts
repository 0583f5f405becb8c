import type { ConvolveTask, Taps, WeightedSums } from "../core/legacy.js";
import { tapBlocksOf, wholeWeights } from "../core/tap-blocks.js";
import { shaders } from "../shaders/index.js";
import type { Executor } from "./executor.js";
import { narrow, narrowingFor, store } from "./narrow.js";

const SUM_BYTES = 8;

function placementsOf({ starts, phases }: Taps, origin: number): number[] {
  return [...starts].flatMap((start, i) => [start - origin, phases[i]]);
}

/**
 * Only the pixels that are kept are computed. A PSF grows with the output's pixels, so the work per source pixel is
 * the same at every resolution, and even a very large kernel gains nothing from an FFT.
 */
export function convolve(
  executor: Executor,
  task: ConvolveTask,
  signal?: AbortSignal,
): Promise<WeightedSums> {
  const { weights } = task;
  return weights.separable
    ? separable(executor, task, weights, signal)
    : applyStencils(executor, task, weights.stencils, signal);
}

async function separable(
  executor: Executor,
  { source, x, y }: ConvolveTask,
  taps: Record<"x" | "y", Float64Array>,
  signal?: AbortSignal,
): Promise<WeightedSums> {
  const { width, height, values } = source;
  const [down, across] = [
    tapBlocksOf(y, taps.y, source.row, height),
    tapBlocksOf(x, taps.x, source.column, width),
  ];
  const { offset, scale } = narrowingFor([values]);
  const columns = Math.ceil(width / 4);
  const stored = new Float32Array(4 * columns * height);
  let valid = 0;
  for (let row = 0; row < height; row++)
    valid += store(
      values.subarray(row * width, (row + 1) * width),
      { offset, scale },
      stored.subarray(4 * columns * row),
    )[0];
  const planes = valid < values.length ? 2 : 1;
  const plane = 16 * across.blocks * down.blocks;

  const [bytes] = await executor.run(signal, async (session) => {
    let buffer = await session.upload(stored);
    for (const [pass, fours] of [
      [down, columns],
      [across, down.blocks],
    ] as const) {
      const sums = session.allocate(planes * 64 * fours * pass.blocks);
      await session.dispatch({
        shader: shaders.convolve(pass === down, planes === 2),
        params: { columns: fours, blocks: pass.blocks, source_plane: 4 * columns * down.blocks },
        buffers: [
          buffer,
          await session.upload(pass.spans),
          await session.upload(new Float32Array(pass.weights)),
          sums,
        ],
        invocations: fours * pass.blocks,
        cost: planes * (20 + (2 * pass.weights.length) / pass.blocks),
      });
      buffer = sums;
    }
    return session.read([{ buffer, bytes: 4 * planes * plane }]);
  });

  const [padded, outputs] = [new Float32Array(bytes), x.starts.length * y.starts.length];
  const [sums, weights] = [
    new Float64Array(outputs),
    planes === 2 ? new Float64Array(outputs) : wholeWeights(across, down),
  ];
  for (let j = 0, to = 0; j < y.starts.length; j++) {
    for (let from = 4 * across.blocks * j, end = from + x.starts.length; from < end; from++, to++) {
      if (planes === 2) weights[to] = padded[plane + from];
      sums[to] = padded[from] * scale + weights[to] * offset;
    }
  }
  return { sums, weights };
}

async function applyStencils(
  executor: Executor,
  { source, x, y }: ConvolveTask,
  stencils: Float64Array,
  signal?: AbortSignal,
): Promise<WeightedSums> {
  const narrowing = narrowingFor([source.values]);
  const { stored } = narrow([source.values], [narrowing]);
  const width = x.starts.length;
  const outputs = width * y.starts.length;
  const lines = y.starts.length * Math.min(y.count, source.height);

  const [bytes] = await executor.run(signal, async (session) => {
    const placements = await session.upload(
      Int32Array.from([...placementsOf(x, source.column), ...placementsOf(y, source.row)]),
    );
    const rowWeights = await session.upload(new Float32Array(stencils));

    const rowSums = session.allocate(lines * width * SUM_BYTES);
    const sums = session.allocate(outputs * SUM_BYTES);
    await session.dispatch({
      shader: shaders.stencilRows(),
      params: {
        source_size: [source.width, source.height],
        taps: [x.count, y.count],
        output_width: width,
        column_phases: x.phaseCount,
      },
      buffers: [await session.upload(stored), placements, rowWeights, rowSums],
      invocations: lines * width,
      cost: 4 * (Math.min(x.count, source.width) + 2),
    });
    await session.dispatch({
      shader: shaders.stencilColumns(),
      params: { source_height: source.height, taps: y.count, output_width: width },
      buffers: [rowSums, placements, sums],
      invocations: outputs,
      cost: 4 * (Math.min(y.count, source.height) + 2),
    });
    return session.read([{ buffer: sums, bytes: outputs * SUM_BYTES }]);
  });

  const pairs = new Float32Array(bytes);
  const result = { sums: new Float64Array(outputs), weights: new Float64Array(outputs) };
  for (let i = 0; i < outputs; i++) {
    result.weights[i] = pairs[2 * i + 1];
    result.sums[i] = pairs[2 * i] * narrowing.scale + pairs[2 * i + 1] * narrowing.offset;
  }
  return result;
}
