// A whole simulation: the grid, the realizations, and what is gathered from them as they pass.
import { axesOf, type Grid, isGeographic, pixelLocator, transformOf } from "../../data/grid.js";
import type { Positions } from "../../data/points.js";
import type { Raster } from "../../data/raster.js";
import type { Region } from "../../data/region.js";
import type { Table } from "../../data/table.js";
import { badOption } from "../../errors/checks.js";
import { option } from "../../errors/option-names.js";
import type { Job } from "../../jobs/job.js";
import type { RasterResult, Result } from "../../jobs/result.js";
import type { Stages } from "../../jobs/stage.js";
import type { Model } from "../../model/model.js";
import { toGround } from "../../numerics/geometry.js";
import { mergeMoments } from "../../numerics/moments.js";
import { statisticsOf } from "../describe.js";
import { followsGround, measureSimulatedGrid } from "../distances/grids.js";
import { type PolygonChoice, type Shapes, shapesOf } from "../polygons/shapes.js";
import {
  checkNearPlots,
  type CoordinateSystem,
  cornersOf,
  FAR_EXTENTS,
} from "../prediction/coordinate-system.js";
import { type PlotOptions, plotsOf } from "../prediction/locate-plots.js";
import type { Plots } from "../prediction/plots.js";
import { mergeRepeats } from "../prediction/repeats.js";
import { describePlots } from "../prediction/results.js";
import { cutGrid, gridAround, gridFrom, type TargetChoice, wholeGridFor } from "../prediction/targets.js";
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
  readonly polygons?: PolygonChoice | null;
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
  readonly shapes: Shapes | null;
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

/** Without plots, areas are measured on the map, or for a grid in degrees as its middle pixel is. */
function onGrid(grid: Grid | undefined): Pick<CoordinateSystem, "crs" | "flatten"> {
  if (!grid || !(isGeographic(grid) || followsGround(grid)))
    return { crs: grid?.crs ?? null, flatten: (places) => places };
  const locator = pixelLocator(grid);
  const axes = axesOf(grid);
  const along = ({ x, y }: Positions, axis: number): Float64Array =>
    x.map((east, i) => toGround(axes, locator(east, y[i], 0), locator(east, y[i], 1))[axis]);
  return { crs: grid.crs, flatten: (places) => ({ x: along(places, 0), y: along(places, 1) }) };
}

/** Does all that the realizations share, and returns what remains to be done. */
export async function planSimulation(
  job: Job,
  { table, model, targets, secondary, polygons, regionOf }: SimulateInputs,
  options: SimulateOptions,
  needs: SimulateNeeds,
): Promise<SimulationPlan> {
  if (options.thresholds && !needs.summary && !needs.pictures && !polygons) {
    throw badOption(
      `${option("thresholds")} adds bands to the summary. Give ${option("summary", "FILE.tif")}.`,
    );
  }
  const rasters = [targets.like, secondary].filter((raster) => raster !== undefined);
  const plots = table
    ? mergeRepeats(job, (await plotsOf(job, { table, drifts: [], rasters }, options)).plots)
    : null;
  const image = targets.like ?? secondary;
  const system = plots?.coordinateSystem ?? { crs: image?.grid.crs ?? null };
  const shapes = polygons && (await shapesOf(job, polygons, plots?.coordinateSystem ?? onGrid(image?.grid)));
  if (shapes && plots) checkNearPlots(plots.coordinateSystem, shapes.name, shapes.bounds, FAR_EXTENTS);
  const whole =
    shapes && !image && !targets.grid
      ? gridAround({ coordinateSystem: system, map: cornersOf(shapes.bounds) }, targets.cellSize)
      : gridFor(job, plots, targets, secondary);
  const grid = cutGrid(whole, targets);
  measureSimulatedGrid(job, grid, targets.grid ? undefined : image);
  const region = await regionOf(grid);
  const simulator = await prepareSimulator(
    job,
    { grid, plots, model, secondary, measure: needs.pictures },
    options,
  );
  const plan = { grid, plots, simulator, shapes: shapes ?? null };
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
