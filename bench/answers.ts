// Reading what a command wrote, and judging it.
import { wholeWindow } from "../src/data/grid.js";
import { openRaster } from "../src/index.js";

/** The run goes on, so that its tables are complete, and then ends with a failure. */
export function fail(message: string): void {
  console.error(message);
  process.exitCode = 1;
}

export async function readBands(path: string): Promise<Float64Array[]> {
  const raster = await openRaster(path);
  const bands: Float64Array[] = [];
  for (let band = 1; band <= raster.bandCount; band++)
    bands.push(await raster.read(band, wholeWindow(raster.grid)));
  return bands;
}

/** The largest difference, as a share of the largest expected value. It is NaN if lengths or missing values differ. */
export function differenceOf(actual: ArrayLike<number>, expected: ArrayLike<number>): number {
  if (actual.length !== expected.length) return NaN;
  let largest = 0;
  let worst = 0;
  for (let i = 0; i < expected.length; i++) {
    if (Number.isNaN(actual[i]) && Number.isNaN(expected[i])) continue;
    largest = Math.max(largest, Math.abs(expected[i]));
    worst = Math.max(worst, Math.abs(actual[i] - expected[i]));
  }
  return worst / largest;
}

/** The largest `differenceOf` any band of two GeoTIFFs. */
export async function differenceOfImages(actualPath: string, expectedPath: string): Promise<number> {
  const actual = await readBands(actualPath);
  const expected = await readBands(expectedPath);
  return Math.max(...expected.map((band, k) => differenceOf(actual[k] ?? [], band)));
}
