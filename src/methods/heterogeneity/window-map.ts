import {
  type GeoTransform,
  intersect,
  splitWindow,
  wholeWindow,
  type Window,
  windowAround,
} from "../../data/grid.js";
import type { Job } from "../../jobs/job.js";
import { scanStage } from "../../jobs/scan.js";
import { STAGE, type Stages } from "../../jobs/stage.js";
import { mergeMoments, momentsOf, NO_MOMENTS } from "../../numerics/moments.js";
import {
  blockSide,
  describeWindows,
  type Heterogeneity,
  measureWindows,
  valuesOf,
  type WindowPlan,
} from "./windows.js";

/** A block has at most this many windows on a side. */
const MOST_ACROSS = 64;

/** A cell for each window, from the scene's first corner. Windows at the far edges hold what is left. */
export async function* mapStages(
  job: Job,
  plan: WindowPlan,
  write: (cells: Window, bands: readonly Float64Array[]) => Promise<void>,
): Stages<Heterogeneity> {
  const { layer, size, grid, bandNames } = plan;
  const side = blockSide(job);
  const [across, down] = [size.width, size.height].map((length) =>
    Math.min(MOST_ACROSS, Math.max(1, Math.floor(side / length))),
  );
  const scene = wholeWindow(layer.grid);
  const windowOf = (column: number, row: number): Window =>
    intersect({ column: column * size.width, row: row * size.height, ...size }, scene) as Window;
  const work = { windows: 0, dropped: 0, redoneInF64: 0 };
  const moments = bandNames.map(() => NO_MOMENTS);

  function run({ column, row, width, height }: Window): Promise<Float64Array[]> {
    const windows = Array.from({ length: width * height }, (_, i) =>
      windowOf(column + (i % width), row + Math.floor(i / width)),
    );
    const block = windowAround([windows[0], windows[windows.length - 1]]);
    return job.pixels.lend(job, { layers: [layer] }, [block], async ([[{ chunks }]]) => {
      const parts = windows.map((window) => ({
        ...window,
        chunks: chunks.filter((chunk) => intersect(chunk, window)),
      }));
      const rows = (await measureWindows(job, plan, parts, work)).map((variogram) =>
        valuesOf(variogram, plan),
      );
      return bandNames.map((_, band) => Float64Array.from(rows, (values) => values[band]));
    });
  }
  const tiles = splitWindow(wholeWindow(grid), across, down);
  const scan = {
    key: ["windows", size, across, down],
    tiles,
    topOf: ({ row }: Window) => row * size.height,
    run,
    merge(bands: Float64Array[], cells: Window) {
      bands.forEach((values, band) => (moments[band] = mergeMoments(moments[band], momentsOf(values))));
      return write(cells, bands);
    },
  };
  yield { ...scanStage(job, STAGE.windows, "windows", [scan]), tally: work };
  const { width, height, transform } = grid;
  return {
    ...describeWindows(plan, bandNames, moments, work),
    grid: { width, height, transform: transform as GeoTransform },
  };
}
