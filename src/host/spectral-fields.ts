import { lowerHalfOf, type SpectralTask } from "../kernels/simulation.js";
import { clamp } from "../numerics/numbers.js";
import { STREAM } from "../numerics/random.js";
import { cached, shader } from "../shaders/assemble.js";
import amplitudesSource from "../shaders/amplitudes.wgsl";
import cellNoiseSource from "../shaders/cell-noise.wgsl";
import cropFieldsSource from "../shaders/crop-fields.wgsl";
import randomSource from "../shaders/random.wgsl";
import spectralFilterSource from "../shaders/spectral-filter.wgsl";
import spectralNoiseSource from "../shaders/spectral-noise.wgsl";
import type { Executor } from "./executor.js";
import { COMPLEX_BYTES, fftShaders, FieldStack } from "./fft.js";
import type { Session } from "./session.js";

/** Small fields are stacked up to this, so that one dispatch has enough to do. */
const STACK_BYTES = 2 ** 24;

const spectralNoiseShader = cached((folded: boolean) =>
  shader("spectral-noise", { FOLDED: folded }, randomSource, amplitudesSource, spectralNoiseSource),
);
const cellNoiseShader = cached((alone: boolean) =>
  shader("cell-noise", { ALONE: alone }, randomSource, cellNoiseSource),
);
const spectralFilterShader = cached((folded: boolean) =>
  shader("spectral-filter", { FOLDED: folded }, amplitudesSource, spectralFilterSource),
);
const cropFieldsShader = cached((smooth: boolean) =>
  shader("crop-fields", { SMOOTH: smooth }, cropFieldsSource),
);

/** Some consecutive pairs of a task, counted from its first. */
interface Pairs {
  readonly first: number;
  readonly count: number;
}

/** How many rows of each complex field are kept. */
function keptRows({ crop, place, alone }: SpectralTask): number {
  return place && alone ? lowerHalfOf(crop) : crop.height;
}

/** Leaves the complex fields in the stack. */
async function filterNoise(
  session: Session,
  stack: FieldStack,
  task: SpectralTask,
  { first, count }: Pairs,
): Promise<void> {
  const { amplitudes, size, seed, firstPair, place, alone = false } = task;
  const { width, height, folded = false } = size;
  const cells = width * height;
  if (place) {
    const { column, row, margin } = place;
    await session.dispatch({
      shader: cellNoiseShader(alone),
      params: {
        key: [seed, STREAM.cells + firstPair + first],
        size: [width, height],
        corner: [column - margin, row - margin],
        margin,
        lower_half: keptRows(task),
      },
      buffers: [stack.current],
      invocations: count * cells,
      cost: alone ? 60 : 30,
    });
    await stack.transform(count);
  }
  await session.dispatch({
    shader: place ? spectralFilterShader(folded) : spectralNoiseShader(folded),
    params: { key: [seed, STREAM.spectrum], size: [width, height], first_pair: firstPair + first },
    buffers: [session.resident(amplitudes, () => new Float32Array(amplitudes)), stack.current],
    invocations: count * cells,
    cost: 30,
  });
  await stack.transform(count, keptRows(task));
}

/** The smooth parts, one after the other. The lower half of an odd height reads one row more, which is dropped. */
function packPatches({ place }: SpectralTask): Float32Array {
  const patches = place?.smooth?.patches ?? [];
  const length = patches[0]?.values.length ?? 0;
  const packed = new Float32Array(patches.length * length + (patches[0]?.width ?? 1));
  patches.forEach(({ values }, k) => packed.set(values, k * length));
  return packed;
}

/** Writes the realizations, one after the other, into the stack's spare buffer. */
function cropFields(
  session: Session,
  stack: FieldStack,
  task: SpectralTask,
  pairs: Pairs,
  patches: GPUBuffer,
): Promise<void> {
  const { size, crop, place, alone } = task;
  const rows = keptRows(task);
  const step = place?.smooth?.step ?? 1;
  const patch = place?.smooth?.patches[0];
  return session.dispatch({
    shader: cropFieldsShader(patch !== undefined),
    params: {
      size: [size.width, size.height],
      crop: [crop.width, rows],
      step,
      corner: place && patch ? [place.column - step * patch.column, place.row - step * patch.row] : [0, 0],
      patch_size: patch ? [patch.width, patch.height] : [0, 0],
      first_patch: 2 * pairs.first,
      rows_apart: alone ? rows : 0,
      patches_apart: alone ? 0 : 1,
    },
    buffers: [stack.current, patches, stack.spare],
    invocations: pairs.count * crop.width * rows,
    cost: patch ? 120 : 10,
  });
}

export function spectralFields(
  executor: Executor,
  task: SpectralTask,
  signal?: AbortSignal,
): Promise<Float64Array[]> {
  const { size, crop, pairs, place, alone = false } = task;
  const fieldCells = crop.width * crop.height;
  executor.pipelines.prepare([
    place ? cellNoiseShader(alone) : spectralNoiseShader(size.folded ?? false),
    ...fftShaders(size, executor.workgroupLimits),
    cropFieldsShader(place?.smooth !== undefined),
  ]);
  return executor.run(signal, async (session) => {
    const room = Math.min(STACK_BYTES, session.budget / 8);
    const capacity = clamp(Math.floor(room / (size.width * size.height * COMPLEX_BYTES)), 1, pairs);
    const stack = new FieldStack(session, size, capacity);
    const patches = await session.upload(packPatches(task));
    const fields: Float64Array[] = [];
    for (let first = 0; first < pairs; first += capacity) {
      const count = Math.min(capacity, pairs - first);
      await filterNoise(session, stack, task, { first, count });
      await cropFields(session, stack, task, { first, count }, patches);
      const fieldCount = alone ? 1 : 2 * count;
      const regions = [{ buffer: stack.spare, bytes: 4 * fieldCells * fieldCount }];
      const [bytes] = await (first + count < pairs ? session.readSoFar(regions) : session.read(regions));
      for (let k = 0; k < fieldCount; k++)
        fields.push(new Float64Array(new Float32Array(bytes, 4 * fieldCells * k, fieldCells)));
    }
    return fields;
  });
}
