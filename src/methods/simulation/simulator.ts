import { axesOf, type Grid, wholeWindow, type Window } from "../../data/grid.js";
import type { Raster } from "../../data/raster.js";
import { oneAtATime, sharedParts } from "../../jobs/exchange.js";
import type { Job } from "../../jobs/job.js";
import { LANES } from "../../kernels/simulation.js";
import { type DescribedStructure, describeStructures, type Model } from "../../model/model.js";
import { formatModel } from "../../model/model-text.js";
import { momentsOf } from "../../numerics/moments.js";
import { clamp } from "../../numerics/numbers.js";
import type { FitStatus } from "../fitting/diagnosis.js";
import { modelFor } from "../prediction/automatic-model.js";
import { MAX_NEIGHBORS } from "../prediction/kriging-method.js";
import type { Plots } from "../prediction/plots.js";
import { lagReach } from "../variography/lag-plan.js";
import { autoregressiveCovariance, correlationDistance } from "./circulant-embedding.js";
import { cellsOf, dataOnCells, noCellData } from "./conditioning.js";
import { weightedMean } from "./declustering.js";
import * as generators from "./generators.js";
import { uniformScores } from "./normal-scores.js";
import { checkSimulation, type SimulationMethod, type SimulationOptions } from "./options.js";
import { checkSequenceSize } from "./sequence.js";
import { prepareSimulatedVariable, type SimulatedVariable } from "./simulated-variable.js";
import { standardSecondary } from "./standard-secondary.js";

export interface SimulationInputs {
  readonly grid: Grid;
  readonly plots: Plots | null;
  readonly model?: Model;
  readonly secondary?: Raster;
  /** Whether a sample variogram is wanted even when the model is given. */
  readonly measure: boolean;
}

export interface SimulationDescription {
  readonly method: SimulationMethod;
  readonly seed: number;
  readonly transform: "normal-score" | "uniform-score" | "none";
  /** Null for the autoregressive filter. `modelVariable` says what it describes. */
  readonly model: string | null;
  readonly modelVariable: string;
  readonly structures: readonly DescribedStructure[];
  readonly fitStatus: FitStatus | null;
  /** The known mean, or the plots' after declustering. */
  readonly mean: number;
  readonly declusterSize: number | null;
  /** Null where there are no systems to solve, no path, no secondary or no FFT. */
  readonly neighbors: number | null;
  readonly sharedPath: boolean | null;
  readonly correlation: number | null;
  readonly embedding: {
    readonly width: number;
    readonly height: number;
    readonly covarianceError: number;
  } | null;
  /** It is complete once the realizations are made. */
  readonly work: {
    readonly systems: number;
    readonly redoneInF64: number;
    readonly reduced: number;
    readonly orderCorrected: number;
    /** Plots that share a cell with another, and plots too far outside the grid. */
    readonly mergedInCells: number;
    readonly dropped: number;
  };
}

export interface Simulator {
  readonly description: SimulationDescription;
  readonly variable: SimulatedVariable;
  /** Realizations 0 to count − 1, a batch at a time. */
  batches(count: number): AsyncIterable<Float64Array[]>;
  /** The same in parts, which are tiles where the fields are large and need not be whole. */
  pieces(
    count: number,
    whole: boolean,
  ): AsyncIterable<{ first: number; window: Window; fields: Float64Array[] }>;
}

const MAX_BATCH = 64;
/** Among processes, realizations are divided into at least this many batches if there are enough. */
const SHARED_BATCHES = 64;
/** A batch is held in several forms at once, and must fit one binding as f32. */
const BYTES_PER_VALUE = 48;
const MAX_BATCH_VALUES = 2 ** 24;
/** Data still matter while their covariance with the grid is above this share of the sill. */
const FELT = 0.01;

