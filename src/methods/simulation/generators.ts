import { axesOf, type Grid, wholeWindow } from "../../data/grid.js";
import { copyPatch, cropPatch } from "../../data/raster.js";
import { badOption } from "../../errors/checks.js";
import { option } from "../../errors/option-names.js";
import { withinTile } from "../../jobs/exchange.js";
import type { Job } from "../../jobs/job.js";
import { inFlight, runPlan } from "../../jobs/plan.js";
import { LANES, type Sequence, type TransformTask } from "../../kernels/simulation.js";
import type { Model } from "../../model/model.js";
import { krigeCells } from "./cell-kriging.js";
import {
  type Covariance,
  covarianceOf,
  circulantEmbedding,
  type Embedding,
  needsTiles,
} from "./circulant-embedding.js";
import { type TiledFields, tiledFields } from "./tiled-fields.js";
import { buildSequence, type SequenceRequest } from "./sequence.js";
import { sillOf } from "./simulated-variable.js";

export interface GeneratorSetup extends Omit<SequenceRequest, "path" | "tally"> {
  readonly seed: number;
  readonly tally: SequenceRequest["tally"] & { orderCorrected: number };
}

/** Makes realizations in standard units. Cells that hold a datum are left to the caller. */
export interface Generator {
  readonly embedding?: Pick<Embedding, "size" | "error">;
  /** For fields that need not be held whole. */
  readonly tiles?: TiledFields;
  /** What each cell's draw is still to be scaled and shifted by. */
  readonly local?: TransformTask["local"];
  /** `first` is a multiple of LANES. */
  generate(first: number, count: number): Promise<Float64Array[]>;
}

const LARGE_FIELD_CELLS = 2 ** 18;

function stationary(
  job: Job,
  embedding: Embedding,
  crop: Pick<Grid, "width" | "height">,
  seed: number,
): Generator["generate"] {
  return async (first, count) => {
    const pairs = Math.ceil(count / 2);
    const task = { ...embedding, crop, seed, firstPair: first / 2, pairs };
    // Large fields come in few batches, which would not divide evenly among the threads.
    const isDivided = job.backend.threads > 1 && embedding.amplitudes.length >= LARGE_FIELD_CELLS;
    const tasks = isDivided
      ? Array.from({ length: pairs }, (_, k) => ({ ...task, firstPair: task.firstPair + k, pairs: 1 }))
      : [task];
    const fields: Float64Array[] = [];
    for await (const [part] of inFlight(job, tasks, (own) => job.backend.spectralFields(own, job.signal)))
      fields.push(...part);
    return fields.slice(0, count);
  };
}

export async function unconditionalGenerator(
  job: Job,
  covariance: Covariance,
  grid: Grid,
  seed: number,
): Promise<Generator> {
  if (!needsTiles(grid, covariance)) {
    const embedding = await circulantEmbedding(job, covariance, grid);
    return { embedding, generate: stationary(job, embedding, grid, seed) };
  }
  const tiles = await tiledFields(job, covariance, grid, seed);
  const generate: Generator["generate"] = async (first, count) => {
    if (8 * LANES * grid.width * grid.height > job.memory)
      throw badOption(
        `That needs each field whole, and ${grid.width} × ${grid.height} cells do not fit. Raise ${option("memory")}, or leave out ${option("stretch")}.`,
      );
    const wholes = Array.from({ length: count }, () => ({
      ...wholeWindow(grid),
      values: new Float64Array(grid.width * grid.height),
    }));
    for (let k = 0; k < count; k += 2) {
      const make = await tiles.pair((first + k) / 2, Math.min(2, count - k));
      await runPlan(withinTile(job), "simulating", tiles.windows, make, (fields, window) =>
        fields.forEach((values, r) => copyPatch({ ...window, values }, wholes[k + r])),
      );
    }
    return wholes.map(({ values }) => values);
  };
  return { embedding: tiles.embedding, tiles, generate };
}

