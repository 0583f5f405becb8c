// The MODIS case study of Heaton and others (2019), under its own mask and two made from it.
import { wholeWindow } from "../src/data/grid.js";
import { createRaster, openRaster, type Raster } from "../src/index.js";
import { type Scores, scoresOf } from "../src/methods/prediction/validation-scores.js";

/** For each pixel, that of the paper's mask which decides it. */
export const MASKS = {
  "Its own": (x: number, y: number) => [x, y],
  "Upside down": (x: number, y: number, _: number, height: number) => [x, height - 1 - y],
  Turned: (x: number, y: number, width: number, height: number) => [width - 1 - x, height - 1 - y],
};

export interface HeatonCase {
  readonly scene: Raster;
  score(filled: Raster): Promise<Scores>;
}

/** `folder` has heaton-sat-holes.tif and heaton-sat-truth.tif. */
export async function heatonCase(folder: string, mask: keyof typeof MASKS): Promise<HeatonCase> {
  const whole = await openRaster(`${folder}/heaton-sat-truth.tif`);
  const window = wholeWindow(whole.grid);
  const { width, height } = window;
  const truth = await whole.read(1, window);
  const holes = await (await openRaster(`${folder}/heaton-sat-holes.tif`)).read(1, window);
  const isCut = (at: number): boolean => {
    const [x, y] = MASKS[mask](at % width, Math.floor(at / width), width, height);
    return Number.isNaN(holes[y * width + x]);
  };
  const hidden = truth.map((value, at) => (isCut(at) ? value : NaN));
  return {
    scene: createRaster({ ...whole.grid, bands: [truth.map((value, at) => (isCut(at) ? NaN : value))] }),
    score: async (filled) => scoresOf(hidden, await filled.read(1, window), await filled.read(2, window)),
  };
}
