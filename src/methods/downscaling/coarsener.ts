import type { Window } from "../../data/grid.js";
import { copyPatch } from "../../data/raster.js";
import type { Job } from "../../jobs/job.js";
import type { LayerGroup } from "../../jobs/pixel-cache.js";
import { inFlight } from "../../jobs/plan.js";
import type { PsfShape } from "../../model/psf-shape.js";
import { DEFAULT_COVERAGE } from "../support/degrade.js";
import { resamplingScan } from "../support/resample.js";
import { sensorGrid } from "../support/sensor-grid.js";

/** Gives a window of coarse pixels for each layer of a group, as the coarse sensor would see those. */
export type Coarsener = (group: LayerGroup, area: Window) => Promise<Float64Array[]>;

/** A window is a part of its caller's pass down the scene, so the decoded pixels stay for the next. */
export function coarsener(
  job: Job,
  { width, height }: Pick<Window, "width" | "height">,
  factor: number,
  shape: PsfShape,
): Coarsener {
  // Pixels need not be square, so the grids count in fine pixels.
  const sensor = sensorGrid(
    { width, height, transform: null, crs: null },
    { resolution: factor, shape, memory: job.memory },
  );
  return async (group, area) => {
    const parts = group.layers.map(() => ({ ...area, values: new Float64Array(area.width * area.height) }));
    const scan = resamplingScan(job, {
      group,
      sensors: [sensor],
      area,
      minCoverage: DEFAULT_COVERAGE,
      withValues: true,
      consume: ({ values }, { layer, window }) => copyPatch({ ...window, values }, parts[layer]),
    });
    for await (const [means, tile] of inFlight(job, scan.tiles, scan.run)) await scan.merge(means, tile);
    return parts.map(({ values }) => values);
  };
}
