import { shader } from "../shaders/assemble.js";
import weightedSumsSource from "../shaders/weighted-sums.wgsl";
import type { Region, Session } from "./session.js";

export const WEIGHTED_SUMS = shader("weighted-sums", {}, weightedSumsSource);

/** For each site, its value in every set, in whole vectors of four. */
function interleave(valueSets: readonly Float64Array[], vectors: number): Float32Array {
  const packed = new Float32Array(4 * vectors * valueSets[0].length);
  for (const [set, values] of valueSets.entries()) {
    for (let row = 0; row < values.length; row++) packed[4 * vectors * row + set] = values[row];
  }
  return packed;
}

/** Applies the weights in a solver's `outputs` to sets of values. The region has the sums in f32, set by set. */
export async function weightedSums(
  session: Session,
  valueSets: readonly Float64Array[],
  { outputs, count, slots }: { outputs: GPUBuffer; count: number; slots: number },
): Promise<Region> {
  const vectors = Math.ceil(valueSets.length / 4);
  const sums = session.allocate(16 * vectors * count);
  await session.dispatch({
    shader: WEIGHTED_SUMS,
    params: { output_count: count, slots, vectors },
    buffers: [outputs, session.resident(valueSets, () => interleave(valueSets, vectors)), sums],
    invocations: vectors * count,
    cost: 20 + 10 * slots,
  });
  return { buffer: sums, bytes: 4 * valueSets.length * count };
}
