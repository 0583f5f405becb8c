import type { SpectralTask } from "../kernels/simulation.js";
import { clamp } from "../numerics/numbers.js";
import { STREAM } from "../numerics/random.js";
import { shader, type Shader } from "../shaders/assemble.js";
import cellNoiseSource from "../shaders/cell-noise.wgsl";
import randomSource from "../shaders/random.wgsl";
import spectralFilterSource from "../shaders/spectral-filter.wgsl";
import spectralNoiseSource from "../shaders/spectral-noise.wgsl";
import type { Executor } from "./executor.js";
import { COMPLEX_BYTES, fftShaders, FieldStack } from "./fft.js";

/** Small fields are stacked up to this, so that one dispatch has enough to do. */
const STACK_BYTES = 2 ** 24;

function spectralNoiseShader(): Shader {
  return shader("spectral-noise", {}, randomSource, spectralNoiseSource);
}

function cellNoiseShader(): Shader {
  return shader("cell-noise", {}, randomSource, cellNoiseSource);
}

function spectralFilterShader(): Shader {
  return shader("spectral-filter", {}, spectralFilterSource);
}

export function spectralFields(
  executor: Executor,
  task: SpectralTask,
  signal?: AbortSignal,
): Promise<Float64Array[]> {
  const { amplitudes, size, crop, seed, firstPair, pairs, place } = task;
  const cells = amplitudes.length;
  executor.pipelines.prepare([
    place ? cellNoiseShader() : spectralNoiseShader(),
    ...fftShaders(size, executor.workgroupLimits),
  ]);
  return executor.run(signal, async (session) => {
    const capacity = clamp(
      Math.floor(Math.min(STACK_BYTES, session.budget / 8) / (cells * COMPLEX_BYTES)),
      1,
      pairs,
    );
    const stack = new FieldStack(session, size, capacity);
    const stored = await session.upload(new Float32Array(amplitudes));
    const fields: Float64Array[] = [];
    for (let first = 0; first < pairs; first += capacity) {
      const count = Math.min(capacity, pairs - first);
      if (place) {
        const { column, row, margin } = place;
        await session.dispatch({
          shader: cellNoiseShader(),
          params: {
            key: [seed, STREAM.cells + firstPair + first],
            size: [size.width, size.height],
            corner: [column - margin, row - margin],
            margin,
          },
          buffers: [stack.current],
          invocations: count * cells,
          cost: 30,
        });
        await stack.transform(count);
      }
      await session.dispatch({
        shader: place ? spectralFilterShader() : spectralNoiseShader(),
        params: { key: [seed, STREAM.spectrum], field_size: cells, first_pair: firstPair + first },
        buffers: [stored, stack.current],
        invocations: count * cells,
        cost: 30,
      });
      await stack.transform(count, crop.height);
      const bytes = crop.height * size.width * COMPLEX_BYTES;
      const regions = Array.from({ length: count }, (_, k) => ({
        buffer: stack.current,
        offset: k * cells * COMPLEX_BYTES,
        bytes,
      }));
      const results = first + count < pairs ? session.readSoFar(regions) : session.read(regions);
      for (const rows of await results) fields.push(...splitComplex(new Float32Array(rows), task));
    }
    return fields;
  });
}

/** The cropped real and imaginary parts, which are two independent realizations. */
function splitComplex(complex: Float32Array, { size, crop }: SpectralTask): Float64Array[] {
  const re = new Float64Array(crop.width * crop.height);
  const im = new Float64Array(crop.width * crop.height);
  for (let y = 0, to = 0; y < crop.height; y++) {
    for (let x = 0, from = 2 * y * size.width; x < crop.width; x++, to++) {
      re[to] = complex[from++];
      im[to] = complex[from++];
    }
  }
  return [re, im];
}
