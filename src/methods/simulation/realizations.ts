// From a generator's fields in standard units to the stage that makes the realizations.
import { wholeWindow, type Window } from "../../data/grid.js";
import type { Job } from "../../jobs/job.js";
import { defineStage, STAGE, type Stage } from "../../jobs/stage.js";
import { LANES } from "../../kernels/simulation.js";
import { momentsOf } from "../../numerics/moments.js";
import { clamp } from "../../numerics/numbers.js";
import { cellsOf } from "./conditioning.js";
import type { FieldGenerator, GeneratorSetup } from "./generators.js";
import type { SimulationOptions } from "./options.js";
import type { SimulatedVariable } from "./simulated-variable.js";
import type { TiledFields } from "./tiled-fields.js";

/** Consecutive realizations over one window of the grid. */
export interface Piece {
  /** The number of the first, counted from 0. */
  readonly first: number;
  readonly window: Window;
  readonly fields: Float64Array[];
}

export interface RealizationSource {
  readonly setup: GeneratorSetup;
  readonly generator: FieldGenerator;
  readonly variable: SimulatedVariable;
  readonly options: Pick<SimulationOptions, "stretch" | "freshPaths">;
}

export interface RealizationRequest {
  readonly count: number;
  /** Whether each piece must cover the grid. If not, large unconditional fields come in tiles. */
  readonly whole: boolean;
  take(piece: Piece): void | Promise<void>;
}

type Finisher = (standard: Float64Array[]) => Promise<Float64Array[]>;

const MAX_BATCH = 64;
/** Among processes, realizations are divided into at least this many batches if there are enough. */
const SHARED_BATCHES = 64;
/** A batch is held in several forms at once, and must fit one binding as f32. */
const BYTES_PER_VALUE = 48;
const MAX_BATCH_VALUES = 2 ** 24;

export function realizationStage(job: Job, source: RealizationSource, request: RealizationRequest): Stage {
  const { tiles } = source.generator;
  const mustBeWhole = request.whole || source.options.stretch;
  return tiles && !mustBeWhole ? inTiles(job, source, tiles, request) : inWholeBatches(job, source, request);
}

/** Each tile of the stage is a batch of whole realizations, and is known by the number of its first. */
function inWholeBatches(job: Job, source: RealizationSource, { count, take }: RealizationRequest): Stage {
  const { setup, generator, options } = source;
  const finish = finisherOf(job, source);
  const size = batchSize(job, setup, count);
  return defineStage({
    name: STAGE.realizations,
    label: "simulating",
    tally: setup.tally,
    largeTiles: true,
    // Fresh paths and assembled fields each take much of the budget, so only one batch of those is under way.
    underWay: options.freshPaths || generator.tiles ? 1 : undefined,
    tiles: Array.from({ length: Math.ceil(count / size) }, (_, batch) => batch * size),
    runTile: async (first) => finish(await generator.generate(first, Math.min(size, count - first))),
    merge: (fields, first) => take({ first, window: wholeWindow(setup.grid), fields }),
    progressAt: (merged) => ({ done: Math.min(count, merged * size), total: count }),
  });
}

/** A multiple of LANES that fits the memory, and leaves a batch for each thread or process. */
function batchSize(job: Job, { data }: GeneratorSetup, count: number): number {
  const valuesEach = data.window.width * data.window.height + data.columns.length + 1;
  const fitting = Math.min(MAX_BATCH_VALUES, job.tileLimits.bytes / BYTES_PER_VALUE) / valuesEach;
  const largest = clamp(LANES * Math.floor(fitting / LANES), LANES, MAX_BATCH);
  const batches = job.sharing ? SHARED_BATCHES : job.backend.threads;
  return Math.min(largest, LANES * Math.ceil(count / batches / LANES));
}

/** Each tile of the stage is one window of a pair of realizations. */
function inTiles(
  job: Job,
  source: RealizationSource,
  tiled: TiledFields,
  { count, take }: RealizationRequest,
): Stage {
  const finish = finisherOf(job, source);
  const pairs = Array.from({ length: Math.ceil(count / 2) }, (_, pair) => pair);
  // The windows of a pair follow each other, and share its preparation.
  let latest: { pair: number; maker: ReturnType<TiledFields["pair"]> } | undefined;
  return defineStage({
    name: STAGE.realizations,
    label: "simulating",
    tally: source.setup.tally,
    largeTiles: true,
    tiles: pairs.flatMap((pair) => tiled.windows.map((window) => ({ pair, window }))),
    async runTile({ pair, window }) {
      if (latest?.pair !== pair) latest = { pair, maker: tiled.pair(pair, Math.min(2, count - 2 * pair)) };
      const make = await latest.maker;
      return finish(await make(window));
    },
    merge: (fields, { pair, window }) => take({ first: 2 * pair, window, fields }),
  });
}

/** The function that takes fields from standard units to the data's own, and sets the cells that hold a datum. */
function finisherOf(job: Job, { setup, generator, variable, options }: RealizationSource): Finisher {
  const { backTransform } = variable;
  const knots = "from" in backTransform ? backTransform : null;
  const local = generator.local ?? null;
  const [standardData, originalData] = setup.data.values;
  const dataCells = cellsOf(setup.data, setup.grid);
  const setData = (field: Float64Array, values: Float64Array): void => {
    // A datum that lies outside the grid has the cell −1.
    for (let i = 0; i < dataCells.length; i++) if (dataCells[i] >= 0) field[dataCells[i]] = values[i];
  };
  return async (standard) => {
    for (const field of standard) setData(field, standardData);
    const fields =
      knots || local ? await job.backend.transform({ fields: standard, local, knots }, job.signal) : standard;
    for (const field of fields) {
      if ("mean" in backTransform && (backTransform.mean !== 0 || backTransform.deviation !== 1))
        rescale(field, backTransform.mean, backTransform.deviation);
      if (options.stretch) stretch(field, options.stretch);
      setData(field, originalData);
    }
    return fields;
  };
}

function rescale(field: Float64Array, offset: number, gain: number): void {
  for (let i = 0; i < field.length; i++) field[i] = offset + gain * field[i];
}

/** Scales a field linearly, so that its least value is `low` and its greatest `high`. */
function stretch(field: Float64Array, [low, high]: readonly number[]): void {
  const { min, max } = momentsOf(field);
  const gain = min < max ? (high - low) / (max - min) : 0;
  rescale(field, low - gain * min, gain);
}
