import { selectOrFirst } from "../../data/band.js";
import { type Grid, wholeWindow } from "../../data/grid.js";
import type { Raster } from "../../data/raster.js";
import { badOption } from "../../errors/checks.js";
import { VariogridError } from "../../errors/errors.js";
import { option } from "../../errors/option-names.js";
import type { Job } from "../../jobs/job.js";
import { indicesWhere, pick } from "../../kernels/kriging.js";
import { momentsOf, varianceOf } from "../../numerics/moments.js";
import { MIN_POINTS } from "../prediction/automatic-model.js";
import type { Plots } from "../prediction/plots.js";
import { sampleLayers } from "../prediction/pixel-lookup.js";
import { correlationOf } from "../prediction/validation-scores.js";
import { centresOf } from "../prediction/targets.js";
import type { SimulationOptions } from "./options.js";
import { imageScoreKnots } from "./normal-scores.js";
import type { SequenceRequest } from "./sequence.js";
import type { SimulatedVariable } from "./simulated-variable.js";

/** A perfect correlation would leave nothing to draw. */
const MAX_CORRELATION = 0.999;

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
  const sets: Float64Array[] = [];
  for (const places of [cells, ...(plots ? [plots.map] : [])])
    sets.push((await sampleLayers([layer], places, job.signal))[0]);
  const { min, max } = momentsOf(sets[0]);
  if (!(min < max))
    throw new VariogridError(
      "bad-data",
      `${image.name}, ${layer.label} is constant or empty on the grid, so it cannot guide a simulation.`,
    );

  const knots = "from" in variable.backTransform ? imageScoreKnots(sets[0]) : null;
  for (const [k, values] of knots && knots.from.length > 1 ? sets.entries() : []) {
    const [scores] = await job.backend.transform(
      { fields: [values.map((value) => (Number.isNaN(value) ? min : value))], local: null, knots },
      job.signal,
    );
    sets[k] = scores.map((score, i) => (Number.isNaN(values[i]) ? NaN : score));
  }

  const [onGrid, atPlots = new Float64Array()] = sets;
  const paired = indicesWhere(atPlots.length, (i) => !Number.isNaN(atPlots[i]));
  const pairs = [variable.standardized, atPlots].map((values) => pick(values, paired));
  const measured = paired.length >= MIN_POINTS ? correlationOf(pairs[0], pairs[1]) : null;
  const correlation = options.correlation ?? measured;
  if (correlation === null)
    throw badOption(
      `Fewer than ${MIN_POINTS} plots lie on ${image.name}, too few for a correlation. Give ${option("correlation")}.`,
    );
  const [own, theirs] = (measured === null ? [Float64Array.of(-1, 1), onGrid] : pairs).map(momentsOf);
  const gain = (correlation < 0 ? -1 : 1) * Math.sqrt(varianceOf(own) / varianceOf(theirs));
  return {
    values: onGrid.map((value) => own.mean + gain * (value - theirs.mean)),
    correlation: Math.min(MAX_CORRELATION, Math.abs(correlation)),
  };
}
