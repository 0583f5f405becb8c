import type { PointBlock } from "../../data/points.js";
import { sharePlan } from "../../jobs/exchange.js";
import type { Job } from "../../jobs/job.js";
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
  readonly bounds: readonly [x: Moments, y: Moments];
}

/** Halves the points across their longer side until they fit, so that blocks are compact and far ones can be skipped. */
function splitIntoBlocks(points: PointBlock, size: number): Block[] {
  const bounds = [momentsOf(points.x), momentsOf(points.y)] as const;
  const count = points.x.length;
  if (count <= size) return [{ ...points, bounds }];
  const along = bounds[0].max - bounds[0].min >= bounds[1].max - bounds[1].min ? points.x : points.y;
  const order = Uint32Array.from(along.keys()).sort((i, j) => along[i] - along[j]);
  return [order.subarray(0, count >> 1), order.subarray(count >> 1)].flatMap((half) => {
    const pick = (column: Float64Array): Float64Array => Float64Array.from(half, (i) => column[i]);
    return splitIntoBlocks({ x: pick(points.x), y: pick(points.y), values: points.values.map(pick) }, size);
  });
}

function gapBetween(a: Block, b: Block): number {
  const [x, y] = a.bounds.map(({ min, max }, axis) =>
    Math.max(0, min - b.bounds[axis].max, b.bounds[axis].min - max),
  );
  return Math.hypot(x, y);
}

/** Sums a term over every pair of points, bin by bin. The `product` term is summed over standardized values. */
export async function sumPairs(
  job: Job,
  variable: PointVariable,
  { term, binning }: { term: PairTerm; binning: Binning },
  work: Work,
): Promise<BinSums> {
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
  const tiles = blocks.flatMap((head, i) =>
    blocks
      .slice(i)
      .filter((tail) => gapBetween(head, tail) <= reach)
      .map((tail) => ({ head, tail: tail === head ? null : tail })),
  );

  const total = emptyBinSums(binning);
  await sharePlan(
    job,
    "variogram",
    tiles,
    (tile) => job.backend.pairSums({ term, binning, ...tile }, job.signal),
    (part) => {
      addBinSums(total, part);
      work.pairsRedoneInF64 += part.redone;
    },
    { key: [term, binning, x, y, values] },
  );
  work.tiles += tiles.length;
  return total;
}

/** The number of pairs at distance zero, which belong to no bin. */
export function coincidentPairs({ x, y }: PointBlock): number {
  const order = Uint32Array.from(x.keys()).sort((i, j) => x[i] - x[j] || y[i] - y[j]);
  let pairs = 0;
  for (let k = 1, earlier = 0; k < order.length; k++) {
    earlier = x[order[k]] === x[order[k - 1]] && y[order[k]] === y[order[k - 1]] ? earlier + 1 : 0;
    pairs += earlier;
  }
  return pairs;
}
