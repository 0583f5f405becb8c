import type { LagSumsTask } from "../core/legacy.js";
import { correlationIndex, correlationSize, fftLength, type Size } from "../core/fft-size.js";
import { emptyLagSums, forEachLag, type LagSums, pairedRange } from "../core/lags.js";
import { shaders } from "../shaders/index.js";
import { fitPlane, FLAT, type Plane, residualEnergy, type StoredPatch } from "./detrend.js";
import type { Executor } from "./executor.js";
import { COMPLEX_BYTES, fftShaders, FieldStack } from "./fft.js";
import { type LagTile, narrowLagTile } from "./lag-tile.js";
import type { Session } from "./session.js";

const F32_ROUNDING = 2 ** -24;
/** A correlation's error as a fraction of the fields' summed squares. The kernel suite checks that it holds. */
const TRANSFORM_ERROR = 16 * F32_ROUNDING;
/** A count further than this from a whole number means that none of the tile's counts can be trusted. */
const COUNT_DOUBT = 0.3;

/** A variable split into a plane and a residual, in stored units. */
interface Split {
  readonly plane: Plane;
  /** Σ residual², over head and tail. */
  readonly energy: number;
  /** The shader multiplies residuals by it, to give them the mask's size. */
  readonly gain: number;
}

/**
 * The FFT route subtracts large, nearly equal sums, with an error in proportion to the fields' energy. On sloping
 * ground a plane holds most of that energy, so only the residual r goes through the transforms. With t the plane's
 * rise over the lag, the host then restores Σ (Δa + t_a)(Δb + t_b) from Σ Δa Δb, Σ Δa, Σ Δb and the count.
 */
function splitVariables(task: LagSumsTask, tile: LagTile): Split[] {
  const [origin] = task.head;
  return task.head.map((_, variable) => {
    const patches = (["head", "tail"] as const).map((end): StoredPatch => {
      const [{ column, row, width, height }] = task[end];
      const stored = tile[end].stored.subarray(variable * width * height);
      return { stored, column: column - origin.column, row: row - origin.row, width, height };
    });
    const plane = task.term === "difference" ? fitPlane(patches) : FLAT;
    const energy = residualEnergy(patches[0], plane) + residualEnergy(patches[1], plane);
    const spread = Math.sqrt(energy / (tile.head.validCount + tile.tail.validCount));
    return { plane, energy, gain: 2 ** -Math.round(Math.log2(Math.max(spread || 0, F32_ROUNDING))) };
  });
}

/** Returns the first rows of the first `outputs` fields of lag-products.wgsl, not yet divided by the FFT's size. */
async function correlate(
  session: Session,
  task: LagSumsTask,
  { tile, splits, size, outputs }: { tile: LagTile; splits: Split[]; size: Size; outputs: number },
): Promise<Float32Array[]> {
  const [[head], [tail]] = [task.head, task.tail];
  const [a, b = a] = splits;
  const differences = task.term === "difference";
  const cells = size.width * size.height;
  const variant = { MASK: differences || outputs > 1, DIFFERENCES: differences, CROSS: tile.cross };
  const fields = Number(variant.MASK) + splits.length + Number(differences);
  const stack = new FieldStack(session, size, fields);

  await session.dispatch({
    shader: shaders.lagFields(variant),
    params: {
      plane_a: [...a.plane, a.gain],
      plane_b: [...b.plane, b.gain],
      head_size: [head.width, head.height],
      tail_size: [tail.width, tail.height],
      tail_offset: [tail.column - head.column, tail.row - head.row],
      width: size.width,
      field_size: cells,
    },
    buffers: [await session.upload(tile.head.stored), await session.upload(tile.tail.stored), stack.current],
    invocations: cells,
    cost: 8 * fields,
  });
  await stack.transform(fields);
  await session.dispatch({
    shader: shaders.lagProducts(variant),
    params: { width: size.width, height: size.height, outputs },
    buffers: [stack.current, stack.spare],
    invocations: size.width * (size.height / 2 + 1),
    cost: 16 * fields,
  });
  stack.swap();
  const rows = Math.min(size.height, task.lags.height);
  await stack.transform(outputs, rows);
  const regions = Array.from({ length: outputs }, (_, field) => ({
    buffer: stack.current,
    offset: field * cells * COMPLEX_BYTES,
    bytes: rows * size.width * COMPLEX_BYTES,
  }));
  return (await session.read(regions)).map((bytes) => new Float32Array(bytes));
}

export async function fftLagSums(
  executor: Executor,
  task: LagSumsTask,
  signal?: AbortSignal,
): Promise<LagSums> {
  const { term, lags, wanted } = task;
  const [[head], [tail]] = [task.head, task.tail];
  const least = correlationSize(head, tail, lags);
  const size = { width: fftLength(least.width), height: fftLength(least.height) };
  executor.pipelines.prepare(fftShaders(size));
  const tile = narrowLagTile(task);
  const splits = splitVariables(task, tile);
  const pixels = tile.head.validCount + tile.tail.validCount;
  const masked = pixels < head.values.length + tail.values.length;
  const outputs = tile.cross && term === "difference" ? 3 : masked ? 2 : 1;
  const [totals, counts, risesB] = await executor.run(signal, (session) =>
    correlate(session, task, { tile, splits, size, outputs }),
  );

  const [a, b = a] = splits;
  const cells = size.width * size.height;
  const result = emptyLagSums(lags);
  let worstCount = 0;
  forEachLag(lags, wanted, (index, dx, dy) => {
    const at = 2 * correlationIndex(head, tail, size, dx, dy);
    const { left, right, top, bottom } = pairedRange(head, tail, dx, dy);
    const estimate = masked
      ? (counts[at] + tile.head.validCount * tile.tail.validCount) / cells
      : (right - left) * (bottom - top);
    const count = Math.round(estimate);
    worstCount = Math.max(worstCount, Math.abs(estimate - count));
    if (count <= 0) return;

    const [tiltA, tiltB] = [a, b].map(({ plane }) => plane[1] * dx + plane[2] * dy);
    const riseA = totals[at + 1] / (cells * a.gain);
    const riseB = risesB ? risesB[at] / (cells * b.gain) : riseA;
    const sum =
      totals[at] / (cells * a.gain * b.gain) + tiltA * riseB + tiltB * riseA + count * tiltA * tiltB;
    const weight =
      Math.sqrt(a.energy * b.energy) +
      Math.abs(tiltA) * Math.sqrt(b.energy * pixels) +
      Math.abs(tiltB) * Math.sqrt(a.energy * pixels);
    // Taking the plane off in f32 rounds each pixel once more, by up to a unit in the last place.
    const noise = tile.rounding + 4 * F32_ROUNDING ** 2;
    const roundingError = count * noise + 4 * Math.sqrt(noise * Math.abs(sum));
    result.counts[index] = count;
    result.sums[index] = sum * tile.scale;
    result.errors[index] = (TRANSFORM_ERROR * weight + roundingError) * tile.scale;
  });
  if (worstCount > COUNT_DOUBT) forEachLag(lags, wanted, (index) => (result.errors[index] = Infinity));
  return result;
}