export async function prepareSimulator(
  job: Job,
  inputs: SimulationInputs,
  options: SimulationOptions,
): Promise<Simulator> {
  const { grid, plots, model, measure } = inputs;
  const { seed, autoregressive, freshPaths = false } = options;
  const choice = checkSimulation(options, {
    plots: plots !== null,
    secondary: !!inputs.secondary,
    model: !!model,
  });
  const { method } = choice;
  const sequential = method === "sgs" || method === "sis";
  const available = sequential ? Infinity : (plots?.x.length ?? 0);
  if (options.neighbors === "all" && available > MAX_NEIGHBORS)
    job.warnings.push(`In simulation, "all" means the nearest ${MAX_NEIGHBORS}.`);
  const neighbors = Math.min(available, options.neighbors === "all" ? MAX_NEIGHBORS : options.neighbors);
  checkSequenceSize(job, grid, neighbors);

  const variable = await prepareSimulatedVariable(job, plots, choice, { ...options, model, measure });
  const margins = lagReach(
    { width: Infinity, height: Infinity },
    axesOf(grid),
    correlationDistance(variable.model, FELT),
  );
  const data = plots
    ? dataOnCells(job, plots, [variable.standardized, plots.values], grid, margins)
    : noCellData(grid);
  const secondary = inputs.secondary
    ? await standardSecondary(job, inputs.secondary, { grid, plots, variable }, options)
    : null;
  const tally = {
    systems: 0,
    redoneInF64: 0,
    reduced: 0,
    orderCorrected: 0,
    mergedInCells: data.merged,
    dropped: data.dropped,
  };
  const setup = { grid, data, model: variable.model, neighbors, secondary, seed, tally };
  // Dungan's probability fields follow the variogram of the plots' uniform scores.
  const fieldModel = async (): Promise<Model> =>
    !plots || model
      ? variable.model
      : (
          await modelFor(
            job,
            plots,
            { values: uniformScores(plots, variable.weights).scores, label: "uniform scores" },
            { ...options, measure: false },
          )
        ).model;
  const generator = autoregressive
    ? await generators.unconditionalGenerator(
        job,
        await autoregressiveCovariance(job, autoregressive, grid),
        grid,
        seed,
      )
    : sequential
      ? await generators.sequentialGenerator(job, setup, variable.cuts, freshPaths)
      : await (method === "fft"
          ? generators.fftGenerator(job, setup)
          : generators.probabilityFieldGenerator(job, setup, await fieldModel()));

  const { embedding, local = null } = generator;
  const { backTransform, variogram } = variable;
  const dataCells = cellsOf(data, grid);
  const setData = (field: Float64Array, values: Float64Array): void =>
    dataCells.forEach((cell, i) => cell >= 0 && (field[cell] = values[i]));
  const finish = async (standard: Float64Array[]): Promise<Float64Array[]> => {
    standard.forEach((field) => setData(field, data.values[0]));
    const knots = "from" in backTransform ? backTransform : null;
    const fields =
      knots || local ? await job.backend.transform({ fields: standard, local, knots }, job.signal) : standard;
    for (const field of fields) {
      if ("mean" in backTransform && (backTransform.mean !== 0 || backTransform.deviation !== 1))
        rescale(field, backTransform.mean, backTransform.deviation);
      if (options.stretch) stretch(field, options.stretch);
      setData(field, data.values[1]);
    }
    return fields;
  };
  const fitting =
    Math.min(MAX_BATCH_VALUES, job.tileLimits.bytes / BYTES_PER_VALUE) /
    (data.window.width * data.window.height + dataCells.length + 1);
  const batch = clamp(LANES * Math.floor(fitting / LANES), LANES, MAX_BATCH);

  const sharing = { stage: "simulating", tally, alone: true };
  const simulator: Simulator = {
    variable,
    description: {
      ...{ ...choice, seed },
      model: autoregressive ? null : formatModel(variogram.model),
      modelVariable: variogram.variable,
      structures: autoregressive ? [] : describeStructures(variogram.model),
      fitStatus: variogram.status,
      mean:
        "mean" in backTransform
          ? backTransform.mean
          : weightedMean(plots?.values ?? backTransform.to, variable.weights),
      declusterSize: variable.declusterSize,
      neighbors: neighbors || null,
      sharedPath: sequential ? !freshPaths : null,
      correlation: secondary?.correlation ?? null,
      embedding: embedding ? { ...embedding.size, covarianceError: embedding.error } : null,
      work: tally,
    },
    async *batches(count) {
      const ways = job.exchange ? SHARED_BATCHES : job.backend.threads;
      const size = Math.min(batch, LANES * Math.ceil(count / ways / LANES));
      const firsts = Array.from({ length: Math.ceil(count / size) }, (_, k) => k * size);
      const make = async (first: number): Promise<Float64Array[]> =>
        finish(await generator.generate(first, Math.min(size, count - first)));
      // Fresh paths and assembled fields each take much of the budget, so only one batch of those is under way.
      const paced = freshPaths || generator.tiles ? oneAtATime(job) : job;
      for await (const [fields, first] of sharedParts(paced, { ...sharing, tiles: firsts, run: make })) {
        job.onProgress?.({ stage: "simulating", done: first, total: count });
        yield fields;
      }
      job.onProgress?.({ stage: "simulating", done: count, total: count });
    },
    async *pieces(count, whole) {
      const { tiles } = generator;
      let first = 0;
      if (!tiles || whole || options.stretch) {
        for await (const fields of simulator.batches(count)) {
          yield { first, window: wholeWindow(grid), fields };
          first += fields.length;
        }
        return;
      }
      const plan = Array.from({ length: Math.ceil(count / 2) }, (_, pair) =>
        tiles.windows.map((window) => ({ pair, window })),
      ).flat();
      let latest: { pair: number; make: ReturnType<typeof tiles.pair> } | undefined;
      const run = async ({ pair, window }: (typeof plan)[0]): Promise<Float64Array[]> => {
        if (latest?.pair !== pair) latest = { pair, make: tiles.pair(pair, Math.min(2, count - 2 * pair)) };
        return finish(await (await latest.make)(window));
      };
      let done = 0;
      for await (const [fields, { pair, window }] of sharedParts(job, { ...sharing, tiles: plan, run })) {
        yield { first: 2 * pair, window, fields };
        job.onProgress?.({ stage: "simulating", done: ++done, total: plan.length });
      }
    },
  };
  return simulator;
}

function rescale(field: Float64Array, offset: number, gain: number): void {
  for (let i = 0; i < field.length; i++) field[i] = offset + gain * field[i];
}

function stretch(field: Float64Array, [low, high]: readonly number[]): void {
  const { min, max } = momentsOf(field);
  const gain = min < max ? (high - low) / (max - min) : 0;
  rescale(field, low - gain * min, gain);
}
