import { selectOrFirst } from "../../data/band.js";
import type { Grid } from "../../data/grid.js";
import type { Raster } from "../../data/raster.js";
import type { GridPart } from "../../data/region.js";
import { badOption } from "../../errors/checks.js";
import { VariogridError } from "../../errors/errors.js";
import { option } from "../../errors/option-names.js";
import type { Job } from "../../jobs/job.js";
import { indicesWhere, pick } from "../../kernels/kriging.js";
import type { Knots } from "../../kernels/simulation.js";
import { mergeMoments, type Moments, momentsOf, NO_MOMENTS, varianceOf } from "../../numerics/moments.js";
import { MIN_POINTS } from "../prediction/automatic-model.js";
import { sampleLayers } from "../prediction/pixel-lookup.js";
import type { Plots } from "../prediction/plots.js";
import { correlationOf } from "../prediction/validation-scores.js";
import { imageScoreKnots } from "./normal-scores.js";
import type { SimulationOptions } from "./options.js";
import { placesIn, SecondaryCells } from "./secondary-cells.js";
import type { SimulatedVariable } from "./simulated-variable.js";

/** A secondary in the simulated variable's standard units, with NaN where it has no value. */
export interface StandardSecondary {
  /** Never negative: the values of a secondary that falls as the variable rises are turned around. */
  readonly correlation: number;
  /** `places` has each cell's column and then its row. A column of −1 stands for a cell that is not wanted. */
  at(places: Int32Array): Promise<Float64Array>;
  within(part: GridPart): Promise<Float64Array>;
}

/** A perfect correlation would leave nothing to draw. */
const MAX_CORRELATION = 0.999;

/** Values taken through a piecewise linear function, on the back end. NaN stays NaN. */
async function transformValues(job: Job, values: Float64Array, knots: Knots): Promise<Float64Array> {
  if (values.length === 0) return values;
  // The kernel takes no NaN, so any valid value stands in for it.
  const filled = values.slice();
  for (let i = 0; i < filled.length; i++) if (Number.isNaN(filled[i])) filled[i] = knots.from[0];
  const [scores] = await job.backend.transform({ fields: [filled], local: null, knots }, job.signal);
  for (let i = 0; i < scores.length; i++) if (Number.isNaN(values[i])) scores[i] = NaN;
  return scores;
}

/** A window's values, with NaN in the cells that are not wanted. */
async function wantedIn({ window, cover }: GridPart, at: StandardSecondary["at"]): Promise<Float64Array> {
  if (cover === "all") return at(placesIn(window));
  const cells: number[] = [];
  for (let cell = 0; cell < cover.length; cell++) if (cover[cell]) cells.push(cell);
  const wanted = await at(placesIn(window, cells));
  const values = new Float64Array(cover.length).fill(NaN);
  for (let k = 0; k < cells.length; k++) values[cells[k]] = wanted[k];
  return values;
}

/**
 * The secondary at each cell, on the simulated variable's scale: transformed as that was, and then given its mean and
 * variance at the plots, as in cokriging.
 */
export async function standardSecondary(
  job: Job,
  image: Raster,
  { grid, plots, variable }: { grid: Grid; plots: Plots | null; variable: SimulatedVariable },
  options: SimulationOptions,
): Promise<StandardSecondary> {
  const layer = selectOrFirst(image, options.band, job.warnings);
  const cells = new SecondaryCells(job, layer, grid);
  await cells.survey();
  if (!(cells.moments.min < cells.moments.max))
    throw new VariogridError(
      "bad-data",
      `${image.name}, ${layer.label} is constant or empty on the grid, so it cannot guide a simulation.`,
    );
  const scores = "from" in variable.backTransform ? imageScoreKnots(cells.sample) : null;
  const knots = scores && scores.from.length > 1 ? scores : null;
  const transformed = async (values: Float64Array): Promise<Float64Array> =>
    knots ? transformValues(job, values, knots) : values;
  const momentsOnGrid = async (): Promise<Moments> => {
    if (!knots) return cells.moments;
    let total = NO_MOMENTS;
    for (const window of cells.windows)
      total = mergeMoments(total, await job.cpu.moments(await transformed(await cells.at(placesIn(window)))));
    return total;
  };

  const [underPlots] = plots ? await sampleLayers([layer], plots.map, job.signal) : [new Float64Array()];
  const atPlots = await transformed(underPlots);
  const paired = indicesWhere(atPlots.length, (i) => !Number.isNaN(atPlots[i]));
  const primary = pick(variable.standardized, paired);
  const secondary = pick(atPlots, paired);
  const measured = paired.length >= MIN_POINTS ? correlationOf(primary, secondary) : null;
  const correlation = options.correlation ?? measured;
  if (correlation === null)
    throw badOption(
      `Fewer than ${MIN_POINTS} plots lie on ${image.name}, too few for a correlation. Give ${option("correlation")}.`,
    );

  // Without enough pairs, the whole grid is brought to a mean of 0 and a variance of 1, which are those of −1 and 1.
  const ofPrimary = momentsOf(measured === null ? Float64Array.of(-1, 1) : primary);
  const ofSecondary = measured === null ? await momentsOnGrid() : momentsOf(secondary);
  const gain = (correlation < 0 ? -1 : 1) * Math.sqrt(varianceOf(ofPrimary) / varianceOf(ofSecondary));
  const at: StandardSecondary["at"] = async (places) => {
    const values = await transformed(await cells.at(places));
    for (let i = 0; i < values.length; i++)
      values[i] = ofPrimary.mean + gain * (values[i] - ofSecondary.mean);
    return values;
  };
  return {
    correlation: Math.min(MAX_CORRELATION, Math.abs(correlation)),
    at,
    within: (part) => wantedIn(part, at),
  };
}
