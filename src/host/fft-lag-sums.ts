import { correlationSize, fftLength } from "../kernels/fft-size.js";
import { emptyLagSums, type LagSums } from "../kernels/lags.js";
import type { LagSumsTask, PixelPairs } from "../kernels/scene-kernels.js";
import { sum } from "../numerics/numbers.js";
import { batchSize, inBatches, workingBytes } from "./batches.js";
import type { Executor } from "./executor.js";
import { fftShaders } from "./fft.js";
import { type Chain, ChainRunner, shadersOf, tileBytesOf } from "./lag-chain.js";
import { type TileGroup, tileGroupsOf } from "./lag-tile.js";
import { isWhole } from "./unpack.js";

/** A lag's count, sum and error, as in lag-totals.wgsl. */
const TOTAL_WORDS = 3;

export async function fftLagSums(
  executor: Executor,
  task: LagSumsTask,
  signal?: AbortSignal,
): Promise<LagSums> {
  const result = emptyLagSums(task.lags);
  let countsInDoubt = false;
  for (const group of tileGroupsOf(task, executor.budget)) {
    const totals = await totalsOf(executor, task, group, signal);
    if (!addTotals(result, totals, task.wanted, group.scale)) countsInDoubt = true;
  }
  // If one count is far from a whole number, others may have been rounded to the wrong one.
  if (countsInDoubt) {
    for (const [index, wanted] of task.wanted.entries()) result.errors[index] = wanted ? Infinity : 0;
  }
  return result;
}

async function totalsOf(
  executor: Executor,
  task: LagSumsTask,
  group: TileGroup,
  signal: AbortSignal | undefined,
): Promise<ArrayBuffer> {
  const bytes = 4 * TOTAL_WORDS * task.wanted.length;
  // The totals are there twice: on the device, and on their way back.
  const room = workingBytes(executor) - 2 * bytes;
  const chains = chainsOf(task, group.tiles, room);
  executor.pipelines.prepare(
    chains.flatMap((chain) => [...shadersOf(chain), ...fftShaders(chain.size, executor.workgroupLimits)]),
  );
  const needs = chains.map((chain) => tileBytesOf(chain));
  const spare = room - sum(needs.flat());

  const [totals] = await executor.run(signal, async (session) => {
    const buffer = session.allocate(bytes);
    let accumulate = false;
    for (const [i, chain] of chains.entries()) {
      const share = sum(needs[i]) + (spare * chain.tiles.length) / group.tiles.length;
      const batches = inBatches(chain.tiles, batchSize(executor, share, needs[i]));
      const runner = new ChainRunner(session, chain, batches[0].length);
      for (const batch of batches) {
        await runner.run(batch, group, buffer, accumulate);
        accumulate = true;
      }
    }
    return session.read([{ buffer, bytes }]);
  });
  return totals;
}

/** Tiles with no nodata need no mask, and so half the transforms. They go apart if there is room for both kinds. */
function chainsOf(task: LagSumsTask, tiles: readonly PixelPairs[], room: number): Chain[] {
  const hasNodata = ({ head, tail }: PixelPairs): boolean => !isWhole(head[0]) || !isWhole(tail[0]);
  const masked = tiles.filter(hasNodata);
  const whole = tiles.filter((tile) => !hasNodata(tile));
  if (masked.length === 0) return [chainOf(task, whole, false)];
  if (whole.length === 0) return [chainOf(task, masked, true)];
  const apart = [chainOf(task, masked, true), chainOf(task, whole, false)];
  return sum(apart.flatMap(tileBytesOf)) <= room ? apart : [chainOf(task, tiles, true)];
}

function chainOf({ term, lags }: LagSumsTask, tiles: readonly PixelPairs[], masked: boolean): Chain {
  const sizes = tiles.map(({ head, tail }) => correlationSize(head[0], tail[0], lags));
  return {
    tiles,
    variant: { MASK: masked, DIFFERENCES: term === "difference", CROSS: tiles[0].head.length > 1 },
    size: {
      width: fftLength(Math.max(...sizes.map(({ width }) => width))),
      height: fftLength(Math.max(...sizes.map(({ height }) => height))),
    },
    lags,
  };
}

/** Returns whether every count could be trusted. */
function addTotals(
  { counts, sums, errors }: LagSums,
  totals: ArrayBuffer,
  wanted: Uint8Array,
  scale: number,
): boolean {
  const integers = new Uint32Array(totals);
  const floats = new Float32Array(totals);
  let trusted = true;
  for (let index = 0; index < wanted.length; index++) {
    if (!wanted[index]) continue;
    const at = TOTAL_WORDS * index;
    counts[index] += integers[at];
    sums[index] += floats[at + 1] * scale;
    errors[index] += floats[at + 2] * scale;
    // A negative error marks a count that was far from a whole number.
    if (floats[at + 2] < 0) trusted = false;
  }
  return trusted;
}
