import type { Window } from "../../data/grid.js";
import { momentsAround } from "../../data/pixels.js";
import { option } from "../../errors/option-names.js";
import type { Job } from "../../jobs/job.js";
import { runStages } from "../../jobs/plan.js";
import { inBatches, type Scan, scanStage } from "../../jobs/scan.js";
import { STAGE, type Stages } from "../../jobs/stage.js";
import { correlationSize } from "../../kernels/fft-size.js";
import { emptyLagSums, forEachLag, type LagBox, type LagSums, type PairTerm } from "../../kernels/lags.js";
import { varianceOf } from "../../numerics/moments.js";
import { formatCount, sum } from "../../numerics/numbers.js";
import type { RasterVariable } from "../variable.js";
import { type BoxPlan, type LagTile, planLags } from "./lag-plan.js";

export const ROUTES = ["auto", "direct", "fft"] as const;
export type Route = (typeof ROUTES)[number];

/** How a variogram was computed. */
export interface Work {
  tiles: number;
  /** Lag vectors whose sums came from the FFT route. */
  fftLags: number;
  /** Lag vectors taken by direct accumulation, because it was cheaper or the FFT was not precise enough. */
  directLags: number;
  /** Pairs of points that lay too near a bin's edge for single precision, and were binned in f64. */
  pairsRedoneInF64: number;
}

export interface LagRequest {
  readonly variable: RasterVariable;
  /** The `product` term is summed over standardized values. */
  readonly term: PairTerm;
  readonly reach: readonly [number, number];
  /** Only the pairs that start at these pixels. The default is all. */
  readonly heads?: Window;
  readonly route: Route;
  isWanted(dx: number, dy: number): boolean;
  /** Gets each wanted lag that has pairs, once, with its totals over all those pairs. */
  visit(dx: number, dy: number, count: number, sum: number): void;
}

/**
 * The time of the FFT route per padded pixel, in pairs of the direct route: about 80 on SwiftShader, and on the CPU
 * 45, or 85 with nodata. One figure serves all, since the processes of a shared job must take the same route.
 */
const FFT_COST = 70;
/** The relative error up to which a lag of a cross-variogram may set the scale for others. */
const TRUSTED_ERROR = 0.01;
/** The boxes of several zones share a pass down the scene, as long as their tables have no more lags than this. */
const MAX_SHARING_LAGS = 2 ** 20;

/** With the tolerance of the least precise back end that took part. */
type LagTable = LagSums & { tolerance: number };

/** The sums over the whole raster for one box of lags. */
interface BoxSums {
  readonly scan: Scan;
  /** Hands over the totals, once the scan has run. */
  take(): LagTable;
}

/** One box of lags, with the scan that sums them. */
interface BoxPass {
  readonly request: LagRequest;
  readonly box: BoxPlan;
  /** 1 for each lag of the box that is to be summed. */
  readonly wanted: Uint8Array;
  readonly route: Route;
  readonly sums: BoxSums;
}

/** Sums a term over every pair of valid pixels, lag by lag. */
export function sumLags(job: Job, request: LagRequest, work: Work): Promise<void> {
  return runStages(job, lagSumStages(job, [request], work));
}

/**
 * A stage for each box of lags. Where the FFT was not precise enough, another follows that sums those lags directly.
 * `alongside` are other scans of the raster. They run in the first pass, before any lag is visited.
 */
export async function* lagSumStages(
  job: Job,
  requests: readonly LagRequest[],
  work: Work,
  alongside: readonly Scan[] = [],
): Stages {
  const groups = groupPasses(requests.flatMap((request) => planPasses(job, request)));
  const stages = groups.map((passes, number) => {
    const scans = [...(number === 0 ? alongside : []), ...passes.map(({ sums }) => sums.scan)];
    return scanStage(job, STAGE.pairSums, "variogram", scans);
  });
  const total = sum(stages.map(({ tiles }) => tiles.length));
  if (stages.length === 0 && alongside.length > 0) yield scanStage(job, STAGE.moments, "reading", alongside);
  let tilesBefore = 0;
  let imprecise = 0;
  for (const [number, stage] of stages.entries()) {
    yield {
      ...stage,
      peers: stages.slice(number + 1),
      progressAt: (merged) => ({ done: tilesBefore + merged, total }),
    };
    tilesBefore += stage.tiles.length;
    for (const pass of groups[number]) imprecise += yield* visitingStages(job, pass, work);
  }
  job.onProgress?.({ stage: "variogram", done: total, total });
  if (imprecise > 0) {
    job.warnings.push(
      `At ${formatCount(imprecise)} lags the differences are too small beside the spread of the values for single ` +
        `precision, so they have fewer than 4 good digits. Use ${option("backend", "cpu")} for this image.`,
    );
  }
}

