// A whole simulation: the grid, the realizations, and what is gathered from them as they pass.
import { type Grid, type Patch, transformOf, type Window } from "../../data/grid.js";
import type { Raster } from "../../data/raster.js";
import type { Region } from "../../data/region.js";
import type { Table } from "../../data/table.js";
import { badOption } from "../../errors/checks.js";
import { option } from "../../errors/option-names.js";
import type { Job } from "../../jobs/job.js";
import type { RasterResult, Result } from "../../jobs/result.js";
import type { Stages } from "../../jobs/stage.js";
import type { Model } from "../../model/model.js";
import { mergeMoments, NO_MOMENTS } from "../../numerics/moments.js";
import { keepInside } from "../covers.js";
import { statisticsOf } from "../describe.js";
import { krigingPlots, type PlotOptions } from "../prediction/krige.js";
import type { Plots } from "../prediction/plots.js";
import { describePlots } from "../prediction/results.js";
import { cutGrid, gridAround, gridFrom, type TargetChoice } from "../prediction/targets.js";
import { type Preview, PreviewBuilder } from "../preview.js";
import { admitRaster } from "../variable.js";
import { binEdges, Ensemble, type EnsembleOptions, summaryBandNames, summaryBytes } from "./ensemble.js";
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
  /** Of each band of the summary. */
  readonly summaries: readonly { readonly name: string; readonly picture: Preview }[];
  /** An even sample of the first realization's cells, for a histogram. */
  readonly sample: Float64Array;
  /** Of the first realizations. */
  readonly pictures: Preview[];
}

/** Takes a patch of a band, counted from 1. It may keep the values. */
type PatchWriter = (band: number, patch: Patch) => void | Promise<void>;

export interface SimulationWriters {
  readonly realizations?: PatchWriter;
  /** Its bands are those of `summaryBandNames`. */
  readonly summary?: PatchWriter;
}

export interface SimulationPlan {
  readonly grid: Grid;
  readonly plots: Plots | null;
  readonly simulator: Simulator;
  /** Makes the realizations and their summary, and hands each piece of them to its writer. */
  stages(writers: SimulationWriters): Stages<Simulation>;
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
    ? (await krigingPlots(job, { table, drifts: [], rasters, measure: false }, options)).plots
    : null;
  const grid = cutGrid(gridFor(job, plots, targets, secondary), targets);
  const region = await regionOf(grid);
  const simulator = await prepareSimulator(
    job,
    { grid, plots, model, secondary, measure: needs.pictures },
    options,
  );
  const plan = { grid, plots, simulator };
  return { ...plan, stages: (writers) => realizeAll(job, { ...plan, region }, options, needs, writers) };
}

/** An even sample of a field whose valid cells are not known beforehand. Whenever it is too long, two in three are dropped. */
class CellSample {
  values: number[] = [];
  /** An odd stride does not keep to the same columns of a window whose width is a power of two. */
  #stride = 1;

  add(field: Float64Array): void {
    for (let i = 0; i < field.length; i += this.#stride) {
      if (!Number.isNaN(field[i])) this.values.push(field[i]);
      if (this.values.length < 3 * SAMPLED_CELLS) continue;
      this.values = this.values.filter((_, k) => k % 3 === 0);
      this.#stride *= 3;
    }
  }
}

/** Writes nodata to some windows of every band. */
async function writeNodata(
  windows: readonly Window[],
  bandCount: number,
  write?: PatchWriter,
): Promise<void> {
  if (!write) return;
  for (const window of windows) {
    const values = new Float64Array(window.width * window.height).fill(NaN);
    for (let band = 1; band <= bandCount; band++) await write(band, { ...window, values });
  }
}

async function* realizeAll(
  job: Job,
  { grid, plots, simulator, region }: Omit<SimulationPlan, "stages"> & { readonly region: Region | null },
  options: SimulateOptions,
  needs: SimulateNeeds,
  writers: SimulationWriters,
): Stages<Simulation> {
  const { realizations } = options;
  const summaryNames = summaryBandNames(options);
  const picturesSummary = needs.pictures && realizations > 1;
  const summarizes = needs.summary || picturesSummary;
  const edges = binEdges(simulator.variable, options.stretch);
  const previewsOf = (length: number): PreviewBuilder[] =>
    Array.from({ length }, () => new PreviewBuilder(grid));
  const previews = previewsOf(needs.pictures ? Math.min(realizations, PICTURED_REALIZATIONS) : 0);
  const summaryPreviews = previewsOf(picturesSummary ? summaryNames.length : 0);
  const moments = Array.from({ length: realizations }, () => NO_MOMENTS);
  const sample = new CellSample();
  let ensemble: Ensemble | null = null;

  const take = async ({ first, window, cover, fields }: Piece): Promise<void> => {
    const confined = (values: Float64Array): Patch => ({
      ...window,
      values: cover === "all" ? values : keepInside(values, cover),
    });
    if (summarizes && first === 0) ensemble = new Ensemble(window.width * window.height, edges, options);
    await ensemble?.add(job, fields);
    for (const [k, field] of fields.entries()) {
      const number = first + k;
      const patch = confined(field);
      moments[number] = mergeMoments(moments[number], await job.cpu.moments(patch.values));
      previews[number]?.add(patch);
      if (number === 0 && needs.pictures) sample.add(patch.values);
      await writers.realizations?.(number + 1, patch);
    }
    if (!ensemble || first + fields.length < realizations) return;
    const bands = await ensemble.finish(job);
    ensemble = null;
    for (const [k, band] of bands.entries()) {
      const patch = confined(band);
      summaryPreviews[k]?.add(patch);
      await writers.summary?.(k + 1, patch);
    }
  };
  // The tiles of a shared job must not depend on its outputs, so there they always leave room for a summary.
  const keptBytes = summarizes || job.sharing ? summaryBytes(realizations, options) : 0;
  const { embedding, outside } = yield* simulator.stages({ count: realizations, keptBytes, region, take });
  await writeNodata(outside, realizations, writers.realizations);
  await writeNodata(outside, summaryNames.length, writers.summary);

  const means = moments.map(({ mean }) => mean);
  return {
    fields: {
      ...(plots ? describePlots(plots) : { input: null, duplicatesMerged: 0 }),
      ...simulator.description,
      embedding: embedding && { ...embedding.size, covarianceError: embedding.error },
      realizations,
      grid: { width: grid.width, height: grid.height, transform: transformOf(grid) },
      pooled: statisticsOf(moments.reduce(mergeMoments)),
      areaMean: describeAreaMeans(means, options),
    },
    summaries: summaryPreviews.map((preview, k) => ({ name: summaryNames[k], picture: preview.finish() })),
    sample: Float64Array.from(sample.values),
    pictures: previews.map((preview) => preview.finish()),
  };
}
