import type { LagSumsTask } from "../../core/backend.js";
import { correlationSize } from "../../core/fft-size.js";
import { intersect, type Window } from "../../core/grid.js";
import { sharePlan } from "../../core/exchange.js";
import type { Job } from "../../core/job.js";
import { emptyLagSums, forEachLag, type LagBox, type LagSums, type PairTerm } from "../../core/lags.js";
import { formatCount, sum } from "../../core/numbers.js";
import { cropPatch, hasNodata, type Patch } from "../../core/raster.js";
import { type RasterSubject, readTogether, standardize } from "../subject.js";
import { type BoxPlan, type LagTile, planLags } from "./lag-plan.js";
import { wholeTileDifferences } from "./whole-tile.js";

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
  readonly subject: RasterSubject;
  /** The `product` term is summed over standardized values. */
  readonly term: PairTerm;
  readonly reach: readonly [number, number];
  readonly route: Route;
  isWanted(dx: number, dy: number): boolean;
  /** Gets each wanted lag that has pairs, once, with its totals over the whole raster. */
  visit(dx: number, dy: number, count: number, sum: number): void;
}

/**
 * The time of the FFT route per padded pixel, in pairs of the direct route: about 45 on the CPU and 80 on SwiftShader.
 * One figure serves all, since the processes of a shared job must take the same route.
 */
const FFT_COST = 70;

/** With the tolerance of the least precise back end that took part. */
type LagTable = LagSums & { tolerance: number };

/** Sums a term over every pair of valid pixels, lag by lag. */
export async function sumLags(job: Job, request: LagRequest, work: Work): Promise<void> {
  const boxes = planLags(job, request.subject.layers[0].grid, request.reach);
  const total = sum(boxes.map(({ tiles }) => tiles.length));
  let before = 0;
  let imprecise = 0;
  for (const box of boxes) {
    const onProgress: Job["onProgress"] = ({ stage, done }) =>
      job.onProgress?.({ stage, done: before + done, total });
    const wanted = wantedLags(box.lags, request);
    const count = sum(wanted);
    if (count > 0) {
      const route = chooseRoute(request, box, count);
      const table = await accumulate({ ...job, onProgress }, "variogram", request, box, wanted, route);
      const redone = route === "fft" ? await redoDoubtful(job, request, box, wanted, table) : count;
      work.tiles += box.tiles.length;
      work.directLags += redone;
      work.fftLags += count - redone;

      const doubtful = doubtfulLags(request, box.lags, wanted, table);
      forEachLag(box.lags, wanted, (index, dx, dy) => {
        if (doubtful[index] && table.sums[index] !== 0) imprecise++;
        if (table.counts[index] > 0) request.visit(dx, dy, table.counts[index], table.sums[index]);
      });
    }
    before += box.tiles.length;
  }
  job.exchange?.endStage?.("variogram");
  job.onProgress?.({ stage: "variogram", done: total, total });
  if (imprecise > 0) {
    job.warnings.push(
      `At ${formatCount(imprecise)} lags the differences are too small beside the spread of the values for single ` +
        "precision, so they have fewer than 4 good digits. Use --backend cpu for this image.",
    );
  }
}

/** Of a lag and its opposite, only the one that points down, or right along a row, is taken. */
function wantedLags(lags: LagBox, { isWanted }: LagRequest): Uint8Array {
  const wanted = new Uint8Array(lags.width * lags.height).fill(1);
  forEachLag(
    lags,
    wanted,
    (index, dx, dy) => (wanted[index] = Number((dy > 0 || dx > 0) && isWanted(dx, dy))),
  );
  return wanted;
}

function chooseRoute({ term, route }: LagRequest, box: BoxPlan, lagCount: number): Route {
  if (term === "root") return "direct";
  if (route !== "auto") return route;
  const area = ({ width, height }: { width: number; height: number }): number => width * height;
  const directCost = lagCount * sum(box.tiles.map(({ head }) => area(head)));
  const fftCost =
    FFT_COST * sum(box.tiles.map(({ head, tail }) => area(correlationSize(head, tail, box.lags))));
  return fftCost < directCost ? "fft" : "direct";
}

/** Replaces the sums that the FFT could not give precisely enough, and returns how many those were. */
async function redoDoubtful(
  job: Job,
  request: LagRequest,
  box: BoxPlan,
  wanted: Uint8Array,
  table: LagTable,
): Promise<number> {
  const doubtful = doubtfulLags(request, box.lags, wanted, table);
  const count = sum(doubtful);
  if (count === 0) return 0;
  const direct = await accumulate(job, "refining", request, box, doubtful, "direct");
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
  const cross = request.subject.layers.length > 1;
  const largest = new Float64Array(Math.max(...request.reach) + 1);
  if (cross) {
    forEachLag(lags, wanted, (index, dx, dy) => {
      const mean = Math.abs(sums[index]) / Math.max(1, counts[index]);
      // Lags with few pairs have wild means, and wilder errors: they must not set the scale for the others.
      if (errors[index] < 0.01 * Math.abs(sums[index]))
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

async function accumulate(
  job: Job,
  stage: string,
  request: LagRequest,
  { lags, tiles }: BoxPlan,
  wanted: Uint8Array,
  route: Route,
): Promise<LagTable> {
  const table = { ...emptyLagSums(lags), tolerance: 0 };
  await sharePlan(
    job,
    stage,
    tiles,
    async (tile) => {
      const patches = await readTile(job, request, tile);
      if (!patches) return null;
      const task = { term: request.term, ...patches, lags, wanted };
      const { backend, signal } = job;
      const { tolerance } = backend;
      if (route === "direct") return { ...(await backend.directLagSums(task, signal)), tolerance };
      const whole =
        task.term === "difference" && ![task.head, task.tail].some(([{ values }]) => hasNodata(values));
      return {
        ...(await (whole ? wholeTileDifferences(job, task) : backend.fftLagSums(task, signal))),
        tolerance,
      };
    },
    (part) => {
      if (!part) return;
      table.tolerance = Math.max(table.tolerance, part.tolerance);
      forEachLag(lags, wanted, (index) => {
        table.counts[index] += part.counts[index];
        table.sums[index] += part.sums[index];
        table.errors[index] += part.errors[index];
      });
    },
    { more: true, key: [request.subject.labels, request.term, route, lags, wanted, tiles] },
  );
  return table;
}

/** Null if either end holds nothing but nodata. */
async function readTile(
  job: Job,
  { subject, term }: LagRequest,
  tile: LagTile,
): Promise<Pick<LagSumsTask, "head" | "tail"> | null> {
  const read = async (window: Window): Promise<Patch[]> => {
    const patches = await readTogether(subject.layers, window, job.signal);
    if (term === "product") patches.forEach(({ values }, i) => standardize(values, subject.moments[i]));
    return patches;
  };
  const isEmpty = ([{ values }]: Patch[]): boolean => values.every(Number.isNaN);
  const tail = await read(tile.tail);
  if (isEmpty(tail)) return null;
  const shared = intersect(tile.head, tile.tail);
  const withinTail = shared?.width === tile.head.width && shared.height === tile.head.height;
  const head = withinTail ? tail.map((patch) => cropPatch(patch, tile.head)) : await read(tile.head);
  return isEmpty(head) ? null : { head, tail };
}
