// Our side of the comparison with SciPy. It runs in Node, Deno and Chrome.
import { isCloudy, roughField } from "../../src/bench/fields.js";
import { createEngine, createRaster, type Engine, type Raster } from "../../src/index.js";
import { timed } from "../timing.js";

const CLOUDED_SIDE = 2048;
export const WIDE_SIDE = 4096;
export const FIELD_SIDE = 1998;

export function cloudedScene(): Float32Array {
  const field = roughField(CLOUDED_SIDE, CLOUDED_SIDE, 20, 1);
  return Float32Array.from(field, (value, i) =>
    isCloudy(i % CLOUDED_SIDE, Math.floor(i / CLOUDED_SIDE)) ? NaN : value,
  );
}

export function wideScene(): Float32Array {
  return new Float32Array(roughField(WIDE_SIDE, WIDE_SIDE, 20, 2));
}

/** The middle of a row, away from the edges, which each program treats in its own way. */
export const BLURRED_PART = { column: 48, row: 2047, width: 4000, height: 2 };

/** Random fields can agree only in their statistics: here the semivariance along rows, at three lags. */
export function roughnessOf(values: ArrayLike<number>, width: number): number[] {
  return [1, 4, 16].map((lag) => {
    let total = 0;
    let count = 0;
    for (let i = 0; i < values.length; i++) {
      if ((i % width) + lag >= width) continue;
      total += (values[i + lag] - values[i]) ** 2;
      count++;
    }
    return total / count / 2;
  });
}

export interface WarmResults {
  readonly backend: Engine["backend"];
  readonly jobs: Record<string, { seconds: number; answer: number[] }>;
}

export async function runWarmJobs(backend: "gpu" | "cpu"): Promise<WarmResults> {
  const engine = await createEngine({ backend });
  const clouded = createRaster({
    width: CLOUDED_SIDE,
    height: CLOUDED_SIDE,
    bands: [cloudedScene()],
    pixelSize: 1,
  });
  const wide = createRaster({ width: WIDE_SIDE, height: WIDE_SIDE, bands: [wideScene()], pixelSize: 1 });
  /** Runs a job once to warm it up, and then times it. */
  const warm = async <Outcome>(
    job: () => Promise<Outcome>,
    answerOf: (outcome: Outcome) => Promise<Iterable<number>>,
  ): Promise<WarmResults["jobs"][string]> => {
    await job();
    const { seconds, outcome } = await timed(3, job);
    return { seconds, answer: [...(await answerOf(outcome))] };
  };
  const side = FIELD_SIDE;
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
  return { backend: engine.backend, jobs };
}
