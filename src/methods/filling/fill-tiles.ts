// The last pass: every tile of the scene, with its gaps filled.
import type { Window } from "../../data/grid.js";
import type { Region } from "../../data/region.js";
import type { Job } from "../../jobs/job.js";
import { type Scan, scanStage } from "../../jobs/scan.js";
import { STAGE, type Stages } from "../../jobs/stage.js";
import { CORNER_MARGIN, type Gaps } from "../../kernels/gaps.js";
import { mergeMoments, type Moments, momentsOf, NO_MOMENTS } from "../../numerics/moments.js";
import { calibrated, type GapCalibration } from "./calibration.js";
import type { GapSolver, SolverTally } from "./gap-solver.js";
import { allowedIn, type GapTiles } from "./gap-tiles.js";
import { tilesFor } from "./survey.js";

/** Counts of pixels, besides those of systems. */
export interface FillTally extends SolverTally {
  filled: number;
  /** Of those: deep in a gap, and interpolated between kriged pixels. */
  interpolated: number;
  /** Of those: filled from the scene alone, since a drift is missing there too. */
  withoutDrift: number;
  /** Left as nodata, for lying outside the footprint or the area. */
  outside: number;
  /** Left as nodata, for lying beyond the greatest distance. */
  tooFar: number;
}

export interface Filler {
  readonly solver: GapSolver;
  readonly calibration: GapCalibration;
}

/** Gets each tile's prediction and variance. */
export type FillWriter = (window: Window, bands: readonly Float64Array[]) => Promise<void>;

interface FilledTile {
  readonly bands: readonly Float64Array[];
  /** Of each band, over the pixels that were filled. */
  readonly moments: readonly Moments[];
}

/** The targets' values at the gaps' pixels: their own, or bilinear between the corners of their squares. */
function spread({ pixels, levels, targetAt }: Gaps, width: number, values: Float64Array): Float64Array {
  const stride = width + CORNER_MARGIN;
  const spreadValues = new Float64Array(pixels.length);
  for (let i = 0; i < pixels.length; i++) {
    const y = Math.floor(pixels[i] / width);
    const x = pixels[i] - y * width;
    const side = 1 << levels[i];
    const corner = (y & -side) * stride + (x & -side);
    const first = values[targetAt[corner]];
    if (side === 1) {
      spreadValues[i] = first;
      continue;
    }
    const u = (x & (side - 1)) / side;
    const below = values[targetAt[corner + side * stride]];
    const top = first + u * (values[targetAt[corner + side]] - first);
    const bottom = below + u * (values[targetAt[corner + side * stride + side]] - below);
    spreadValues[i] = top + ((y & (side - 1)) / side) * (bottom - top);
  }
  return spreadValues;
}

/** The prediction and the variance of each of the gaps' pixels. */
async function fillGaps(
  job: Job,
  { solver, calibration }: Filler,
  gaps: Gaps,
  { width }: Window,
  tally: FillTally,
): Promise<Float64Array[]> {
  const kriged = await solver.krige(job, gaps, tally);
  for (let i = 0; i < kriged.variances.length; i++)
    kriged.variances[i] = calibrated(calibration, kriged.variances[i], kriged.roughness[i]);
  const predictions = spread(gaps, width, kriged.predictions);
  let interpolated = 0;
  for (let i = 0; i < predictions.length; i++) {
    predictions[i] += gaps.means[i];
    if (gaps.levels[i] > 0) interpolated++;
  }
  tally.filled += predictions.length;
  tally.interpolated += interpolated;
  return [predictions, spread(gaps, width, kriged.variances)];
}

function zerosWhereValid(values: Float64Array): Float64Array {
  const zeros = new Float64Array(values.length);
  for (let i = 0; i < values.length; i++) zeros[i] = values[i] - values[i];
  return zeros;
}

function place(values: Float64Array, pixels: Uint32Array, into: Float64Array): void {
  for (let i = 0; i < pixels.length; i++) into[pixels[i]] = values[i];
}

/** Returns the moments of the two bands over the pixels that were filled. With no fillers, the scene is only copied. */
export async function* fillingStages(
  job: Job,
  tiles: GapTiles,
  fillers: readonly Filler[],
  { region, tally, write }: { region: Region | null; tally: FillTally; write: FillWriter },
): Stages<Moments[]> {
  const variables = fillers.map(({ solver }) => solver.variable);
  const windows = tilesFor(job, tiles.group.layers[0]);
  const moments = [NO_MOMENTS, NO_MOMENTS];
  const scan: Scan<Window, FilledTile> = {
    key: ["filling", windows],
    tiles: windows,
    topOf: (window) => tiles.around(window).row,
    async run(window) {
      const allowed = await allowedIn(job, region, window);
      const layout = await tiles.layOut(window, variables, { allowed, interpolates: true });
      const bands = [layout.values, zerosWhereValid(layout.values)];
      const own = [NO_MOMENTS, NO_MOMENTS];
      tally.outside += layout.outside;
      tally.tooFar += layout.tooFar;
      for (const [k, gaps] of layout.gaps.entries()) {
        if (!gaps) continue;
        const filled = await fillGaps(job, fillers[k], gaps, window, tally);
        if (k > 0) tally.withoutDrift += gaps.pixels.length;
        filled.forEach((values, band) => {
          place(values, gaps.pixels, bands[band]);
          own[band] = mergeMoments(own[band], momentsOf(values));
        });
      }
      return { bands, moments: own };
    },
    async merge(part, window) {
      part.moments.forEach((own, band) => (moments[band] = mergeMoments(moments[band], own)));
      await write(window, part.bands);
    },
  };
  yield { ...scanStage(job, STAGE.filling, "filling", [scan]), tally, underWay: job.backend.threads + 2 };
  return moments;
}
