// What resampling does to the variance and the variogram (Dungan 1999, appendix A), on a grid turned by 10°.
// npm run example examples/resampling.ts scene.tif [band]
import { createEngine, createRaster, openRaster, type Raster } from "../src/index.js";

const [path, band = "1"] = process.argv.slice(2);
if (!path) throw new Error("Name a north-up GeoTIFF.");
const engine = await createEngine();
const scene = await openRaster(path);
const [left, pixel, , top] = scene.grid.transform ?? [0, 1, 0, 0];
const { width, height } = scene.grid;

// A square about the scene's centre, large enough to hold all of it.
const side = Math.ceil(1.2 * Math.max(width, height));
const [cos, sin] = [Math.cos, Math.sin].map((part) => pixel * part(Math.PI / 18));
const [x, y] = [
  left + (pixel * width - side * (cos + sin)) / 2,
  top - (pixel * height + side * (sin - cos)) / 2,
];
const like = createRaster({
  width: side,
  height: side,
  bands: [new Uint8Array(side * side)],
  transform: [x, cos, sin, y, sin, -cos],
  crs: scene.grid.crs,
});

async function measure(raster: Raster, chosen: string): Promise<number[]> {
  const { input, bins } = await engine.variogram(raster, {
    band: chosen,
    lagWidth: 1.001 * pixel,
    maxLag: 10.01 * pixel,
  });
  return [input.variance, ...[0, 1, 4, 9].map((k) => bins[k].gamma)];
}

const before = await measure(scene, band);
console.log("| Method | Variance | γ at 1 pixel | 2 | 5 | 10 |\n|" + " --- |".repeat(6));
for (const resampling of ["nearest", "bilinear", "cubic"] as const) {
  const after = await measure(
    (await engine.resample(scene, { like, band, resampling })).raster as Raster,
    "1",
  );
  console.log(
    `| ${resampling} | ${after.map((value, k) => `${(100 * (value / before[k] - 1)).toFixed(1)}%`).join(" | ")} |`,
  );
}
await engine.close();
