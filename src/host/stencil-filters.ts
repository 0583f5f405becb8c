import type { Pixels } from "../data/pixels.js";
import type { Filter } from "../kernels/scene-kernels.js";
import { cached, shader } from "../shaders/assemble.js";
import samplesSource from "../shaders/samples.wgsl";
import stencilColumnsSource from "../shaders/stencil-columns.wgsl";
import stencilRowsSource from "../shaders/stencil-rows.wgsl";
import { type FilterBuffers, foursIn, type Outputs } from "./filter-layout.js";
import type { Session } from "./session.js";

/** Σ weight · value and Σ weight. */
const SUM_BYTES = 8;

const stencilRowsShader = cached(() => shader("stencil-rows", {}, samplesSource, stencilRowsSource));
const stencilColumnsShader = cached(() => shader("stencil-columns", {}, stencilColumnsSource));

/** What the sums over each row of each output's stencil take. */
export function rowSumBytes(source: Pixels, { x, y }: Filter): number {
  return SUM_BYTES * x.starts.length * y.starts.length * Math.min(y.count, source.height);
}

/** Applies those of the filters that are not separable. */
export async function applyStencils(
  session: Session,
  { source, pixels, sums, plane }: FilterBuffers,
  all: readonly Outputs[],
): Promise<void> {
  for (const { filter, first, columns } of all) {
    if (filter.weights.separable) continue;
    const { x, y } = filter;
    const { stencils } = filter.weights;
    const weights = session.resident(stencils, () => new Float32Array(stencils));
    const placements = await session.upload(placementsOf(source, filter));
    const bytes = rowSumBytes(source, filter);
    const rowSums = session.allocate(bytes);
    await session.dispatch({
      shader: stencilRowsShader(),
      params: {
        source_size: [source.width, source.height],
        taps: [x.count, y.count],
        output_width: x.starts.length,
        column_phases: x.phaseCount,
        stride: 4 * foursIn(source.width),
      },
      buffers: [pixels, placements, weights, rowSums],
      invocations: bytes / SUM_BYTES,
      cost: 4 * (Math.min(x.count, source.width) + 2),
    });
    await session.dispatch({
      shader: stencilColumnsShader(),
      params: {
        source_height: source.height,
        taps: y.count,
        output_width: x.starts.length,
        first_sum: 4 * first,
        sums_stride: 4 * columns,
        sums_plane: 4 * plane,
      },
      buffers: [rowSums, placements, sums],
      invocations: 4 * columns * y.starts.length,
      cost: 4 * (Math.min(y.count, source.height) + 2),
    });
  }
}

/** The first pixel in the window and the phase of each output column, and then of each output row. */
function placementsOf(source: Pixels, { x, y }: Filter): Int32Array {
  const placements: number[] = [];
  x.starts.forEach((start, i) => placements.push(start - source.column, x.phases[i]));
  y.starts.forEach((start, j) => placements.push(start - source.row, y.phases[j]));
  return new Int32Array(placements);
}
