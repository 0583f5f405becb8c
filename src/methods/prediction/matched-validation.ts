// Leave-one-out predicts a plot from its nearest neighbour, which among clustered plots is far nearer than a map's cells are to
// any. Here the plots around each are held out too, until the distances match (Milà and others 2022).
import type { Positions } from "../../data/points.js";
import type { Job } from "../../jobs/job.js";
import { indicesWhere, pick } from "../../kernels/kriging.js";
import { buildTree } from "../../numerics/kd-tree.js";
import { NeighborSearch } from "../../numerics/neighbors.js";
import { locateIn } from "./coordinate-system.js";
import type { MapTargets } from "./mapping.js";
import { emptyTally, type PredictionMethod } from "./predictor.js";
import { centresOf } from "./target-batches.js";
import { jobBounds } from "./targets.js";
import { type MatchedValidation, scoreBands } from "./validation-scores.js";

const MOST_PLOTS = 1000;
/** A grid is sampled along this many rows, at so many cells of each. */
const SAMPLED_LINES = 48;
/** A plot whose nearest neighbour is at least this share of the wanted distance away is only left out itself. */
const NEAR_ENOUGH = 0.7;

/** Up to `count` indices below `length`, spread evenly. */
function spreadOver(length: number, count: number): number[] {
  const size = Math.min(length, count);
  return Array.from({ length: size }, (_, k) => Math.floor(((k + 0.5) * length) / size));
}

/** Some of the targets, in map coordinates. */
async function sampleTargets(job: Job, targets: MapTargets): Promise<Positions> {
  if (targets.kind === "points") {
    const rows = spreadOver(targets.places.x.length, SAMPLED_LINES ** 2);
    return { x: pick(targets.places.x, rows), y: pick(targets.places.y, rows) };
  }
  const { grid, region } = targets;
  const lines: Positions[] = [];
  for (const row of spreadOver(grid.height, SAMPLED_LINES)) {
    const window = { column: 0, row, width: grid.width, height: 1 };
    const cover = (await region?.cover(window, job.signal)) ?? "all";
    const inside = indicesWhere(
      grid.width,
      (column) => cover === "all" || (cover !== "none" && cover[column] !== 0),
    );
    const step = Math.ceil(grid.width / SAMPLED_LINES);
    lines.push(
      centresOf(
        grid,
        window,
        inside.filter((_, k) => k % step === row % step),
      ),
    );
  }
  return {
    x: Float64Array.from(lines.flatMap(({ x }) => [...x])),
    y: Float64Array.from(lines.flatMap(({ y }) => [...y])),
  };
}

/** Null for a method that does not depend on distance, or where no target could be sampled. */
export async function validateAsMapped(
  job: Job,
  method: PredictionMethod,
  targets: MapTargets,
): Promise<MatchedValidation | null> {
  const { plots } = method;
  if (!method.isSpatial) return null;
  const search = new NeighborSearch(buildTree(plots.x, plots.y), 0, "same");
  const toNearest = (x: number, y: number, own = -1): number =>
    search.find(x, y, { count: 1, radius: Infinity }, own) > 0 ? Math.sqrt(search.squares[0]) : NaN;
  const places = locateIn(plots.coordinateSystem, await sampleTargets(job, targets));
  const ofTargets = places.x
    .map((x, i) => (Number.isNaN(x + places.y[i]) ? NaN : toNearest(x, places.y[i])))
    .filter(Number.isFinite)
    .sort();
  if (ofTargets.length === 0) return null;

  // The plot with the k-th nearest neighbour stands for the target with the k-th nearest plot.
  const held = spreadOver(plots.x.length, MOST_PLOTS)
    .map((row) => ({ row, nearest: toNearest(plots.x[row], plots.y[row], row) }))
    .sort((a, b) => a.nearest - b.nearest);
  const gaps = Float64Array.from(held, ({ nearest }, k) => {
    const wanted = ofTargets[Math.floor(((k + 0.5) * ofTargets.length) / held.length)];
    // The first plot beyond a gap lies about half a spacing farther.
    return nearest >= NEAR_ENOUGH * wanted ? 0 : wanted - nearest / 2;
  });
  const rows = held.map(({ row }) => row);
  const tally = emptyTally();
  const setting = {
    plots,
    bounds: jobBounds(plots, null),
    size: rows.length,
    tally,
    validating: true,
    hasGaps: true,
  };
  const bands = await (await method.build(setting)).leaveOneOut(rows, gaps);
  return {
    targetDistance: ofTargets[ofTargets.length >> 1],
    plotDistance: held[held.length >> 1].nearest,
    ...scoreBands(method, pick(plots.values, rows), bands),
    work: tally,
  };
}
