// A sample of the pixels that will be filled, each with the offsets of its neighbours. Trial gaps are copies of those.
import { type Grid, splitWindow, wholeWindow, type Window } from "../../data/grid.js";
import type { Region } from "../../data/region.js";
import type { Job } from "../../jobs/job.js";
import { type Scan, scanStage } from "../../jobs/scan.js";
import { STAGE, type Stages } from "../../jobs/stage.js";
import { type Arrangements, GAP_NEIGHBORS } from "../../kernels/gaps.js";
import { blockAt, blocksOver, type Level } from "../../kernels/levels.js";
import { sum } from "../../numerics/numbers.js";
import { STREAM, uniformsFrom } from "../../numerics/random.js";
import { drawEvenly } from "./gap-model.js";
import type { GapSolver, SolverTally } from "./gap-solver.js";
import { allowedIn, type GapTiles } from "./gap-tiles.js";

/** One pixel of a real gap. */
export interface RealGap {
  /** Each neighbour's columns and rows from it, and its weight. */
  readonly across: readonly number[];
  readonly down: readonly number[];
  readonly weights: readonly number[];
  readonly variance: number;
  readonly roughness: number;
}

export interface GapSquares {
  readonly squares: readonly Window[];
  readonly weights: readonly number[];
}

/** A square of the scene, and the share of its gaps' pixels that are taken. */
interface Draw {
  readonly window: Window;
  readonly share: number;
}

const DRAWS = 256;
const PIXELS_PER_DRAW = 32;
/** A square's side, in blocks of the base level. */
const SQUARE_BLOCKS = 8;

function missingIn(window: Window, base: Level): number {
  const blocks = blocksOver(window, base.level);
  let valid = 0;
  for (let row = blocks.row; row < blocks.row + blocks.height; row++) {
    const start = blockAt(base, blocks.column, row);
    valid += sum(base.counts.subarray(start, start + blocks.width));
  }
  return window.width * window.height - valid;
}

/** The scene in squares, with about how many pixels each has to fill. That is 0 only if it has none. */
export async function gapSquares(
  job: Job,
  grid: Grid,
  base: Level,
  region: Region | null,
): Promise<GapSquares> {
  const side = SQUARE_BLOCKS << base.level;
  const squares = splitWindow(wholeWindow(grid), side, side);
  const weights: number[] = [];
  for (const square of squares) {
    const missing = missingIn(square, base);
    const allowed = missing > 0 ? await allowedIn(job, region, square) : undefined;
    weights.push(Math.min(missing, allowed ? allowed.reduce((a, b) => a + b, 0) : Infinity));
  }
  return { squares, weights };
}

/** Squares are drawn by their weights, so that every pixel to fill is as likely to be taken. */
function drawsOf({ squares, weights }: GapSquares): Draw[] {
  const draws = new Map<number, number>();
  for (const square of drawEvenly(weights, DRAWS)) draws.set(square, (draws.get(square) ?? 0) + 1);
  return [...draws].map(([square, count]) => ({
    window: squares[square],
    share: (count * PIXELS_PER_DRAW) / weights[square],
  }));
}

async function realGapsOf(
  job: Job,
  solver: GapSolver,
  gaps: Arrangements,
  tally: SolverTally,
): Promise<RealGap[]> {
  const { weights, variances, roughness } = await solver.krige(job, gaps, tally);
  return Array.from(gaps.patterns, (pattern, target) => {
    const own = gaps.neighbors.subarray(GAP_NEIGHBORS * target, GAP_NEIGHBORS * (target + 1));
    const sites = [...own].filter((site) => site >= 0);
    return {
      across: sites.map((site) => gaps.sites.columns[site] - gaps.columns[target]),
      down: sites.map((site) => gaps.sites.rows[site] - gaps.rows[target]),
      weights: sites.map((_, slot) => weights[GAP_NEIGHBORS * pattern + slot]),
      variance: variances[target],
      roughness: roughness[target],
    };
  });
}

/** For each solver, those of the pixels that it will fill. */
export async function* realGapStages(
  job: Job,
  tiles: GapTiles,
  solvers: readonly GapSolver[],
  { squares, region, tally }: { squares: GapSquares; region: Region | null; tally: SolverTally },
): Stages<RealGap[][]> {
  const variables = solvers.map(({ variable }) => variable);
  const draws = drawsOf(squares);
  const found = solvers.map((): RealGap[] => []);
  const scan: Scan<Draw, RealGap[][]> = {
    key: ["real gaps", draws],
    tiles: draws,
    topOf: ({ window }) => tiles.around(window).row,
    async run({ window, share }) {
      const random = uniformsFrom(window.row, STREAM.trialGaps, 1 + window.column);
      const inside = await allowedIn(job, region, window);
      const allowed = new Uint8Array(window.width * window.height).map((_, at) =>
        Number(random() < share && inside?.[at] !== 0),
      );
      const { gaps } = await tiles.layOut(window, variables, { allowed, interpolates: false });
      return Promise.all(gaps.map((own, k) => (own ? realGapsOf(job, solvers[k], own, tally) : [])));
    },
    merge: (part) => part.forEach((gaps, k) => found[k].push(...gaps)),
  };
  yield { ...scanStage(job, STAGE.trialGaps, "trying gaps", [scan]), tally };
  return found;
}
