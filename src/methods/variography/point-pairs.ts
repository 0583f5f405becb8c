import type { PointBlock } from "../../data/points.js";
import type { Job } from "../../jobs/job.js";
import { defineStage, STAGE, type Stages } from "../../jobs/stage.js";
import {
  addBinSums,
  binCount,
  type Binning,
  type BinSums,
  emptyBinSums,
  outerEdge,
} from "../../kernels/binning.js";
import type { PairTerm } from "../../kernels/lags.js";
import { type Moments, momentsOf } from "../../numerics/moments.js";
import { clamp } from "../../numerics/numbers.js";
import { type PointVariable, standardize } from "../variable.js";
import type { Work } from "./lag-table.js";

const MAX_BLOCK_POINTS = 2048;
/** The device keeps a histogram of 16-byte bins for each point of a block, in half of its memory. */
const BYTES_PER_POINT_AND_BIN = 32;
const MAX_HISTOGRAM_MEMORY = 128 * 2 ** 20;

interface Block extends PointBlock {
  readonly bounds: { readonly x: Moments; readonly y: Moments };
}

/** Halves the points across their longer side until they fit, so that blocks are compact and far ones can be skipped. */
function splitIntoBlocks(points: PointBlock, size: number): Block[] {
  const bounds = { x: momentsOf(points.x), y: momentsOf(points.y) };
  const count = points.x.length;
  if (count <= size) return [{ ...points, bounds }];
  const along = bounds.x.max - bounds.x.min >= bounds.y.max - bounds.y.min ? points.x : points.y;
  const order = Uint32Array.from(along.keys()).sort((i, j) => along[i] - along[j]);
  return [order.subarray(0, count >> 1), order.subarray(count >> 1)].flatMap((half) => {
    const pick = (column: Float64Array): Float64Array => Float64Array.from(half, (i) => column[i]);
    return splitIntoBlocks({ x: pick(points.x), y: pick(points.y), values: points.values.map(pick) }, size);
  });
}

/** The distance between two blocks' bounding boxes. */
function gapBetween(a: Block, b: Block): number {
  const gap = (first: Moments, second: Moments): number =>
    Math.max(0, first.min - second.max, second.min - first.max);
  return Math.hypot(gap(a.bounds.x, b.bounds.x), gap(a.bounds.y, b.bounds.y));
}

/** Sums a term over every pair of points, bin by bin. The `product` term is summed over standardized values. */
export async function* pairSumStages(
  job: Job,
  variable: PointVariable,
  { term, binning }: { term: PairTerm; binning: Binning },
  work: Work,
): Stages<BinSums> {
  const { x, y } = variable.points;
  const values = variable.points.values.map((column, i) =>
    term === "product" ? standardize(column.slice(), variable.moments[i]) : column,
  );
  const fitting =
    Math.min(job.tileLimits.bytes, MAX_HISTOGRAM_MEMORY) / (BYTES_PER_POINT_AND_BIN * binCount(binning));
  const blocks = splitIntoBlocks(
    { x, y, values },
    clamp(Math.min(job.tileSize ?? Infinity, fitting), 1, MAX_BLOCK_POINTS),
  );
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
    key: [term, binning, x, y, values],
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