/** Runs a sequence for each set of data, filling out the last group of lanes. */
async function run(
  job: Job,
  sequence: Sequence,
  { seed, tally }: GeneratorSetup,
  {
    first,
    data,
    cuts = null,
  }: { first: number; data: readonly Float64Array[]; cuts?: readonly number[] | null },
): Promise<Float64Array[]> {
  if (sequence.cells.length === 0) return data.map(() => new Float64Array(sequence.cellCount));
  const lanes = Array.from({ length: LANES * Math.ceil(data.length / LANES) }, (_, r) => {
    const state = new Float64Array(sequence.dataCount);
    state.set(data[Math.min(r, data.length - 1)], 1);
    return state;
  });
  const { fields, corrected } = await job.backend.propagate(
    { sequence, data: lanes, seed, first, cuts },
    job.signal,
  );
  tally.orderCorrected += Math.round((corrected * data.length) / lanes.length);
  return fields.slice(0, data.length);
}

/** A free field, plus the kriging of what it misses at the data. That keeps the conditional covariance right. */
export async function fftGenerator(job: Job, setup: GeneratorSetup): Promise<Generator> {
  const { grid, data, model, seed } = setup;
  const { window, columns, rows } = data;
  const covariance = covarianceOf(model, axesOf(grid));
  if (columns.length === 0) return unconditionalGenerator(job, covariance, grid, seed);
  const embedding = await circulantEmbedding(job, covariance, window);
  const deviation = Math.sqrt(sillOf(model));
  const free = stationary(job, embedding, window, seed);

  const sequence = withoutDraws(await buildSequence(job, { ...setup, path: null }));
  const at = Array.from(
    columns,
    (column, i) => (rows[i] - window.row) * window.width + column - window.column,
  );
  return {
    embedding,
    async generate(first, count) {
      const fields = await free(first, count);
      const misses = fields.map((field) =>
        data.values[0].map((value, i) => value - deviation * field[at[i]]),
      );
      const corrections = await run(job, sequence, setup, { first, data: misses });
      return corrections.map((correction, r) => {
        const { values } = cropPatch({ ...window, values: fields[r] }, wholeWindow(grid));
        for (let i = 0; i < values.length; i++) values[i] = deviation * values[i] + correction[i];
        return values;
      });
    },
  };
}

/**
 * Sequential Gaussian simulation or, with cuts, sequential indicator simulation with one model for every cut.
 *
 * Simulated cells soon crowd the data out of the neighbourhoods, which biases the mean, and on a shared path the bias
 * does not average out. The Gaussian form is linear, so it simulates around zeros at the data and adds their kriging.
 */
export async function sequentialGenerator(
  job: Job,
  setup: GeneratorSetup,
  cuts: readonly number[] | null,
  freshPaths: boolean,
): Promise<Generator> {
  const [values] = setup.data.values;
  const means = cuts || setup.secondary || values.length === 0 ? null : (await krigeCells(job, setup)).shifts;
  const along = (number: number): Promise<Sequence> =>
    buildSequence(freshPaths ? withinTile(job) : job, { ...setup, path: { seed: setup.seed, number } });
  const copies = (count: number): Float64Array[] =>
    new Array<Float64Array>(count).fill(means ? values.map(() => 0) : values);
  const shared = freshPaths ? null : await along(0);
  return {
    async generate(first, count) {
      const fields = shared ? await run(job, shared, setup, { first, data: copies(count), cuts }) : [];
      for (let number = first; !shared && number < first + count; number++) {
        const lane = number % LANES;
        fields.push(
          (
            await run(job, await along(number), setup, { first: number - lane, data: copies(lane + 1), cuts })
          )[lane],
        );
      }
      for (const field of fields) for (let i = 0; means && i < field.length; i++) field[i] += means[i];
      return fields;
    },
  };
}

/**
 * Probability-field simulation (Srivastava 1992): a free field with `fieldModel`'s correlation says where in its own
 * kriging distribution each cell lies.
 */
export async function probabilityFieldGenerator(
  job: Job,
  setup: GeneratorSetup,
  fieldModel: Model,
): Promise<Generator> {
  const { grid, seed } = setup;
  const { embedding, generate } = await unconditionalGenerator(
    job,
    covarianceOf(fieldModel, axesOf(grid)),
    grid,
    seed,
  );
  return { embedding, generate, local: await krigeCells(job, setup) };
}

function withoutDraws(sequence: Sequence): Sequence {
  return { ...sequence, deviations: new Float64Array(sequence.deviations.length) };
}
