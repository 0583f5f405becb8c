// Real bands that are coarsened and downscaled again, so that the truth is known.
import { createRaster, type DownscaleResult, type Engine, type Raster } from "../src/index.js";

export interface DownscalingCase {
  readonly scene: Raster;
  readonly band: number;
  readonly factor: number;
  readonly psf: string;
  readonly guideBands?: string;
  readonly bounds?: readonly [number | null, number | null];
}

export interface DownscalingScore {
  readonly rmse: number;
  /** The share of the true pixels within 1.96 standard errors. */
  readonly coverage: number;
  readonly result: DownscaleResult;
}

export async function scoreDownscaling(
  engine: Engine,
  { scene, band, factor, psf, guideBands, bounds }: DownscalingCase,
): Promise<DownscalingScore> {
  const width = scene.grid.width - (scene.grid.width % factor);
  const height = scene.grid.height - (scene.grid.height % factor);
  const window = { column: 0, row: 0, width, height };
  const truth = await scene.read(band, window);
  const original = createRaster({ ...scene.grid, width, height, bands: [truth] });
  const resolution = factor * Math.abs(scene.grid.transform?.[1] ?? 1);
  const coarse = (await engine.degrade(original, { resolution, psf })).raster as Raster;
  const guiding = guideBands ? { guide: scene, guideBands } : {};
  const result = await engine.downscale(coarse, { factor, psf, bounds, ...guiding });
  const predictions = await (result.raster as Raster).read(1, window);
  const variances = await (result.raster as Raster).read(2, window);
  const known = [...truth.keys()].filter((i) => Number.isFinite(truth[i] - predictions[i]));
  const squareAt = (i: number): number => (truth[i] - predictions[i]) ** 2;
  return {
    rmse: Math.sqrt(known.reduce((total, i) => total + squareAt(i), 0) / known.length),
    coverage: known.filter((i) => squareAt(i) <= 1.96 ** 2 * variances[i]).length / known.length,
    result,
  };
}
