// The methods that start from unconditional fields.
import { axesOf } from "../../data/grid.js";
import type { GridPart } from "../../data/region.js";
import type { Job } from "../../jobs/job.js";
import type { Model } from "../../model/model.js";
import { addCounts, CellKriging, type KrigedCells } from "./cell-kriging.js";
import { type Covariance, covarianceOf, fitsOneTransform, needsTiles } from "./circulant-embedding.js";
import { noCellData } from "./conditioning.js";
import {
  type Demand,
  type FieldSource,
  isSmallJob,
  keptForLatest,
  type SimulationSetup,
} from "./field-source.js";
import { sillOf } from "./simulated-variable.js";
import { tiledFields } from "./tiled-fields.js";
import { type StationaryFields, wholeFields } from "./whole-fields.js";

/** A probability field keeps each cell's mean and deviation, and reads its secondary, for the windows under way. */
const LOCAL_BYTES = 96;

/** Stationary fields of the grid alone, with a variance of 1. */
export function unconditionalFields(
  job: Job,
  { grid, seed }: SimulationSetup,
  covariance: Covariance,
  demand: Demand,
): Promise<StationaryFields> {
  const request = { ...demand, grid, data: noCellData(grid), covariance, seed };
  return needsTiles(grid, covariance) ? tiledFields(job, request) : wholeFields(job, request);
}

function scale(field: Float64Array, factor: number): void {
  for (let i = 0; i < field.length; i++) field[i] *= factor;
}

/**
 * Conditioning by kriging: an unconditional field, plus the simple kriging of its residuals at the data. The sum honours
 * the data, and has the conditional covariance.
 */
export async function fftSource(job: Job, setup: SimulationSetup, demand: Demand): Promise<FieldSource> {
  const { grid, data, model, seed, tally } = setup;
  const covariance = covarianceOf(model, axesOf(grid));
  if (data.columns.length === 0) return unconditionalFields(job, setup, covariance, demand);
  const request = { ...demand, grid, data, covariance, seed };
  const isWhole =
    !needsTiles(data.window, covariance) || (isSmallJob(setup) && fitsOneTransform(data.window, covariance));
  const unconditional = isWhole ? await wholeFields(job, request) : await tiledFields(job, request);
  const deviation = Math.sqrt(sillOf(model));
  const kriging = new CellKriging(job, setup);
  return {
    ...unconditional,
    async *prepare(windows) {
      if (unconditional.findAtData) yield* unconditional.findAtData(kriging.dataAround(windows));
    },
    async generate(part, first, count) {
      const { fields, atData } = await unconditional.generate(part, first, count);
      const residuals = atData.map((values) =>
        data.values[0].map((value, i) => value - deviation * values[i]),
      );
      if (deviation !== 1) for (const field of fields) scale(field, deviation);
      const counts = await kriging.addKriged(part, residuals, fields);
      if (first === 0) addCounts(tally, counts);
      return { fields };
    },
  };
}

/**
 * Collocated cokriging under the Markov model, in place. The secondary s is ρ times the cell plus independent noise, so it
 * updates the kriging mean m and variance σ² to m + g (s − ρ m) and σ² (1 − g ρ), where g = ρ σ² / (ρ² σ² + sill (1 − ρ²)).
 */
function addSecondary(
  { means, variances }: KrigedCells,
  secondary: Float64Array,
  correlation: number,
  sill: number,
): void {
  const noise = sill * (1 - correlation ** 2);
  for (let i = 0; i < means.length; i++) {
    if (Number.isNaN(secondary[i])) continue;
    const gain = (correlation * variances[i]) / (correlation * correlation * variances[i] + noise);
    means[i] += gain * (secondary[i] - correlation * means[i]);
    variances[i] *= 1 - gain * correlation;
  }
}

/**
 * Probability-field simulation (Srivastava 1992): an unconditional field with `fieldModel`'s correlation says where in its own
 * kriging distribution each cell lies.
 */
export async function probabilityFieldSource(
  job: Job,
  setup: SimulationSetup,
  fieldModel: Model,
  { count, keptBytes }: Demand,
): Promise<FieldSource> {
  const { grid, model, secondary, tally } = setup;
  const covariance = covarianceOf(fieldModel, axesOf(grid));
  const unconditional = await unconditionalFields(job, setup, covariance, {
    count,
    keptBytes: keptBytes + LOCAL_BYTES,
  });
  const kriging = new CellKriging(job, setup);
  const distributionsIn = keptForLatest(async (part: GridPart) => {
    const kriged = await kriging.krige(part);
    if (secondary) addSecondary(kriged, await secondary.within(part), secondary.correlation, sillOf(model));
    const { means, variances, counts } = kriged;
    for (let i = 0; i < variances.length; i++) variances[i] = Math.sqrt(variances[i]);
    return { local: { shifts: means, scales: variances }, counts };
  });
  return {
    ...unconditional,
    async generate(part, first, wanted) {
      const [{ fields }, { local, counts }] = await Promise.all([
        unconditional.generate(part, first, wanted),
        distributionsIn(part),
      ]);
      if (first === 0) addCounts(tally, counts);
      return { fields, local };
    },
  };
}
