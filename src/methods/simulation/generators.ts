import { axesOf, type Grid, wholeWindow } from "../../data/grid.js";
import { copyPatch, cropPatch } from "../../data/raster.js";
import { badOption } from "../../errors/checks.js";
import { option } from "../../errors/option-names.js";
import { type Job, withinTile } from "../../jobs/job.js";
import { inFlight, runPlan, runStages } from "../../jobs/plan.js";
import type { Stages } from "../../jobs/stage.js";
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
export interface FieldGenerator {
  readonly embedding?: Pick<Embedding, "size" | "error">;
  /** For fields that need not be held whole. */
  readonly tiles?: TiledFields;
  /** What each cell's draw is still to be scaled and shifted by. */
  readonly local?: TransformTask["local"];
  /** `first` is a multiple of LANES. */
  generate(first: number, count: number): Promise<Float64Array[]>;
}

const LARGE_FIELD_CELLS = 2 ** 18;

/** Unconditional fields by circulant embedding. Each FFT gives a pair: its real part and its imaginary part. */
function stationary(
  job: Job,
  embedding: Embedding,
  crop: Pick<Grid, "width" | "height">,
  seed: number,
): FieldGenerator["generate"] {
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
): Promise<FieldGenerator> {
  if (!needsTiles(grid, covariance)) {
    const embedding = await circulantEmbedding(job, covariance, grid);
    return { embedding, generate: stationary(job, embedding, grid, seed) };
  }
  const tiles = await tiledFields(job, covariance, grid, seed);
  const generate: FieldGenerator["generate"] = async (first, count) => {
    if (Float64Array.BYTES_PER_ELEMENT * LANES * grid.width * grid.height > job.memory)
      throw badOption(
        `That needs each field whole, and ${grid.width} × ${grid.height} cells do not fit. ` +
          `Raise ${option("memory")}, or leave out ${option("stretch")}.`,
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

interface Propagation {
  /** The number of the first realization. */
  readonly first: number;
  /** For each realization, its values at the data. */
  readonly data: readonly Float64Array[];
  readonly cuts?: readonly number[] | null;
}

/** Runs a sequence once for each set of data. The kernel takes LANES at a time, so the last set is repeated to fill up. */
async function propagate(
  job: Job,
  sequence: Sequence,
  { seed, tally }: GeneratorSetup,
  { first, data, cuts = null }: Propagation,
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

/**
 * Conditioning by kriging: an unconditional field, plus the simple kriging of its residuals at the data. The sum honours
 * the data, and has the conditional covariance.
 */
export async function* fftGenerator(job: Job, setup: GeneratorSetup): Stages<FieldGenerator> {
  const { grid, data, model, seed } = setup;
  const { window, columns, rows } = data;
  const covariance = covarianceOf(model, axesOf(grid));
  if (columns.length === 0) return unconditionalGenerator(job, covariance, grid, seed);
  const embedding = await circulantEmbedding(job, covariance, window);
  const deviation = Math.sqrt(sillOf(model));
  const unconditional = stationary(job, embedding, window, seed);

  const sequence = withoutDraws(yield* buildSequence(job, { ...setup, path: null }));
  const dataCells = Array.from(
    columns,
    (column, i) => (rows[i] - window.row) * window.width + column - window.column,
  );
  return {
    embedding,
    async generate(first, count) {
      const fields = await unconditional(first, count);
      const residuals = fields.map((field) =>
        data.values[0].map((value, i) => value - deviation * field[dataCells[i]]),
      );
      const corrections = await propagate(job, sequence, setup, { first, data: residuals });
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
export async function* sequentialGenerator(
  job: Job,
  setup: GeneratorSetup,
  cuts: readonly number[] | null,
  freshPaths: boolean,
): Stages<FieldGenerator> {
  const [values] = setup.data.values;
  const addsKriging = !cuts && !setup.secondary && values.length > 0;
  const means = addsKriging ? (yield* krigeCells(job, setup)).shifts : null;
  const conditioning = means ? values.map(() => 0) : values;
  const onPath = (number: number): SequenceRequest => ({ ...setup, path: { seed: setup.seed, number } });
  const simulate = (sequence: Sequence, first: number, count: number): Promise<Float64Array[]> =>
    propagate(job, sequence, setup, { first, data: new Array<Float64Array>(count).fill(conditioning), cuts });

  const onOwnPaths: FieldGenerator["generate"] = async (first, count) => {
    const local = withinTile(job);
    const fields: Float64Array[] = [];
    for (let number = first; number < first + count; number++) {
      const sequence = await runStages(local, buildSequence(local, onPath(number)));
      // A realization's draws depend on its lane, so the lanes before it are run too, and dropped.
      const lane = number % LANES;
      const lanes = await simulate(sequence, number - lane, lane + 1);
      fields.push(lanes[lane]);
    }
    return fields;
  };
  const shared = freshPaths ? null : yield* buildSequence(job, onPath(0));
  return {
    async generate(first, count) {
      const fields = await (shared ? simulate(shared, first, count) : onOwnPaths(first, count));
      if (!means) return fields;
      for (const field of fields) for (let i = 0; i < field.length; i++) field[i] += means[i];
      return fields;
    },
  };
}

/**
 * Probability-field simulation (Srivastava 1992): an unconditional field with `fieldModel`'s correlation says where in its own
 * kriging distribution each cell lies.
 */
export async function* probabilityFieldGenerator(
  job: Job,
  setup: GeneratorSetup,
  fieldModel: Model,
): Stages<FieldGenerator> {
  const { grid, seed } = setup;
  const { embedding, generate } = await unconditionalGenerator(
    job,
    covarianceOf(fieldModel, axesOf(grid)),
    grid,
    seed,
  );
  return { embedding, generate, local: yield* krigeCells(job, setup) };
}

/** With no random term, a sequence only kriges. */
function withoutDraws(sequence: Sequence): Sequence {
  return { ...sequence, deviations: new Float64Array(sequence.deviations.length) };
}
