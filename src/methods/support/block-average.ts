import type { Layer } from "../../core/band.js";
import type { Job } from "../../core/job.js";
import { mergeMoments, type Moments, momentsOf, NO_MOMENTS, varianceOf } from "../../core/moments.js";
import { BOX_PSF } from "../../core/psf.js";
import { shapeOf } from "../../core/psf-shape.js";
import { DEFAULT_COVERAGE } from "./degrade.js";
import { resample, type Resampling } from "./resample.js";
import { outputSize, ratiosOf, sensorGrid } from "./sensor-grid.js";

const MIN_BLOCKS = 4;
/** Blocks need no margin, so small tiles cost no more time, and they leave less memory waiting to be collected. */
const TILE_SIDE = 768;

/** The variance of the image after plain averaging to each resolution. Null where it is too fine or too coarse. */
export async function blockAverageVariances(
  job: Job,
  layer: Layer,
  resolutions: readonly number[],
): Promise<(number | null)[]> {
  const moments = resolutions.map(() => NO_MOMENTS);
  const resamplings = resolutions.flatMap((resolution, i): Resampling<Moments>[] => {
    const ratios = ratiosOf(layer.grid, resolution);
    const [width, height] = outputSize(layer.grid, ratios);
    if (Math.min(...ratios) < 1 - 1e-3 || width * height < MIN_BLOCKS) return [];
    return [
      {
        layer,
        sensor: sensorGrid(layer.grid, { resolution, shape: shapeOf(BOX_PSF), memory: job.memory }),
        minCoverage: DEFAULT_COVERAGE,
        digest: ({ values }) => momentsOf(values),
        consume: (part) => void (moments[i] = mergeMoments(moments[i], part)),
      },
    ];
  });
  await resample(job, "block averages", resamplings, TILE_SIDE);
  return moments.map((total) => (total.count < MIN_BLOCKS ? null : varianceOf(total)));
}
