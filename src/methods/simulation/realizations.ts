// From a source's fields in standard units to the stages that make the realizations.
import { splitWindow, wholeWindow, type Window } from "../../data/grid.js";
import type { GridPart, Region } from "../../data/region.js";
import { VariogridError } from "../../errors/errors.js";
import type { Job } from "../../jobs/job.js";
import { inFlight } from "../../jobs/plan.js";
import { defineStage, STAGE, type Stage, type Stages } from "../../jobs/stage.js";
import { keepInside } from "../covers.js";
import { dataWithin } from "./conditioning.js";
import { type FieldSource, keptForLatest, type SimulationSetup } from "./field-source.js";
import type { SimulatedVariable } from "./simulated-variable.js";

/** Consecutive realizations over one window of the grid. */
export interface Piece extends GridPart {
  /** The number of the first, counted from 0. */
  readonly first: number;
  readonly fields: Float64Array[];
}

export interface RealizationRequest {
  readonly count: number;
  /** The bytes that `take` keeps for each cell of a window. */
  readonly keptBytes?: number;
  readonly region?: Region | null;
  /** Gets one window after the other, and within each the realizations in order. */
  take(piece: Piece): void | Promise<void>;
}

export interface RealizationPlan {
  readonly setup: SimulationSetup;
  readonly source: FieldSource;
  readonly variable: SimulatedVariable;
  /** Each realization is scaled to run from the first value to the second. */
  readonly stretch?: readonly number[];
}

/** A tile is a batch of realizations of a window. */
interface Tile {
  readonly window: Window;
  readonly first: number;
}

/** Of a realization's cells inside the region. */
type Extremes = readonly [least: number, greatest: number];

function rescale(field: Float64Array, offset: number, gain: number): void {
  if (offset === 0 && gain === 1) return;
  for (let i = 0; i < field.length; i++) field[i] = offset + gain * field[i];
}

/** A batch of a window in the data's units, with the data themselves in the cells that hold one. */
async function realize(job: Job, run: Run, { window, first }: Tile): Promise<Piece> {
  const { setup, source, variable, count } = run;
  const { backTransform } = variable;
  const part = await run.partOf(window);
  const { fields: standard, local = null } = await source.generate(
    part,
    first,
    Math.min(source.batch, count - first),
  );
  const knots = "from" in backTransform ? backTransform : null;
  const fields =
    knots || local ? await job.backend.transform({ fields: standard, local, knots }, job.signal) : standard;
  const [, original] = setup.data.values;
  const within = dataWithin(setup.data, window);
  for (const field of fields) {
    if ("mean" in backTransform) rescale(field, backTransform.mean, backTransform.deviation);
    for (const { datum, cell } of within) field[cell] = original[datum];
  }
  return { ...part, first, fields };
}

async function extremesOf(job: Job, { fields, cover }: Piece): Promise<Extremes[]> {
  const extremes: Extremes[] = [];
  for (const field of fields) {
    const inside = cover === "all" ? field : keepInside(field.slice(), cover);
    const { min, max } = await job.cpu.moments(inside);
    extremes.push([min, max]);
  }
  return extremes;
}

/** The windows that have a cell inside the region, and the others. */
async function divideWindows(
  job: Job,
  windows: readonly Window[],
  region: Region,
): Promise<Record<"inside" | "outside", Window[]>> {
  const inside: Window[] = [];
  const outside: Window[] = [];
  for await (const [cover, window] of inFlight(job, windows, (own) => region.cover(own, job.signal)))
    (cover === "none" ? outside : inside).push(window);
  if (inside.length > 0) return { inside, outside };
  throw new VariogridError(
    "bad-data",
    `No cell of the grid is left by ${region.name}. Check that they overlap.`,
  );
}

/** What the stages of one simulation share. */
interface Run extends RealizationPlan {
  readonly count: number;
  readonly windows: readonly Window[];
  partOf(window: Window): Promise<GridPart>;
}

function tilesOf({
  source,
  count,
  windows,
}: Run): Pick<Stage<Tile>, "key" | "tiles" | "largeTiles" | "underWay"> {
  const { batch, underWay } = source;
  const firsts = Array.from({ length: Math.ceil(count / batch) }, (_, k) => k * batch);
  const tiles = windows.flatMap((window) => firsts.map((first) => ({ window, first })));
  return { key: [windows, count, batch], tiles, largeTiles: true, underWay };
}

/** Makes every realization once, only to find its extremes. */
async function* extremesStages(job: Job, run: Run): Stages<Extremes[]> {
  const { tally } = run.setup;
  const countsBefore = { ...tally };
  const extremes: Extremes[] = [];
  yield defineStage({
    ...tilesOf(run),
    name: STAGE.extremes,
    label: "extremes",
    runTile: async (tile) => extremesOf(job, await realize(job, run, tile)),
    merge(part, { first }) {
      part.forEach(([least, greatest], k) => {
        const [low, high] = extremes[first + k] ?? [least, greatest];
        extremes[first + k] = [Math.min(low, least), Math.max(high, greatest)];
      });
    },
  });
  // The same systems are counted when the realizations are made for good.
  Object.assign(tally, countsBefore);
  return extremes;
}

function stretchTo([low, high]: readonly number[], field: Float64Array, [least, greatest]: Extremes): void {
  const gain = least < greatest ? (high - low) / (greatest - least) : 0;
  rescale(field, low - gain * least, gain);
}

/** Makes realizations 0 to count − 1. It returns the windows that were left out for lying outside the region. */
export async function* realizationStages(
  job: Job,
  plan: RealizationPlan,
  { count, region, take }: RealizationRequest,
): Stages<Window[]> {
  const { setup, source, stretch } = plan;
  const all = splitWindow(wholeWindow(setup.grid), source.windowSize.width, source.windowSize.height);
  const { inside: windows, outside } = region
    ? await divideWindows(job, all, region)
    : { inside: all, outside: [] };
  const partOf = async (window: Window): Promise<GridPart> => {
    const cover = await region?.cover(window, job.signal);
    return { window, cover: cover instanceof Uint8Array ? cover : "all" };
  };
  // Tiles are run ahead of those that are merged, and perhaps in another process, so each has its own latest window.
  const run = { ...plan, count, windows, partOf: keptForLatest(partOf) };
  const mergedPartOf = keptForLatest(partOf);
  if (source.prepare) yield* source.prepare(windows);
  // A realization of several windows can only be stretched once all of them have been seen.
  const known = stretch && windows.length > 1 ? yield* extremesStages(job, run) : null;

  yield defineStage({
    ...tilesOf(run),
    name: STAGE.realizations,
    label: "simulating",
    tally: setup.tally,
    async runTile(tile) {
      const piece = await realize(job, run, tile);
      if (!stretch) return piece.fields;
      const extremes = known?.slice(tile.first) ?? (await extremesOf(job, piece));
      piece.fields.forEach((field, k) => stretchTo(stretch, field, extremes[k]));
      return piece.fields;
    },
    merge: async (fields, { window, first }) => take({ ...(await mergedPartOf(window)), first, fields }),
    progressAt:
      windows.length > 1
        ? undefined
        : (merged) => ({ done: Math.min(count, merged * source.batch), total: count }),
  });
  return outside;
}
