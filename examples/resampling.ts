// What resampling does to the variance and the variogram (Dungan 1999, appendix A), on a grid turned by 10°.
// npm run example examples/resampling.ts scene.tif [band]
import { createEngine, createRaster, openRaster, type Raster } from "../src/index.js";
import { printHeadings, printRow } from "./markdown.js";

const ANGLE = Math.PI / 18;
/** In pixels. */
const LAGS = [1, 2, 5, 10];

const [path, band = "1"] = process.argv.slice(2);
if (!path) throw new Error("Name a north-up GeoTIFF.");
const engine = await createEngine();
const scene = await openRaster(path);
const [left, pixel, , top] = scene.grid.transform ?? [0, 1, 0, 0];
const { width, height } = scene.grid;

// A square about the scene's centre, large enough to hold all of it.
const side = Math.ceil(1.2 * Math.max(width, height));
const cos = pixel * Math.cos(ANGLE);
const sin = pixel * Math.sin(ANGLE);
const x = left + (pixel * width - side * (cos + sin)) / 2;
const y = top - (pixel * height + side * (sin - cos)) / 2;
const like = createRaster({
  width: side,
  height: side,
  bands: [new Uint8Array(side * side)],
  transform: [x, cos, sin, y, sin, -cos],
  crs: scene.grid.crs,
});

/** The variance, and then the semivariance at each of the lags. */
async function measure(raster: Raster, chosen: string): Promise<number[]> {
  const { input, bins } = await engine.variogram(raster, {
    band: chosen,
    lagWidth: 1.001 * pixel,
    maxLag: 10.01 * pixel,
  });
  return [input.variance, ...LAGS.map((lag) => bins[lag - 1].gamma)];
}

const before = await measure(scene, band);
printHeadings("Method", "Variance", "γ at 1 pixel", ...LAGS.slice(1).map(String));
for (const resampling of ["nearest", "bilinear", "cubic"] as const) {
  const { raster } = await engine.resample(scene, { like, band, resampling });
  const after = await measure(raster as Raster, "1");
  const changes = after.map((value, k) => `${(100 * (value / before[k] - 1)).toFixed(1)}%`);
  printRow(resampling, ...changes);
}
await engine.close();
