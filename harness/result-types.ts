// The type checker runs this test: a result's type follows the call.
import type { Engine, KrigeOptions, Raster } from "../src/index.js";

export async function resultTypes(engine: Engine, any: KrigeOptions): Promise<unknown[]> {
  const atPoints = await engine.krige("plots.csv", { at: "targets.csv" });
  const inMemory = await engine.krige("plots.csv", { like: "scene.tif" });
  const saved = await engine.krige("plots.csv", { out: "map.tif" });
  const unknown = await engine.krige("plots.csv", any);
  const coarse = await engine.degrade("scene.tif", { resolution: 30 });

  const prediction: readonly (number | null)[] = atPoints.prediction;
  const rasters: Raster[] = [inMemory.raster, coarse.raster];
  const width: number = saved.grid.width;
  // @ts-expect-error A map that was saved is not in memory.
  const absent: Raster = saved.raster;
  // @ts-expect-error These options may or may not name targets.
  const doubtful: Raster = unknown.raster;
  // @ts-expect-error The option is spelt neighbors.
  await engine.krige("plots.csv", { neighbours: 4 });
  // @ts-expect-error The resolution is required.
  await engine.degrade("scene.tif", {});
  return [prediction, rasters, width, absent, doubtful];
}
