import type { PointBlock } from "../../data/points.js";
import type { Job } from "../../jobs/job.js";
import { defineStage, STAGE, type Stages } from "../../jobs/stage.js";
import { addBinSums, type Binning, type BinSums, emptyBinSums, outerEdge } from "../../kernels/binning.js";
import type { PairTerm } from "../../kernels/lags.js";
import { clamp } from "../../numerics/numbers.js";
import { type PointVariable, standardize } from "../variable.js";
import type { Work } from "./lag-table.js";
import { type Block, gapBetween, splitIntoBlocks } from "./point-blocks.js";

const MAX_BLOCK_POINTS = 4096;
/** The device may have to list every pair of a tile as unsure, at a quarter of a byte each, and read that list back. */
const BYTES_PER_PAIR = 2;

/** Points that are ready for one term to be summed over their pairs, in any bins. */
export interface PairedPoints {
  readonly term: PairTerm;
  /** In the table's order. */
  readonly points: PointBlock;
  readonly blocks: readonly Block[];
}

/** The `product` term is summed over standardized values. */
export function preparePairs(job: Job, variable: PointVariable, term: PairTerm): PairedPoints {
  const { x, y } = variable.points;
  const values = variable.points.values.map((column, i) =>
    term === "product" ? standardize(column.slice(), variable.moments[i]) : column,
  );
  const points = { x, y, values };
  const fitting = Math.sqrt(job.tileLimits.bytes / BYTES_PER_PAIR);
  const size = clamp(Math.min(job.tileSize ?? Infinity, fitting), 1, MAX_BLOCK_POINTS);
  return { term, points, blocks: splitIntoBlocks(points, size) };
}

/** Sums the term over every pair of points, bin by bin. */
export async function* pairSumStages(
  job: Job,
  { term, points, blocks }: PairedPoints,
  binning: Binning,
  work: Work,
): Stages<BinSums> {
  const reach = outerEdge(binning, Infinity);
  // A tile is a pair of blocks. One with no tail holds the pairs within its head.
  const tiles = blocks.flatMap((head, i) =>
    blocks
      .slice(i)
      .filter((tail) => gapBetween(head, tail) <= reach)
      .map((tail) => ({ head, tail: tail === head ? null : tail })),
  );

  const total = emptyBinSums(binning);
  yield defineStage({
    name: STAGE.pairSums,
    label: "variogram",
    key: [term, binning, points.x, points.y, points.values, blocks.length],
    tiles,
    runTile: (tile) => job.backend.pairSums({ term, binning, ...tile }, job.signal),
    merge(part) {
      addBinSums(total, part);
      work.pairsRedoneInF64 += part.redone;
    },
  });
  work.tiles += tiles.length;
  return total;
}

/** The number of pairs at distance zero, which belong to no bin. */
export function coincidentPairs({ x, y }: PointBlock): number {
  const order = Uint32Array.from(x.keys()).sort((i, j) => x[i] - x[j] || y[i] - y[j]);
  let pairs = 0;
  let earlierAtPlace = 0;
  for (let k = 1; k < order.length; k++) {
    const isSamePlace = x[order[k]] === x[order[k - 1]] && y[order[k]] === y[order[k - 1]];
    earlierAtPlace = isSamePlace ? earlierAtPlace + 1 : 0;
    pairs += earlierAtPlace;
  }
  return pairs;
}
