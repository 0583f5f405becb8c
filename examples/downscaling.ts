// Coarsens one band four times, sharpens it again, and compares the result with the original.
// npm run example examples/downscaling.ts scene.tif [band] [guide bands]
import { createEngine, createRaster, openRaster, type Raster } from "../src/index.js";
import { printHeadings, printRow } from "./markdown.js";

const FACTOR = 4;
const [path, band = "5", guideBands = "1,2,3,4"] = process.argv.slice(2);
if (!path) throw new Error("Name a GeoTIFF with several bands.");
const engine = await createEngine();
const scene = await openRaster(path);
const width = scene.grid.width - (scene.grid.width % FACTOR);
const height = scene.grid.height - (scene.grid.height % FACTOR);
const window = { column: 0, row: 0, width, height };
const truth = await scene.read(Number(band), window);
const original = createRaster({ ...scene.grid, width, height, bands: [truth] });
const [pixel] = (await engine.info(original)).raster?.pixelSize ?? [1];

/** The RMSE of a result's first band against the original. */
async function errorOf({ raster }: { raster?: Raster }): Promise<number> {
  const values = await (raster as Raster).read(1, window);
  const squares = values.map((value, i) => (value - truth[i]) ** 2).filter(Number.isFinite);
  return Math.sqrt(squares.reduce((total, square) => total + square) / squares.length);
}

printHeadings("PSF", "Guide", "RMSE", "RMSE relative to cubic", "Predicted deviation", "Restoration error");
for (const psf of ["box", "gaussian"]) {
  const coarse = (await engine.degrade(original, { resolution: FACTOR * pixel, psf })).raster as Raster;
  const cubic = await errorOf(await engine.resample(coarse, { like: original, resampling: "cubic" }));
  for (const guide of [undefined, scene]) {
    const guiding = guide ? { guide, guideBands } : {};
    const result = await engine.downscale(coarse, { factor: FACTOR, psf, ...guiding });
    const error = await errorOf(result);
    const predictedDeviation = Math.sqrt(result.summary.variance.mean ?? NaN);
    const numbers = [error, error / cubic, predictedDeviation].map((value) => value.toFixed(2));
    const restoration = `${(100 * (result.restorationError ?? NaN)).toFixed(2)}%`;
    printRow(psf, guide ? guideBands : "none", ...numbers, restoration);
  }
}
await engine.close();
