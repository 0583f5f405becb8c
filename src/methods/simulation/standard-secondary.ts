import { selectOrFirst } from "../../data/band.js";
import { type Grid, wholeWindow } from "../../data/grid.js";
import type { Raster } from "../../data/raster.js";
import { badOption } from "../../errors/checks.js";
import { VariogridError } from "../../errors/errors.js";
import { option } from "../../errors/option-names.js";
import type { Job } from "../../jobs/job.js";
import { indicesWhere, pick } from "../../kernels/kriging.js";
import type { Knots } from "../../kernels/simulation.js";
import { momentsOf, varianceOf } from "../../numerics/moments.js";
import { MIN_POINTS } from "../prediction/automatic-model.js";
import { sampleLayers } from "../prediction/pixel-lookup.js";
import type { Plots } from "../prediction/plots.js";
import { centresOf } from "../prediction/target-batches.js";
import { correlationOf } from "../prediction/validation-scores.js";
import { imageScoreKnots } from "./normal-scores.js";
import type { SimulationOptions } from "./options.js";
import type { SequenceRequest } from "./sequence.js";
import type { SimulatedVariable } from "./simulated-variable.js";

/** A perfect correlation would leave nothing to draw. */
const MAX_CORRELATION = 0.999;

/** Values taken through a piecewise linear function, on the back end. NaN stays NaN. */
async function transformValues(
  job: Job,
  values: Float64Array,
  knots: Knots,
  filler: number,
): Promise<Float64Array> {
  // The kernel takes no NaN, so `filler`, any valid value, stands in for it.
  const filled = values.map((value) => (Number.isNaN(value) ? filler : value));
  const [scores] = await job.backend.transform({ fields: [filled], local: null, knots }, job.signal);
  return scores.map((score, i) => (Number.isNaN(values[i]) ? NaN : score));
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
): Promise<NonNullable<SequenceRequest["secondary"]>> {
  const layer = selectOrFirst(image, options.band, job.warnings);
  const cells = centresOf(
    grid,
    wholeWindow(grid),
    Uint32Array.from({ length: grid.width * grid.height }, (_, cell) => cell),
  );
  let [onGrid] = await sampleLayers([layer], cells, job.signal);
  let [atPlots] = plots ? await sampleLayers([layer], plots.map, job.signal) : [new Float64Array()];
  const { min, max } = momentsOf(onGrid);
  if (!(min < max))
    throw new VariogridError(
      "bad-data",
      `${image.name}, ${layer.label} is constant or empty on the grid, so it cannot guide a simulation.`,
    );

  const usesScores = "from" in variable.backTransform;
  const knots = usesScores ? imageScoreKnots(onGrid) : null;
  if (knots && knots.from.length > 1) {
    onGrid = await transformValues(job, onGrid, knots, min);
    if (plots) atPlots = await transformValues(job, atPlots, knots, min);
  }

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
  const ofSecondary = momentsOf(measured === null ? onGrid : secondary);
  const gain = (correlation < 0 ? -1 : 1) * Math.sqrt(varianceOf(ofPrimary) / varianceOf(ofSecondary));
  return {
    values: onGrid.map((value) => ofPrimary.mean + gain * (value - ofSecondary.mean)),
    correlation: Math.min(MAX_CORRELATION, Math.abs(correlation)),
  };
}
