import { axesOf, type Grid, wholeWindow, type Window } from "../../data/grid.js";
import { copyPatch, type Raster } from "../../data/raster.js";
import type { Job } from "../../jobs/job.js";
import { runStages } from "../../jobs/plan.js";
import type { Stages } from "../../jobs/stage.js";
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
import type { Demand, EmbeddingInfo, FieldSource, SimulationSetup } from "./field-source.js";
import { fftSource, probabilityFieldSource, unconditionalFields } from "./generators.js";
import { uniformScores } from "./normal-scores.js";
import { checkSimulation, type SimulationMethod, type SimulationOptions } from "./options.js";
import { checkPathSize } from "./path-windows.js";
import { type Piece, type RealizationRequest, realizationStages } from "./realizations.js";
import { sequentialSource } from "./sequential.js";
import { prepareSimulatedVariable, type SimulatedVariable } from "./simulated-variable.js";
import { standardSecondary } from "./standard-secondary.js";
import { deviationOfMean, withUncertainMean } from "./uncertain-mean.js";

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
  /** These two are null if the model was given. */
  readonly fit: "likelihood" | "variogram" | null;
  readonly fitStatus: FitStatus | null;
  /** The known mean, or the plots' after declustering. */
  readonly mean: number;
  readonly declusterSize: number | null;
  /** The standard error of the mean, in standard units, which the realizations include. Null if it is taken as known. */
  readonly meanDeviation: number | null;
  /** Null where there are no systems to solve, no path or no secondary. */
  readonly neighbors: number | null;
  readonly sharedPath: boolean | null;
  readonly correlation: number | null;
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

export interface Realized {
  /** Null where there is no FFT. */
  readonly embedding: EmbeddingInfo | null;
  /** The windows that were not made, since they lie outside the region. */
  readonly outside: readonly Window[];
}

export interface Simulator {
  readonly description: SimulationDescription;
  readonly variable: SimulatedVariable;
  /** Makes realizations 0 to count − 1, a window at a time. */
  stages(request: RealizationRequest): Stages<Realized>;
  /** All of them at once, in memory. */
  realize(count: number): Promise<Float64Array[]>;
}

/** Data outside the grid still matter while their covariance with it is above this share of the sill. */
const LEAST_COVARIANCE_SHARE = 0.01;

/** Transforms the data, and finds the model. */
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
  const neighbors = neighborCount(job, options, sequential, plots);
  if (sequential) checkPathSize(job, { grid, neighbors });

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
  const isMeanInDoubt = !model && options.mean === undefined && options.meanUncertainty !== false;
  const isGaussian = method === "fft" || method === "sgs";
  const meanDeviation = plots && isMeanInDoubt && isGaussian ? deviationOfMean(plots, variable) : null;

  const stages: Simulator["stages"] = async function* (request) {
    const demand = { count: request.count, keptBytes: request.keptBytes ?? 0 };
    const plain = await sourceFor(job, method, setup, { ...inputs, variable, demand }, options);
    const source = meanDeviation ? withUncertainMean(job, setup, plain, meanDeviation) : plain;
    const outside = yield* realizationStages(
      job,
      { setup, source, variable, stretch: options.stretch },
      request,
    );
    return { embedding: source.embedding ?? null, outside };
  };
  const { backTransform, variogram } = variable;
  return {
    variable,
    description: {
      ...choice,
      seed,
      model: autoregressive ? null : formatModel(variogram.model),
      modelVariable: variogram.variable,
      structures: autoregressive ? [] : describeStructures(variogram.model),
      fit: variogram.status && (variogram.likelihood ? "likelihood" : "variogram"),
      fitStatus: variogram.status,
      mean:
        "mean" in backTransform
          ? backTransform.mean
          : weightedMean(plots?.values ?? backTransform.to, variable.weights),
      declusterSize: variable.declusterSize,
      meanDeviation,
      neighbors: neighbors || null,
      sharedPath: sequential ? !freshPaths : null,
      correlation: secondary?.correlation ?? null,
      work: tally,
    },
    stages,
    realize: (count) => realizeWhole(job, grid, stages, count),
  };
}

async function realizeWhole(
  job: Job,
  grid: Grid,
  stages: Simulator["stages"],
  count: number,
): Promise<Float64Array[]> {
  const all = Array.from({ length: count }, () => new Float64Array(grid.width * grid.height));
  const take = ({ first, window, fields }: Piece): void =>
    fields.forEach((values, k) =>
      copyPatch({ ...window, values }, { ...wholeWindow(grid), values: all[first + k] }),
    );
  await runStages(job, stages({ count, take }));
  return all;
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

async function sourceFor(
  job: Job,
  method: SimulationMethod,
  setup: SimulationSetup,
  { plots, model, variable, demand }: SimulationInputs & { variable: SimulatedVariable; demand: Demand },
  options: SimulationOptions,
): Promise<FieldSource> {
  const { autoregressive, freshPaths = false } = options;
  if (autoregressive) {
    const covariance = await autoregressiveCovariance(job, autoregressive, setup.grid);
    return unconditionalFields(job, setup, covariance, demand);
  }
  if (method === "fft") return fftSource(job, setup, demand);
  if (method === "sgs" || method === "sis")
    return sequentialSource(job, setup, { cuts: variable.cuts, freshPaths }, demand);
  if (!plots || model) return probabilityFieldSource(job, setup, variable.model, demand);
  // Dungan's probability fields follow the variogram of the plots' uniform scores.
  const scores = { values: uniformScores(plots, variable.weights).scores, label: "uniform scores" };
  const fitted = await modelFor(job, plots, scores, { ...options, measure: false });
  return probabilityFieldSource(job, setup, fitted.model, demand);
}
