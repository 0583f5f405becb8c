// Simple kriging takes the plots' mean for the true one. Here each realization draws its own error δ of that mean. A cell then
// changes by δ times the weight that kriging leaves for the mean, which is 0 at a plot and 1 far from all.
import type { GridPart } from "../../data/region.js";
import type { Job } from "../../jobs/job.js";
import { totalSillOf, variogramOf } from "../../model/model.js";
import { normalsOf, STREAM, threefry } from "../../numerics/random.js";
import type { Plots } from "../prediction/plots.js";
import { CellKriging } from "./cell-kriging.js";
import { type FieldSource, keptForLatest, type SimulationSetup } from "./field-source.js";
import type { SimulatedVariable } from "./simulated-variable.js";

/** Each plot is paired with about this many others. */
const MOST_PARTNERS = 200;

/** √(Σᵢ Σⱼ wᵢ wⱼ Cᵢⱼ), the standard error of the weighted mean. */
export function deviationOfMean({ x, y }: Plots, { model, weights }: SimulatedVariable): number {
  const gamma = variogramOf(model);
  const count = x.length;
  const partners = Math.min(count - 1, Math.ceil(MOST_PARTNERS * Math.min(1, 1000 / count)));
  let meanGamma = 0;
  for (let i = 0; i < count; i++) {
    for (let k = 0; k < partners; k++) {
      // The partners are spread over all the other rows, from a start that differs for each.
      const j = (i + 1 + Math.floor(((k + ((i * Math.SQRT1_2) % 1)) * (count - 1)) / partners)) % count;
      meanGamma += (weights[i] * weights[j] * gamma(x[i] - x[j], y[i] - y[j]) * (count - 1)) / partners;
    }
  }
  const sill = totalSillOf(model) ?? 0;
  return Math.sqrt(Math.max(sill / count, sill - meanGamma));
}

export function withUncertainMean(
  job: Job,
  setup: SimulationSetup,
  source: FieldSource,
  deviation: number,
): FieldSource {
  const kriging = new CellKriging(job, setup);
  const minusOnes = [kriging.sites.values.map(() => -1)];
  const weightsOfMean = keptForLatest(async (part: GridPart) => {
    const weights = new Float64Array(part.window.width * part.window.height).fill(1);
    const { redoneInF64 } = await kriging.addKriged(part, minusOnes, [weights]);
    return { weights, redoneInF64 };
  });
  const words = new Uint32Array(2);
  const draws = new Float64Array(2);
  return {
    ...source,
    async generate(part, first, count) {
      const made = await source.generate(part, first, count);
      const { weights, redoneInF64 } = await weightsOfMean(part);
      if (first === 0) setup.tally.redoneInF64 += redoneInF64;
      made.fields.forEach((field, k) => {
        normalsOf(threefry(setup.seed, STREAM.mean, first + k, 0, words), draws, 0);
        const error = deviation * draws[0];
        for (let i = 0; i < field.length; i++) field[i] += error * weights[i];
      });
      return made;
    },
  };
}
