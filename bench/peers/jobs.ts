// Our side of the comparison with SciPy. It runs in Node, Deno and Chrome.
import { isCloudy, roughField } from "../../src/bench/fields.js";
import { createEngine, createRaster, type Raster } from "../../src/index.js";
import { timed } from "../timing.js";

export const cloudedScene = (): Float32Array =>
  new Float32Array(
    roughField(2048, 2048, 20, 1).map((value, i) => (isCloudy(i % 2048, i >> 11) ? NaN : value)),
  );
export const wideScene = (): Float32Array => new Float32Array(roughField(4096, 4096, 20, 2));

/** The middle of a row, away from the edges, which each program treats in its own way. */
export const BLURRED_PART = { column: 48, row: 2047, width: 4000, height: 2 };

/** Random fields can agree only in their statistics: here the semivariance along rows, at three lags. */
export function roughnessOf(values: ArrayLike<number>, width: number): number[] {
  return [1, 4, 16].map((lag) => {
    let [total, count] = [0, 0];
    for (let i = 0; i < values.length; i++) {
      if ((i % width) + lag >= width) continue;
      total += (values[i + lag] - values[i]) ** 2;
      count++;
    }
    return total / count / 2;
  });
}

export interface WarmResults {
  readonly adapter: string;
  readonly jobs: Record<string, { seconds: number; answer: number[] }>;
}

export async function runWarmJobs(backend: "gpu" | "cpu"): Promise<WarmResults> {
  const engine = await createEngine({ backend });
  const [clouded, wide] = [cloudedScene(), wideScene()].map((values) =>
    createRaster({
      width: Math.sqrt(values.length),
      height: Math.sqrt(values.length),
      bands: [values],
      pixelSize: 1,
    }),
  );
  const warm = async <Outcome>(
    job: () => Promise<Outcome>,
    answerOf: (outcome: Outcome) => Promise<Iterable<number>>,
  ): Promise<WarmResults["jobs"][string]> => {
    await job();
    const { seconds, outcome } = await timed(3, job);
    return { seconds, answer: [...(await answerOf(outcome))] };
  };
  const side = 1998;
  const jobs = {
    masked: await warm(
      () => engine.variogram(clouded, { maxLag: 128 }),
      async ({ bins }) => bins.map(({ gamma }) => gamma),
    ),
    blur: await warm(
      () => engine.degrade(wide, { resolution: 1, psf: "gaussian:sigma=2.5" }),
      ({ raster }) => (raster as Raster).read(1, BLURRED_PART),
    ),
    fields: await warm(
      () => engine.simulate(null, { model: "1 Sph(48)", grid: [0, 0, side, side, 1], realizations: 12 }),
      async ({ raster }) =>
        roughnessOf(await (raster as Raster).read(1, { column: 0, row: 0, width: side, height: side }), side),
    ),
  };
  await engine.close();
  return { adapter: engine.backend.adapter, jobs };
}
