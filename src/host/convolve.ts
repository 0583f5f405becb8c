import type { ConvolveTask, Taps, WeightedSums } from "../core/backend.js";
import { shaders } from "../shaders/index.js";
import type { Executor } from "./executor.js";
import { narrow, narrowingFor } from "./narrow.js";

const SUM_BYTES = 8;

function placementsOf({ starts, phases }: Taps, origin: number): number[] {
  return [...starts].flatMap((start, i) => [start - origin, phases[i]]);
}

/**
 * Only the pixels that are kept are computed. A PSF grows with the output's pixels, so the work per source pixel is
 * the same at every resolution, and even a very large kernel gains nothing from an FFT.
 */
export async function convolve(
  executor: Executor,
  task: ConvolveTask,
  signal?: AbortSignal,
): Promise<WeightedSums> {
  const { source, x, y, weights } = task;
  const narrowing = narrowingFor([source.values]);
  const { stored } = narrow([source.values], [narrowing]);
  const width = x.starts.length;
  const outputs = width * y.starts.length;
  const lines = weights.separable ? source.height : y.starts.length * Math.min(y.count, source.height);

  const [bytes] = await executor.run(signal, async (session) => {
    const placements = await session.upload(
      Int32Array.from([...placementsOf(x, source.column), ...placementsOf(y, source.row)]),
    );
    const rowWeights = await session.upload(
      new Float32Array(weights.separable ? weights.x : weights.stencils),
    );
    const columnWeights = weights.separable ? await session.upload(new Float32Array(weights.y)) : rowWeights;
    const rowSums = session.allocate(lines * width * SUM_BYTES);
    const sums = session.allocate(outputs * SUM_BYTES);
    await session.dispatch({
      shader: shaders.convolveRows(weights.separable),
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
      shader: shaders.convolveColumns(weights.separable),
      params: { source_height: source.height, taps: y.count, output_width: width },
      buffers: [rowSums, placements, columnWeights, sums],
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