/** Visits the lags of a box that has been summed, and returns how many of them are still imprecise. */
async function* visitingStages(job: Job, pass: BoxPass, work: Work): Stages<number> {
  const { request, box, wanted, route } = pass;
  const table = pass.sums.take();
  const lagCount = sum(wanted);
  const direct = route === "fft" ? yield* refiningStages(job, request, box, wanted, table) : lagCount;
  work.tiles += box.tiles.length;
  work.directLags += direct;
  work.fftLags += lagCount - direct;

  const doubtful = doubtfulLags(request, box.lags, wanted, table);
  let imprecise = 0;
  forEachLag(box.lags, wanted, (index, dx, dy) => {
    if (doubtful[index] && table.sums[index] !== 0) imprecise++;
    if (table.counts[index] > 0) request.visit(dx, dy, table.counts[index], table.sums[index]);
  });
  return imprecise;
}

function planPasses(job: Job, request: LagRequest): BoxPass[] {
  return planLags(job, request.variable.layers[0].grid, request.reach, request.heads).flatMap((box) => {
    const wanted = wantedLags(box.lags, request);
    const lagCount = sum(wanted);
    if (lagCount === 0) return [];
    const route = chooseRoute(request, box, lagCount);
    return [{ request, box, wanted, route, sums: boxSums(job, request, box, wanted, route) }];
  });
}

/** The passes of each stage. A box of the whole raster has a stage to itself. */
function groupPasses(passes: readonly BoxPass[]): BoxPass[][] {
  const groups: BoxPass[][] = [];
  let lags = Infinity;
  for (const pass of passes) {
    lags += pass.wanted.length;
    if (!pass.request.heads || lags > MAX_SHARING_LAGS) {
      groups.push([]);
      lags = pass.wanted.length;
    }
    groups[groups.length - 1].push(pass);
  }
  return groups;
}

/** Of a lag and its opposite, only the one that points down, or right along a row, is taken. */
function wantedLags(lags: LagBox, { isWanted }: LagRequest): Uint8Array {
  const wanted = new Uint8Array(lags.width * lags.height).fill(1);
  forEachLag(lags, wanted, (index, dx, dy) => {
    wanted[index] = Number((dy > 0 || dx > 0) && isWanted(dx, dy));
  });
  return wanted;
}

function chooseRoute({ term, route }: LagRequest, box: BoxPlan, lagCount: number): Route {
  // Square roots of differences cannot be written as correlations, so the FFT cannot sum them.
  if (term === "root") return "direct";
  if (route !== "auto") return route;
  const area = ({ width, height }: { width: number; height: number }): number => width * height;
  const directCost = lagCount * sum(box.tiles.map(({ head }) => area(head)));
  const fftCost =
    FFT_COST * sum(box.tiles.map(({ head, tail }) => area(correlationSize(head, tail, box.lags))));
  return fftCost < directCost ? "fft" : "direct";
}

/** Replaces the sums that the FFT could not give precisely enough, and returns how many those were. */
async function* refiningStages(
  job: Job,
  request: LagRequest,
  box: BoxPlan,
  wanted: Uint8Array,
  table: LagTable,
): Stages<number> {
  const doubtful = doubtfulLags(request, box.lags, wanted, table);
  const count = sum(doubtful);
  if (count === 0) return 0;
  const sums = boxSums(job, request, box, doubtful, "direct");
  yield scanStage(job, STAGE.refinedLags, "refining", [sums.scan]);
  const direct = sums.take();
  table.tolerance = Math.max(table.tolerance, direct.tolerance);
  forEachLag(box.lags, doubtful, (index) => {
    table.counts[index] = direct.counts[index];
    table.sums[index] = direct.sums[index];
    table.errors[index] = direct.errors[index];
  });
  return count;
}

