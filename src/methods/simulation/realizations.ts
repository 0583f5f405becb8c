// From a source's fields in standard units to the stages that make the realizations.
import { splitWindow, wholeWindow, type Window } from "../../data/grid.js";
import type { Cover, Region } from "../../data/region.js";
import { VariogridError } from "../../errors/errors.js";
import type { Job } from "../../jobs/job.js";
import { inFlight } from "../../jobs/plan.js";
import { defineStage, STAGE, type Stage, type Stages } from "../../jobs/stage.js";
import { keepInside } from "../covers.js";
import { dataWithin } from "./conditioning.js";
import { type FieldSource, keptForWindow, type SimulationSetup } from "./field-source.js";
import type { SimulatedVariable } from "./simulated-variable.js";

/** Consecutive realizations over one window of the grid. */
export interface Piece {
  /** The number of the first, counted from 0. */
  readonly first: number;
  readonly window: Window;
  /** Which of its cells are inside the region. The fields have values in the others too. */
  readonly cover: Exclude<Cover, "none">;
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
async function realize(
  job: Job,
  { setup, source, variable }: RealizationPlan,
  { window, first }: Tile,
  count: number,
): Promise<Float64Array[]> {
  const { backTransform } = variable;
  const { fields: standard, local = null } = await source.generate(
    window,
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
  return fields;
}

async function extremesOf(
  job: Job,
  fields: readonly Float64Array[],
  cover: Piece["cover"],
): Promise<Extremes[]> {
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
  coverOf(window: Window): Promise<Piece["cover"]>;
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
    async runTile(tile) {
      const cover = await run.coverOf(tile.window);
      return extremesOf(job, await realize(job, run, tile, run.count), cover);
    },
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
  const coverOf = keptForWindow(
    async (window) => ((await region?.cover(window, job.signal)) ?? "all") as Piece["cover"],
  );
  const run = { ...plan, count, windows, coverOf };
  // A realization of several windows can only be stretched once all of them have been seen.
  const known = stretch && windows.length > 1 ? yield* extremesStages(job, run) : null;

  yield defineStage({
    ...tilesOf(run),
    name: STAGE.realizations,
    label: "simulating",
    tally: setup.tally,
    async runTile(tile) {
      const fields = await realize(job, plan, tile, count);
      if (!stretch) return fields;
      const extremes =
        known?.slice(tile.first) ?? (await extremesOf(job, fields, await coverOf(tile.window)));
      fields.forEach((field, k) => stretchTo(stretch, field, extremes[k]));
      return fields;
    },
    merge: async (fields, { window, first }) => take({ first, window, cover: await coverOf(window), fields }),
    progressAt:
      windows.length > 1
        ? undefined
        : (merged) => ({ done: Math.min(count, merged * source.batch), total: count }),
  });
  return outside;
}
