// Lag sums as cross-correlations (Marcotte 1996). With m the validity mask and f ⋆ g = Σ f(x) g(x + h), where f is
// taken from the head and g from the tail:
//   count      = m ⋆ m
//   difference = ab ⋆ m + m ⋆ ab − a ⋆ b − b ⋆ a
//   product    = (a ⋆ b + b ⋆ a) / 2
import { periodicYield } from "../jobs/event-loop.js";
import { emptyLagSums, type LagSums, pairedRange } from "../kernels/lags.js";
import type { LagSumsTask, PixelPairs } from "../kernels/scene-kernels.js";
import { correlate, type Correlation, type LagTable } from "./correlate.js";
import { type Ends, isKnownEmpty, isWhole, loadEnds } from "./images.js";
import { loadKernelModule, type KernelModule } from "./kernels.js";
import type { Field } from "./real-fft.js";
import { RectangleSums, SUM } from "./rectangle-sums.js";
import { detrend, fitPlane, levelPlane, meanOf, type Plane } from "./trend.js";

/** A bound on a correlation's rounding error, as a fraction of the fields' summed squares. */
const ROUNDING = 8 * Number.EPSILON;
/** A bound on the relative error of a running sum over a tile. */
const SUM_ROUNDING = 64 * Number.EPSILON;

export async function fftLagSums(task: LagSumsTask, signal?: AbortSignal): Promise<LagSums> {
  const simd = await loadKernelModule();
  const result = emptyLagSums(task.lags);
  const pause = periodicYield(signal);
  for (const tile of task.tiles) {
    await pause();
    simd.scope(() => addTile(simd, task, tile, result));
  }
  return result;
}

function addTile(simd: KernelModule, task: LagSumsTask, tile: PixelPairs, result: LagSums): void {
  if (isKnownEmpty(tile.head[0]) || isKnownEmpty(tile.tail[0])) return;
  addLoadedTile(simd, task, loadEnds(simd, tile, task.term === "product" ? task.centres : []), result);
}

/** It overwrites the images. */
export function addLoadedTile(
  simd: KernelModule,
  task: LagSumsTask,
  variables: readonly Ends[],
  result: LagSums,
): void {
  const { loaded } = variables[0];
  if (loaded.some(({ validCount }) => validCount === 0)) return;
  if (!loaded.every(isWhole)) addMasked(simd, task, variables, result);
  else if (task.term === "product") addWholeProducts(simd, task, variables, result);
  else addWholeDifferences(simd, task, variables, result);
}

/** Takes a plane off each variable, and returns the bound on the error of a correlation of what is left. */
function subtractPlanes(simd: KernelModule, variables: readonly Ends[], planes: readonly Plane[]): number {
  const [spreadA, spreadB = spreadA] = variables.map(({ loaded }, i) => detrend(simd, loaded, planes[i]));
  const [{ head, loaded }] = variables;
  const inTail = loaded[0].validCount;
  const inHead = loaded[1]?.validCount ?? Math.min(inTail, head.width * head.height);
  return ROUNDING * (inHead + inTail) * spreadA * spreadB;
}

/** factor · (a ⋆ b + b ⋆ a) / 2. */
function crossTerms(variables: readonly Ends[], factor: number): Correlation[] {
  return variables.map(({ head }, i) => ({
    factor: factor / variables.length,
    head: { kind: "values", image: head },
    tail: { kind: "values", image: variables[variables.length - 1 - i].tail },
  }));
}

function rowOf(simd: KernelModule, { address, width }: LagTable, y: number): Float64Array {
  return simd.view(Float64Array, address + y * width * Float64Array.BYTES_PER_ELEMENT, width);
}

function addMasked(simd: KernelModule, task: LagSumsTask, variables: readonly Ends[], result: LagSums): void {
  const { term, lags } = task;
  const [a, b = a] = variables;
  const levels = variables.map(({ loaded }) => levelPlane(term === "product" ? 0 : meanOf(simd, loaded)));
  const error = subtractPlanes(simd, variables, levels);
  const headMask: Field = { kind: "mask", image: a.head };
  const tailMask: Field = { kind: "mask", image: a.tail };
  const differences: Correlation[] = [
    { factor: 1, head: { kind: "product", image: a.head, other: b.head }, tail: tailMask },
    { factor: 1, head: headMask, tail: { kind: "product", image: a.tail, other: b.tail } },
    ...crossTerms(variables, -2),
  ];
  const terms = term === "product" ? crossTerms(variables, 1) : differences;
  const pairs = [{ factor: 1, head: headMask, tail: tailMask }];
  const [sumTable, countTable] = correlate(simd, [terms, pairs], lags);
  addTables(simd, task, sumTable, countTable, error, result);
}

