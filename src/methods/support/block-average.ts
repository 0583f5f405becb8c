import type { Job } from "../../jobs/job.js";
import type { Scan } from "../../jobs/scan.js";
import { BOX_PSF } from "../../model/psf.js";
import { shapeOf } from "../../model/psf-shape.js";
import { mergeMoments, NO_MOMENTS, varianceOf } from "../../numerics/moments.js";
import type { RasterVariable } from "../variable.js";
import { DEFAULT_COVERAGE } from "./degrade.js";
import { resamplingScan } from "./resample.js";
import { outputSize, ratiosOf, sensorGrid } from "./sensor-grid.js";

const MIN_BLOCKS = 4;

export interface BlockAverages {
  readonly scan: Scan;
  /** Once the scan has run. Each is null where the resolution is too fine or too coarse. */
  variances(): (number | null)[];
}

/** The variance of the image after plain averaging to each resolution. */
export function planBlockAverages(
  job: Job,
  variable: RasterVariable,
  resolutions: readonly number[],
): BlockAverages {
  const { grid } = variable.layers[0];
  const isOwnSize = (resolution: number): boolean => ratiosOf(grid, resolution).every((ratio) => ratio === 1);
  const averaged = resolutions.filter((resolution) => {
    const ratios = ratiosOf(grid, resolution);
    const [width, height] = outputSize(grid, ratios);
    return !isOwnSize(resolution) && Math.min(...ratios) >= 1 - 1e-3 && width * height >= MIN_BLOCKS;
  });
  const shape = shapeOf(BOX_PSF);
  const moments = averaged.map(() => NO_MOMENTS);
  const scan = resamplingScan(job, {
    group: { layers: variable.layers },
    sensors: averaged.map((resolution) => sensorGrid(grid, { resolution, shape, memory: job.memory })),
    minCoverage: DEFAULT_COVERAGE,
    withValues: false,
    consume(means, { sensor }) {
      moments[sensor] = mergeMoments(moments[sensor], means.moments);
    },
  });
  const varianceAt = (resolution: number): number | null => {
    const total = isOwnSize(resolution) ? variable.moments[0] : moments[averaged.indexOf(resolution)];
    return total && total.count >= MIN_BLOCKS ? varianceOf(total) : null;
  };
  return { scan, variances: () => resolutions.map(varianceAt) };
}
