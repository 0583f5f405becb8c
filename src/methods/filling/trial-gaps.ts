// A trial takes the neighbours of a real gap's pixel, moves them to where the scene is valid, and predicts the pixel that is
// then in the gap's place. So it sees no nearer a pixel than the real one does, in any direction, however deep that lies.
import type { Grid } from "../../data/grid.js";
import type { Job } from "../../jobs/job.js";
import type { LayerGroup } from "../../jobs/pixel-cache.js";
import type { Stages } from "../../jobs/stage.js";
import { type Arrangements, GAP_NEIGHBORS, type PixelList, sitesAt } from "../../kernels/gaps.js";
import { blockAt, type Level } from "../../kernels/levels.js";
import type { PixelAxes } from "../../numerics/geometry.js";
import { STREAM, uniformsFrom } from "../../numerics/random.js";
import { chosenPixelStages } from "./chosen-pixels.js";
import { drawEvenly } from "./gap-model.js";
import type { GapSolver, SolverTally } from "./gap-solver.js";
import type { RealGap } from "./real-gaps.js";

export interface Trial {
  /** The valid pixel, and its prediction less it. */
  readonly observed: number;
  readonly error: number;
  /** As those of `RealGap`. They differ from the real gap's, since some neighbours may be missing in the new place. */
  readonly variance: number;
  readonly roughness: number;
  readonly real: RealGap;
}

/** With a sign of −1, the neighbours are turned by 180°, which leaves a variogram as it is. */
interface Placement {
  readonly real: RealGap;
  readonly column: number;
  readonly row: number;
  readonly sign: number;
}

/** A place is taken if no more than this share of the weights is likely to be missing there. Else the best of so many is. */
const PLACES = { lostShare: 0.1, tries: 24 };
const STARTS = 2 ** 14;
/** A trial's own pixel comes before its neighbours. */
const STRIDE = 1 + GAP_NEIGHBORS;

function placementsOf(
  reals: readonly RealGap[],
  count: number,
  base: Level,
  { width, height }: Grid,
): Placement[] {
  const side = 2 ** base.level;
  const missingShare = (column: number, row: number): number => {
    if (column < 0 || row < 0 || column >= width || row >= height) return 1;
    const area = Math.min(side, width - (column & -side)) * Math.min(side, height - (row & -side));
    return 1 - base.counts[blockAt(base, column >> base.level, row >> base.level)] / area;
  };
  const lostShare = ({ real, column, row, sign }: Placement): number =>
    real.weights.reduce(
      (total, weight, k) =>
        total + Math.abs(weight) * missingShare(column + sign * real.across[k], row + sign * real.down[k]),
      missingShare(column, row),
    );
  const starts = drawEvenly(base.counts, STARTS);
  const random = uniformsFrom(0, STREAM.trialGaps);
  const placeAtRandom = (real: RealGap): Placement => {
    const block = starts[Math.floor(random() * starts.length)];
    const column = Math.floor(side * ((block % base.width) + random()));
    const row = Math.floor(side * (Math.floor(block / base.width) + random()));
    return { real, column, row, sign: random() < 0.5 ? 1 : -1 };
  };
  return Array.from({ length: count }, (_, k) => {
    let best = placeAtRandom(reals[k % reals.length]);
    let least = lostShare(best);
    for (let tries = 1; tries < PLACES.tries && least > PLACES.lostShare; tries++) {
      const other = placeAtRandom(best.real);
      const lost = lostShare(other);
      if (lost < least) best = other;
      least = Math.min(least, lost);
    }
    return best;
  });
}

function pixelsOf(placements: readonly Placement[]): PixelList {
  const columns = new Int32Array(STRIDE * placements.length).fill(-1);
  const rows = new Int32Array(columns.length);
  placements.forEach(({ real, column, row, sign }, k) => {
    columns.set([column, ...real.across.map((across) => column + sign * across)], STRIDE * k);
    rows.set([row, ...real.down.map((down) => row + sign * down)], STRIDE * k);
  });
  return { columns, rows };
}

/** The trials whose own pixel and some neighbour are valid. `kept` has their numbers. */
function arrangementsOf(
  pixels: PixelList,
  values: Float64Array,
  axes: PixelAxes,
): Arrangements & { kept: number[] } {
  const kept: number[] = [];
  const sites: number[] = [];
  const neighbors: number[] = [];
  for (let start = 0; start < values.length; start += STRIDE) {
    if (Number.isNaN(values[start])) continue;
    const first = sites.length;
    for (let at = start + 1; at < start + STRIDE; at++) if (!Number.isNaN(values[at])) sites.push(at);
    if (sites.length === first) continue;
    for (let site = first; site < first + GAP_NEIGHBORS; site++)
      neighbors.push(site < sites.length ? site : -1);
    kept.push(start / STRIDE);
  }
  const listOf = (indices: readonly number[]): PixelList => ({
    columns: Int32Array.from(indices, (at) => pixels.columns[at]),
    rows: Int32Array.from(indices, (at) => pixels.rows[at]),
  });
  const each = Uint32Array.from(kept.keys());
  return {
    ...listOf(kept.map((trial) => STRIDE * trial)),
    neighbors: new Int32Array(neighbors),
    patterns: each,
    examples: each,
    sites: sitesAt(
      listOf(sites),
      Float64Array.from(sites, (at) => values[at]),
      axes,
    ),
    kept,
  };
}

/** Makes about `count` trials from the real gaps, each in turn. */
export async function* trialStages(
  job: Job,
  group: LayerGroup,
  solver: GapSolver,
  { reals, count, tally }: { reals: readonly RealGap[]; count: number; tally: SolverTally },
): Stages<Trial[]> {
  if (reals.length === 0) return [];
  const { slopes, levels } = solver.variable;
  const placements = placementsOf(reals, count, levels[0], group.layers[0].grid);
  const pixels = pixelsOf(placements);
  const [scene, ...drifts] = yield* chosenPixelStages(job, group, pixels);
  const residuals = scene.map((value, at) =>
    slopes.reduce((rest, slope, k) => rest - slope * drifts[k][at], value),
  );
  const arrangements = arrangementsOf(pixels, residuals, solver.axes);
  if (arrangements.kept.length === 0) return [];
  const { predictions, variances, roughness } = await solver.krige(job, arrangements, tally);
  return arrangements.kept.map((trial, k) => ({
    observed: scene[STRIDE * trial],
    error: predictions[k] - residuals[STRIDE * trial],
    variance: variances[k],
    roughness: roughness[k],
    real: placements[trial].real,
  }));
}