function addTables(
  simd: KernelModule,
  { lags, wanted }: LagSumsTask,
  sumTable: LagTable,
  countTable: LagTable,
  error: number,
  result: LagSums,
): void {
  for (let y = 0; y < lags.height; y++) {
    const sums = rowOf(simd, sumTable, y);
    const counts = rowOf(simd, countTable, y);
    for (let x = 0; x < lags.width; x++) {
      const index = y * lags.width + x;
      if (!wanted[index] || counts[x] < 0.5) continue;
      result.counts[index] += Math.round(counts[x]);
      result.sums[index] += sums[x];
      result.errors[index] += error;
    }
  }
}

/** With no nodata, the pairs of a lag fill a rectangle at each end, so counting them takes no transform. */
function addWholeProducts(
  simd: KernelModule,
  task: LagSumsTask,
  variables: readonly Ends[],
  result: LagSums,
): void {
  const { lags, wanted } = task;
  const [{ head, tail }] = variables;
  const error = subtractPlanes(simd, variables, [levelPlane(0), levelPlane(0)]);
  const [table] = correlate(simd, [crossTerms(variables, 1)], lags);

  for (let y = 0; y < lags.height; y++) {
    const sums = rowOf(simd, table, y);
    for (let x = 0; x < lags.width; x++) {
      const index = y * lags.width + x;
      const { left, right, top, bottom } = pairedRange(head, tail, lags.column + x, lags.row + y);
      const count = (right - left) * (bottom - top);
      if (!wanted[index] || count === 0) continue;
      result.counts[index] += count;
      result.sums[index] += sums[x];
      result.errors[index] += error;
    }
  }
}

/**
 * With no nodata, only the cross terms of Σ (a′ − a)(b′ − b) are a correlation, and the others are sums over rectangles.
 * On a smooth slope they would nearly cancel, so they are taken of the residuals from a plane, whose rise over the lag
 * is then put back.
 */
function addWholeDifferences(
  simd: KernelModule,
  task: LagSumsTask,
  variables: readonly Ends[],
  result: LagSums,
): void {
  const { lags, wanted } = task;
  const [a, b = a] = variables;
  const planes = variables.map(({ tail }) => fitPlane(simd, tail));
  const [planeA, planeB = planeA] = planes;
  const error = 2 * subtractPlanes(simd, variables, planes);
  const [table] = correlate(simd, [crossTerms(variables, -2)], lags);
  const inHead = new RectangleSums(simd, a.head, b.head);
  const inTail = new RectangleSums(simd, a.tail, b.tail);

  for (let y = 0; y < lags.height; y++) {
    const dy = lags.row + y;
    const { top, bottom } = pairedRange(a.head, a.tail, 0, dy);
    if (top === bottom) continue;
    inHead.selectRows(top, bottom);
    inTail.selectRows(top + dy, bottom + dy);
    const crossSums = rowOf(simd, table, y);
    for (let x = 0; x < lags.width; x++) {
      const index = y * lags.width + x;
      const dx = lags.column + x;
      const { left, right } = pairedRange(a.head, a.tail, dx, dy);
      if (!wanted[index] || left === right) continue;
      const count = (right - left) * (bottom - top);
      const sumInHead = (which: number): number => inHead.between(left, right, which);
      const sumInTail = (which: number): number => inTail.between(left + dx, right + dx, which);
      const tiltA = planeA.slopeX * dx + planeA.slopeY * dy;
      const tiltB = planeB.slopeX * dx + planeB.slopeY * dy;
      const riseA = sumInTail(SUM.a) - sumInHead(SUM.a);
      const riseB = sumInTail(SUM.b) - sumInHead(SUM.b);
      const residual = sumInHead(SUM.products) + sumInTail(SUM.products) + crossSums[x];
      result.counts[index] += count;
      result.sums[index] += residual + tiltA * riseB + tiltB * riseA + count * tiltA * tiltB;
      result.errors[index] += error + SUM_ROUNDING * (sumInHead(SUM.squares) + sumInTail(SUM.squares));
    }
  }
}
