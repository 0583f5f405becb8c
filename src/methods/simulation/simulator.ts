import { axesOf, type Grid } from "../../data/grid.js";
import type { Raster } from "../../data/raster.js";
import type { Job } from "../../jobs/job.js";
import { runPass, runStages } from "../../jobs/plan.js";
import type { Stage, Stages } from "../../jobs/stage.js";
import { type DescribedStructure, describeStructures, type Model } from "../../model/model.js";
import { formatModel } from "../../model/model-text.js";
import type { FitStatus } from "../fitting/diagnosis.js";
import { modelFor } from "../prediction/automatic-model.js";
import { MAX_NEIGHBORS } from "../prediction/kriging-method.js";
import type { Plots } from "../prediction/plots.js";
import { lagReach } from "../variography/lag-plan.js";
import { autoregressiveCovariance, correlationDistance } from "./circulant-embedding.js";
import { dataOnCells, noCellData } from "./conditioning.js";
import { weightedMean } from "./declustering.js";
import {
  fftGenerator,
  type FieldGenerator,
  type GeneratorSetup,
  probabilityFieldGenerator,
  sequentialGenerator,
  unconditionalGenerator,
} from "./generators.js";
import { uniformScores } from "./normal-scores.js";
import { checkSimulation, type SimulationMethod, type SimulationOptions } from "./options.js";
import { type Piece, type RealizationRequest, realizationStage } from "./realizations.js";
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
  /** The stage that makes realizations 0 to count − 1, and hands them over in order. */
  stageFor(request: RealizationRequest): Stage;
  /** All of them at once, in memory. */
  realize(count: number): Promise<Float64Array[]>;
}

/** Data outside the grid still matter while their covariance with it is above this share of the sill. */
const LEAST_COVARIANCE_SHARE = 0.01;

export function prepareSimulator(
  job: Job,
  inputs: SimulationInputs,
  options: SimulationOptions,
): Promise<Simulator> {
  return runStages(job, simulatorStages(job, inputs, options));
}

/** Transforms the data, finds the model, and solves whatever systems the realizations share. */
export async function* simulatorStages(
  job: Job,
  inputs: SimulationInputs,
  options: SimulationOptions,
): Stages<Simulator> {
  const { grid, plots, model, measure } = inputs;
  const { seed, autoregressive, freshPaths = false } = options;
  const choice = checkSimulation(options, {
    plots: plots !== null,
    secondary: !!inputs.secondary,
    model: !!model,
  });
  const { method } = choice;
  const sequential = method === "sgs" || method === "sis";
  const neighbors = neighborCount(job, options, sequential, plots);
  checkSequenceSize(job, grid, neighbors);

  const variable = await prepareSimulatedVariable(job, plots, choice, { ...options, model, measure });
  const margins = lagReach(
    { width: Infinity, height: Infinity },
    axesOf(grid),
    correlationDistance(variable.model, LEAST_COVARIANCE_SHARE),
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
  const generator = yield* generatorFor(job, method, setup, { ...inputs, variable }, options);

  const stageFor: Simulator["stageFor"] = (request) =>
    realizationStage(job, { setup, generator, variable, options }, request);
  const { backTransform, variogram } = variable;
  const { embedding } = generator;
  return {
    variable,
    description: {
      ...choice,
      seed,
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
    stageFor,
    async realize(count) {
      const all: Float64Array[] = [];
      const take = ({ fields }: Piece): void => {
        all.push(...fields);
      };
      await runPass(job, stageFor({ count, whole: true, take }));
      return all;
    },
  };
}

/** On a path, cells that are already drawn are neighbours too. Otherwise only the plots are. */
function neighborCount(
  job: Job,
  { neighbors }: SimulationOptions,
  sequential: boolean,
  plots: Plots | null,
): number {
  const available = sequential ? Infinity : (plots?.x.length ?? 0);
  if (neighbors !== "all") return Math.min(available, neighbors);
  if (available > MAX_NEIGHBORS)
    job.warnings.push(`In simulation, "all" means the nearest ${MAX_NEIGHBORS}.`);
  return Math.min(available, MAX_NEIGHBORS);
}

async function* generatorFor(
  job: Job,
  method: SimulationMethod,
  setup: GeneratorSetup,
  { plots, model, variable }: SimulationInputs & { readonly variable: SimulatedVariable },
  options: SimulationOptions,
): Stages<FieldGenerator> {
  const { grid, seed } = setup;
  if (options.autoregressive) {
    const covariance = await autoregressiveCovariance(job, options.autoregressive, grid);
    return unconditionalGenerator(job, covariance, grid, seed);
  }
  if (method === "fft") return yield* fftGenerator(job, setup);
  if (method === "sgs" || method === "sis") {
    return yield* sequentialGenerator(job, setup, variable.cuts, options.freshPaths ?? false);
  }
  if (!plots || model) return yield* probabilityFieldGenerator(job, setup, variable.model);
  // Dungan's probability fields follow the variogram of the plots' uniform scores.
  const scores = { values: uniformScores(plots, variable.weights).scores, label: "uniform scores" };
  const fitted = await modelFor(job, plots, scores, { ...options, measure: false });
  return yield* probabilityFieldGenerator(job, setup, fitted.model);
}
