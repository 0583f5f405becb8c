import { foursOf, type RefineTask, type Trend, weightsInFours } from "../kernels/regridding.js";
import { sum } from "../numerics/numbers.js";
import { cached, shader } from "../shaders/assemble.js";
import refineSource from "../shaders/refine.wgsl";
import type { Executor } from "./executor.js";
import { narrow, narrowingFor, widen } from "./narrow.js";
import { scalingOf } from "./scaling.js";
import { isEmpty, PIXEL_BYTES, unpack } from "./unpack.js";

const NAN_BITS = 0x7fc00000;
const NO_TREND: Trend = { bands: [], level: 0, slopes: [], centres: [] };

const refineShader = cached(() => shader("refine", {}, refineSource));

export async function refine(
  executor: Executor,
  task: RefineTask,
  signal?: AbortSignal,
): Promise<Float64Array> {
  const { source, window, reach, factor, patterns } = task;
  const { bands, level, slopes, centres } = task.trend ?? NO_TREND;
  const fineWidth = window.width * factor;
  const fineCount = patterns.length * factor * factor;
  if (bands.some(isEmpty)) return new Float64Array(fineCount).fill(NaN);

  // The source and each band are stored within [−1, 1] about origins of their own, and what those add is added in f64.
  const narrowing = narrowingFor([source.values]);
  const scalings = bands.map((band) => scalingOf([band]));
  const gains = scalings.map(({ unit }, k) => slopes[k] * unit);
  const scale = narrowing.scale + sum(gains.map(Math.abs));
  const offset =
    narrowing.offset + level + sum(scalings.map(({ zero }, k) => slopes[k] * (zero - centres[k])));
  const side = 2 * reach + 1;
  const fours = foursOf(task);
  const stored = narrow([source.values], [narrowing]);
  const weights = new Float32Array(weightsInFours(task));

  const [bytes] = await executor.run(signal, async (session) => {
    const guide = session.allocate(PIXEL_BYTES * Math.max(1, bands.length * fineCount));
    const placements = bands.map((pixels, k) => ({ pixels, scaling: scalings[k], start: k * fineCount }));
    if (placements.length > 0) await unpack(session, guide, fineWidth, placements);
    const outputs = session.allocate(PIXEL_BYTES * fineCount);
    await session.dispatch({
      shader: refineShader(),
      params: {
        coarse_width: window.width,
        side,
        factor,
        fours,
        bands: bands.length,
        row_stride: fineWidth,
        band_stride: fineCount,
        gain: narrowing.scale / scale,
        nodata: NAN_BITS,
      },
      buffers: [
        await session.upload(stored),
        await session.upload(patterns),
        await session.upload(weights),
        guide,
        await session.upload(Float32Array.of(...gains.map((gain) => gain / scale), 0)),
        outputs,
      ],
      invocations: patterns.length * fours,
      cost: 6 * side * side + 20 * (1 + bands.length),
    });
    return session.read([{ buffer: outputs, bytes: PIXEL_BYTES * fineCount }]);
  });
  return widen(new Float32Array(bytes), { offset, scale });
}
