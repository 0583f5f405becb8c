// A whole simulation: the grid, the realizations, and what is gathered from them as they pass.
import { type Grid, transformOf } from "../../data/grid.js";
import type { Raster } from "../../data/raster.js";
import type { Region } from "../../data/region.js";
import type { Table } from "../../data/table.js";
import { badOption } from "../../errors/checks.js";
import { option } from "../../errors/option-names.js";
import type { Job } from "../../jobs/job.js";
import type { RasterResult, Result } from "../../jobs/result.js";
import type { Stages } from "../../jobs/stage.js";
import type { Model } from "../../model/model.js";
import { mergeMoments } from "../../numerics/moments.js";
import { statisticsOf } from "../describe.js";
import { measureSimulatedGrid } from "../distances/grids.js";
import { type PlotOptions, plotsOf } from "../prediction/locate-plots.js";
import type { Plots } from "../prediction/plots.js";
import { mergeRepeats } from "../prediction/repeats.js";
import { describePlots } from "../prediction/results.js";
import { cutGrid, gridFrom, type TargetChoice, wholeGridFor } from "../prediction/targets.js";
import { checkRaster } from "../variable.js";
import { binEdges, type EnsembleOptions, summaryBytes } from "./ensemble.js";
import { Gathering, type SimulationOutputs, type SimulationPictures } from "./gathering.js";
import type { SimulationOptions } from "./options.js";
import type { Piece } from "./realizations.js";
import { describeAreaMeans, type SimulateResult } from "./result.js";
import { prepareSimulator, type Simulator } from "./simulator.js";

export interface SimulateInputs {
  /** Null for unconditional fields. */
  readonly table: Table | null;
  readonly model?: Model;
  readonly targets: TargetChoice;
  readonly secondary?: Raster;
  /** The cells of the grid that are to be simulated, or null for all. */
  regionOf(grid: Grid): Promise<Region | null>;
}

/** What is wanted besides the realizations. */
export interface SimulateNeeds {
  readonly summary: boolean;
  /** Pictures are of the first realizations, and of a summary. */
  readonly pictures: boolean;
}

type SimulateOptions = SimulationOptions & EnsembleOptions & PlotOptions & { readonly realizations: number };

export interface Simulation {
  readonly fields: Omit<SimulateResult, keyof Result | keyof RasterResult>;
  readonly pictures: SimulationPictures;
}

export interface SimulationPlan {
  readonly grid: Grid;
  readonly plots: Plots | null;
  readonly simulator: Simulator;
  /** Makes the realizations and their summary, and hands each piece of them to its writer. */
  stages(outputs: SimulationOutputs): Stages<Simulation>;
}

function gridFor(job: Job, plots: Plots | null, choice: TargetChoice, secondary?: Raster): Grid {
  const { like, grid, cellSize } = choice;
  if (like && grid) throw badOption(`Give only one of ${option("like")} and ${option("grid")}.`);
  const image = like ?? secondary;
  if (image) checkRaster(job, image);
  if (grid)
    return gridFrom(grid, { coordinateSystem: plots?.coordinateSystem ?? { crs: image?.grid.crs ?? null } });
  if (plots) return wholeGridFor(plots, choice, secondary);
  if (image && cellSize === undefined) return image.grid;
  throw badOption(
    `Give the grid with ${option("grid")} (xmin, ymin, xmax, ymax, size) or ${option("like", "FILE.tif")}.`,
  );
}

/** Does all that the realizations share, and returns what remains to be done. */
export async function planSimulation(
  job: Job,
  { table, model, targets, secondary, regionOf }: SimulateInputs,
  options: SimulateOptions,
  needs: SimulateNeeds,
): Promise<SimulationPlan> {
  if (options.thresholds && !needs.summary && !needs.pictures) {
    throw badOption(
      `${option("thresholds")} adds bands to the summary. Give ${option("summary", "FILE.tif")}.`,
    );
  }
  const rasters = [targets.like, secondary].filter((raster) => raster !== undefined);
  const plots = table
    ? mergeRepeats(job, (await plotsOf(job, { table, drifts: [], rasters }, options)).plots)
    : null;
  const grid = cutGrid(gridFor(job, plots, targets, secondary), targets);
  measureSimulatedGrid(job, grid, targets.grid ? undefined : (targets.like ?? secondary));
  const region = await regionOf(grid);
  const simulator = await prepareSimulator(
    job,
    { grid, plots, model, secondary, measure: needs.pictures },
    options,
  );
  const plan = { grid, plots, simulator };
  return { ...plan, stages: (outputs) => realizeAll(job, { ...plan, region }, options, outputs) };
}

async function* realizeAll(
  job: Job,
  { grid, plots, simulator, region }: Omit<SimulationPlan, "stages"> & { readonly region: Region | null },
  options: SimulateOptions,
  outputs: SimulationOutputs,
): Stages<Simulation> {
  const { realizations } = options;
  const edges = binEdges(simulator.variable, options.stretch);
  const gathering = new Gathering(job, grid, { ...options, edges }, outputs);
  // The tiles of a shared job must not depend on its outputs, so there they always leave room for a summary.
  const keptBytes = gathering.summarizes || job.sharing ? summaryBytes(realizations, options) : 0;
  const take = (piece: Piece): Promise<void> => gathering.take(piece);
  const { embedding, outside } = yield* simulator.stages({ count: realizations, keptBytes, region, take });
  for (const window of outside) await gathering.leaveOut(window);

  const { moments } = gathering;
  const means = moments.map(({ mean }) => mean);
  return {
    fields: {
      ...(plots ? describePlots(plots) : { input: null, duplicatesMerged: 0 }),
      ...simulator.description,
      embedding: embedding && {
        width: embedding.size.width,
        height: embedding.size.height,
        covarianceError: embedding.error,
      },
      realizations,
      grid: { width: grid.width, height: grid.height, transform: transformOf(grid) },
      pooled: statisticsOf(moments.reduce(mergeMoments)),
      areaMean: describeAreaMeans(means, options),
    },
    pictures: gathering.pictures(),
  };
}
