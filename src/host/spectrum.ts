import { momentsAround, type Pixels } from "../data/pixels.js";
import type { Spectrum, SpectrumTask } from "../kernels/scene-kernels.js";
import { cached, shader } from "../shaders/assemble.js";
import complexSource from "../shaders/complex.wgsl";
import samplesSource from "../shaders/samples.wgsl";
import spectrumBandsSource from "../shaders/spectrum-bands.wgsl";
import spectrumFieldSource from "../shaders/spectrum-field.wgsl";
import spectrumPowerSource from "../shaders/spectrum-power.wgsl";
import { batchSize, chunksFit, inBatches, inGroups, workingBytes } from "./batches.js";
import type { Executor } from "./executor.js";
import { COMPLEX_BYTES, fftShaders, FieldStack } from "./fft.js";
import { VECTOR_BYTES } from "./fold-rows.js";
import { type Scaling, scalingOf } from "./scaling.js";
import type { Session } from "./session.js";
import { isEmpty, PIXEL_BYTES, unpack } from "./unpack.js";

/** A pair of bands has three totals, as in spectrum-bands.wgsl. */
const TOTAL_WORDS = 3;
/** An invocation may add up whole rows of a batch, and llvmpipe silently stops it after 65,535 iterations. */
const MOST_COLUMNS = 2 ** 15;
/** Squares of the values stay far inside the range of f32, however small the values are. */
const MOST_GAIN = 2 ** 30;

const spectrumFieldShader = cached(() => shader("spectrum-field", {}, samplesSource, spectrumFieldSource));
const spectrumPowerShader = cached(() => shader("spectrum-power", {}, complexSource, spectrumPowerSource));
const spectrumBandsShader = cached(() => shader("spectrum-bands", {}, spectrumBandsSource));

/** Tiles that one session takes. Only a small budget makes more than one group of a task. */
interface Group {
  readonly tiles: readonly Pixels[];
  readonly scaling: Scaling;
  /** A power of two that brings the unpacked values to a root mean square of about 1. */
  readonly gain: number;
  /** The room that each tile has among the unpacked pixels. */
  readonly stride: number;
  readonly rows: number;
}

type Buffers = Readonly<Record<"pixels" | "powers" | "totals", GPUBuffer>> & { readonly stack: FieldStack };

export async function spectrum(
  executor: Executor,
  task: SpectrumTask,
  signal?: AbortSignal,
): Promise<Spectrum> {
  const bands = task.columnEnds.length * task.rowEnds.length;
  const values = new Float64Array(bands);
  const cross = new Float64Array(bands);
  const mask = new Float64Array(bands);
  const occupied = task.tiles.filter((tile) => !isEmpty(tile));
  for (const tiles of inGroups(occupied, (group) => chunksFit(group, executor.budget))) {
    const group = groupOf(tiles, task.centre);
    const totals = await totalsOf(executor, task, group, signal);
    const unit = group.scaling.unit / group.gain;
    for (let band = 0; band < bands; band++) {
      values[band] += totals[TOTAL_WORDS * band] * unit * unit;
      cross[band] += totals[TOTAL_WORDS * band + 1] * unit;
      mask[band] += totals[TOTAL_WORDS * band + 2];
    }
  }
  return { values, cross, mask };
}

function groupOf(tiles: readonly Pixels[], centre: number): Group {
  const scaling = scalingOf(tiles, centre);
  const { count, mean, squares } = momentsAround(tiles);
  const spread = Math.sqrt(squares / count + (mean - centre) ** 2) / scaling.unit;
  return {
    tiles,
    scaling,
    gain: Math.min(MOST_GAIN, 2 ** -Math.round(Math.log2(spread))),
    stride: Math.max(...tiles.map(({ width }) => width)),
    rows: Math.max(...tiles.map(({ height }) => height)),
  };
}

async function totalsOf(
  executor: Executor,
  task: SpectrumTask,
  group: Group,
  signal: AbortSignal | undefined,
): Promise<Float32Array> {
  const { size, columnEnds, rowEnds } = task;
  executor.pipelines.prepare([
    spectrumFieldShader(),
    ...fftShaders(size, executor.workgroupLimits),
    spectrumPowerShader(),
    spectrumBandsShader(),
  ]);
  const bytes = 4 * TOTAL_WORDS * columnEnds.length * rowEnds.length;
  const pixelBytes = PIXEL_BYTES * group.stride * group.rows;
  const fieldBytes = COMPLEX_BYTES * size.width * size.height;
  const powerBytes = VECTOR_BYTES * size.width * rowEnds.length;
  const room = workingBytes(executor) - 2 * bytes;
  const fitting = batchSize(executor, room, [pixelBytes, fieldBytes, fieldBytes, powerBytes]);
  const batches = inBatches(group.tiles, Math.min(fitting, Math.ceil(MOST_COLUMNS / size.width)));
  const capacity = batches[0].length;

  const [totals] = await executor.run(signal, async (session) => {
    const buffers = {
      stack: new FieldStack(session, size, capacity),
      pixels: session.allocate(capacity * pixelBytes),
      powers: session.allocate(capacity * powerBytes),
      totals: session.allocate(bytes),
    };
    for (const tiles of batches) {
      await transformTiles(session, task, { ...group, tiles }, buffers);
      await sumBands(session, task, tiles.length, buffers, tiles !== batches[0]);
    }
    return session.read([{ buffer: buffers.totals, bytes }]);
  });
  return new Float32Array(totals);
}

async function transformTiles(
  session: Session,
  { size }: SpectrumTask,
  { tiles, scaling, gain, stride, rows }: Group,
  { pixels, stack }: Buffers,
): Promise<void> {
  const placements = tiles.map((tile, i) => ({ pixels: tile, scaling, start: i * stride * rows }));
  await unpack(session, pixels, stride, placements);
  const table = placements.flatMap(({ pixels, start }) => [start, pixels.width, pixels.height]);
  await session.dispatch({
    shader: spectrumFieldShader(),
    params: { stride, width: size.width, height: size.height, gain },
    buffers: [pixels, await session.upload(Uint32Array.from(table)), stack.current],
    invocations: (tiles.length * size.width * size.height) / 4,
    cost: 32,
  });
  await stack.transform(tiles.length);
}

/** With `accumulate`, the totals are added to those that are there. */
async function sumBands(
  session: Session,
  { size, columnEnds, rowEnds }: SpectrumTask,
  tileCount: number,
  { stack, powers, totals }: Buffers,
  accumulate: boolean,
): Promise<void> {
  await session.dispatch({
    shader: spectrumPowerShader(),
    params: { width: size.width, height: size.height, row_bands: rowEnds.length },
    buffers: [stack.current, session.resident(rowEnds, () => rowEnds), powers],
    invocations: tileCount * rowEnds.length * size.width,
    cost: (8 * size.height) / rowEnds.length,
  });
  await session.dispatch({
    shader: spectrumBandsShader(),
    params: {
      width: size.width,
      column_bands: columnEnds.length,
      row_bands: rowEnds.length,
      tile_count: tileCount,
      accumulate: Number(accumulate),
    },
    buffers: [powers, session.resident(columnEnds, () => columnEnds), totals],
    invocations: rowEnds.length * columnEnds.length,
    cost: (4 * tileCount * size.width) / columnEnds.length,
  });
}