/**
 * Flags the lags whose error is too large beside the size that matters. For a variogram that is the sum itself.
 * A covariance or a cross-variogram can pass through zero, so the first is set against the variance and the second
 * against its largest value among lags of the same length.
 */
function doubtfulLags(request: LagRequest, lags: LagBox, wanted: Uint8Array, table: LagTable): Uint8Array {
  const { counts, sums, errors } = table;
  const ringOf = (dx: number, dy: number): number => Math.max(Math.abs(dx), dy);
  const cross = request.variable.layers.length > 1;
  const largest = new Float64Array(Math.max(...request.reach) + 1);
  if (cross) {
    forEachLag(lags, wanted, (index, dx, dy) => {
      const mean = Math.abs(sums[index]) / Math.max(1, counts[index]);
      // Lags with few pairs have wild means, and wilder errors: they must not set the scale for the others.
      if (errors[index] < TRUSTED_ERROR * Math.abs(sums[index]))
        largest[ringOf(dx, dy)] = Math.max(largest[ringOf(dx, dy)], mean);
    });
  }
  const doubtful = new Uint8Array(wanted.length);
  forEachLag(lags, wanted, (index, dx, dy) => {
    const perPair = request.term === "product" ? 1 : largest[ringOf(dx, dy)];
    const size = Math.max(Math.abs(sums[index]), perPair * counts[index]);
    doubtful[index] = Number(!(errors[index] <= table.tolerance * size));
  });
  return doubtful;
}

function batchesOf({ tiles }: BoxPlan): LagTile[][] {
  const [{ head }] = tiles;
  return inBatches(tiles, head.width * head.height);
}

function boxSums(
  job: Job,
  { variable, term }: LagRequest,
  box: BoxPlan,
  wanted: Uint8Array,
  route: Route,
): BoxSums {
  const { lags } = box;
  const { layers, labels, moments } = variable;
  // All boxes are planned at once, but only one at a time may hold a table: that is what the boxes are for.
  let totals: LagTable | null = null;
  const emptyTable = (): LagTable => ({ ...emptyLagSums(lags), tolerance: 0 });
  const centres = moments.map(({ mean }) => (term === "product" ? mean : 0));
  // Dividing the sums of products by both standard deviations is the same as standardizing the values first.
  const [first, second = first] = moments;
  const unit = term === "product" ? Math.sqrt(varianceOf(first)) * Math.sqrt(varianceOf(second)) : 1;

  const run = (batch: LagTile[]): Promise<LagTable | null> => {
    const windows = batch.flatMap(({ head, tail }) => [head, tail]);
    return job.pixels.lend(job, { layers, joint: true }, windows, async (pixels) => {
      const tiles = batch
        .map((_, k) => ({ head: pixels[2 * k], tail: pixels[2 * k + 1] }))
        .filter(({ head, tail }) => momentsAround(head).count > 0 && momentsAround(tail).count > 0);
      if (tiles.length === 0) return null;
      const { backend, signal } = job;
      const task = { term, tiles, lags, wanted, centres };
      const sums = await (route === "direct"
        ? backend.directLagSums(task, signal)
        : backend.fftLagSums(task, signal));
      return { ...sums, tolerance: backend.tolerance };
    });
  };
  const merge = (part: LagTable | null): void => {
    if (!part) return;
    totals ??= emptyTable();
    const table = totals;
    table.tolerance = Math.max(table.tolerance, part.tolerance);
    addInUnits(table.counts, part.counts, 1);
    addInUnits(table.sums, part.sums, unit);
    addInUnits(table.errors, part.errors, unit);
  };
  const key = ["lags", labels, term, route, lags, wanted, box.tiles];
  const scan: Scan<LagTile[], LagTable | null> = {
    key,
    tiles: batchesOf(box),
    topOf: ([first]) => first.head.row,
    run,
    merge,
  };
  const take = (): LagTable => {
    const table = totals ?? emptyTable();
    totals = null;
    return table;
  };
  return { scan, take };
}

/** A function of its own, which V8 compiles after its first call. */
function addInUnits(totals: Float64Array, parts: Float64Array, unit: number): void {
  for (let i = 0; i < totals.length; i++) totals[i] += parts[i] / unit;
}
