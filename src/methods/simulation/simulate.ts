// A whole simulation: the grid, the realizations, and what is gathered from them as they pass.
import { type Grid, type Patch, transformOf } from "../../data/grid.js";
import type { Raster } from "../../data/raster.js";
import type { Table } from "../../data/table.js";
import { badOption } from "../../errors/checks.js";
import { option } from "../../errors/option-names.js";
import type { Job } from "../../jobs/job.js";
import type { RasterResult, Result } from "../../jobs/result.js";
import type { Stages } from "../../jobs/stage.js";
import type { Model } from "../../model/model.js";
import { mergeMoments, NO_MOMENTS } from "../../numerics/moments.js";
import { statisticsOf } from "../describe.js";
import { krigingPlots, type PlotOptions } from "../prediction/krige.js";
import type { Plots } from "../prediction/plots.js";
import { describePlots } from "../prediction/results.js";
import { cutGrid, gridAround, gridFrom, type TargetChoice } from "../prediction/targets.js";
import { type Preview, PreviewBuilder } from "../preview.js";
import { admitRaster } from "../variable.js";
import { binEdges, checkEnsemble, Ensemble, type EnsembleOptions, summaryFits } from "./ensemble.js";
import type { SimulationOptions } from "./options.js";
import { describeAreaMeans, type SimulateResult } from "./result.js";
import { type Simulator, simulatorStages } from "./simulator.js";

export interface SimulateInputs {
  /** Null for unconditional fields. */
  readonly table: Table | null;
  readonly model?: Model;
  readonly targets: TargetChoice;
  readonly secondary?: Raster;
}

/** What is wanted besides the realizations. */
export interface SimulateNeeds {
  readonly summary: boolean;
  /** Pictures come with a summary, if one fits in memory. */
  readonly pictures: boolean;
}

type SimulateOptions = SimulationOptions & EnsembleOptions & PlotOptions & { readonly realizations: number };

export interface Simulation {
  readonly fields: Omit<SimulateResult, keyof Result | keyof RasterResult>;
  /** Each cell's mean, variance, quantiles and probabilities. Empty without a summary. */
  readonly summary: readonly { readonly name: string; readonly values: Float64Array }[];
  /** An even sample of the first realization's cells, for a histogram. */
  readonly sample: Float64Array;
  /** Of the first realizations. */
  readonly pictures: Preview[];
}

export interface SimulationPlan {
  readonly grid: Grid;
  readonly plots: Plots | null;
  readonly simulator: Simulator;
  /** Makes the realizations, and hands each piece of each (counted from 1) to `write`. */
  stages(write: (realization: number, patch: Patch) => void | Promise<void>): Stages<Simulation>;
}

const PICTURED_REALIZATIONS = 2;
const SAMPLED_CELLS = 3000;

function gridFor(job: Job, plots: Plots | null, { like, grid }: TargetChoice, secondary?: Raster): Grid {
  if (like && grid) throw badOption(`Give only one of ${option("like")} and ${option("grid")}.`);
  const image = like ?? secondary;
  if (image) admitRaster(job, image);
  if (grid)
    return gridFrom(grid, { coordinateSystem: plots?.coordinateSystem ?? { crs: image?.grid.crs ?? null } });
  if (image) return image.grid;
  if (plots) return gridAround(plots);
  throw badOption(
    `Give the grid with ${option("grid")} (xmin, ymin, xmax, ymax, size) or ${option("like", "FILE.tif")}.`,
  );
}

/** Does all that the realizations share, and returns what remains to be done. */
export async function* planSimulation(
  job: Job,
  { table, model, targets, secondary }: SimulateInputs,
  options: SimulateOptions,
  needs: SimulateNeeds,
): Stages<SimulationPlan> {
  const rasters = [targets.like, secondary].filter((raster) => raster !== undefined);
  const plots = table
    ? (await krigingPlots(job, { table, drifts: [], rasters, measure: false }, options)).plots
    : null;
  const grid = cutGrid(gridFor(job, plots, targets, secondary), targets);
  const cells = grid.width * grid.height;
  const summary = needs.summary || (needs.pictures && summaryFits(job, cells, options));
  checkEnsemble(job, summary ? cells : 0, options);
  if (options.thresholds && !summary) {
    throw badOption(
      `${option("thresholds")} adds bands to the summary. Give ${option("summary", "FILE.tif")}.`,
    );
  }
  const simulator = yield* simulatorStages(
    job,
    { grid, plots, model, secondary, measure: needs.pictures },
    options,
  );
  const plan = { grid, plots, simulator };
  return { ...plan, stages: (write) => realizeAll(job, plan, options, { ...needs, summary }, write) };
}

async function* realizeAll(
  job: Job,
  { grid, plots, simulator }: Omit<SimulationPlan, "stages">,
  options: SimulateOptions,
  needs: SimulateNeeds,
  write: Parameters<SimulationPlan["stages"]>[0],
): Stages<Simulation> {
  const { realizations } = options;
  const cells = grid.width * grid.height;
  const ensemble = needs.summary
    ? new Ensemble(cells, binEdges(simulator.variable, options.stretch), options)
    : null;
  const moments = Array.from({ length: realizations }, () => NO_MOMENTS);
  const pictured = needs.pictures ? Math.min(realizations, PICTURED_REALIZATIONS) : 0;
  const previews = Array.from({ length: pictured }, () => new PreviewBuilder(grid));
  const sample: number[] = [];
  // An odd stride does not keep to the same columns of a grid whose width is a power of two.
  const stride = Math.ceil(cells / SAMPLED_CELLS) | 1;

  yield simulator.stageFor({
    count: realizations,
    whole: needs.summary,
    async take({ first, window, fields }) {
      await ensemble?.add(job, fields);
      for (const [k, values] of fields.entries()) {
        const number = first + k;
        moments[number] = mergeMoments(moments[number], await job.cpu.moments(values));
        previews[number]?.add({ ...window, values });
        await write(number + 1, { ...window, values });
      }
      if (first > 0) return;
      for (let i = 0; i < fields[0].length; i += stride) sample.push(fields[0][i]);
    },
  });

  const means = moments.map(({ mean }) => mean);
  return {
    fields: {
      ...(plots ? describePlots(plots) : { input: null, duplicatesMerged: 0 }),
      ...simulator.description,
      realizations,
      grid: { width: grid.width, height: grid.height, transform: transformOf(grid) },
      pooled: statisticsOf(moments.reduce(mergeMoments)),
      areaMean: describeAreaMeans(means, options),
    },
    summary: ensemble ? ensemble.bands().map((values, k) => ({ name: ensemble.bandNames[k], values })) : [],
    sample: Float64Array.from(sample),
    pictures: previews.map((preview) => preview.finish()),
  };
}
