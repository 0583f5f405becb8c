import type { SimulateResult } from "../methods/simulation/result.js";
import { formatCount, formatNumber, formatPercent } from "../numerics/numbers.js";
import { shortModel } from "./fit-text.js";

const TITLES = {
  fft: "FFT simulation",
  sgs: "sequential Gaussian simulation",
  sis: "sequential indicator simulation",
  pfield: "probability-field simulation",
};

export function simulationTitle({ method, input, realizations, grid }: SimulateResult): string {
  const count = `${formatCount(realizations)} realization${realizations === 1 ? "" : "s"}`;
  const kind = input ? "conditional" : "unconditional";
  return `${count} of ${grid.width} × ${grid.height} cells, by ${kind} ${TITLES[method]}`;
}

export function simulationFacts(result: SimulateResult): [string, string][] {
  const { model, sharedPath, correlation, embedding, declusterSize, work } = result;
  const facts: [string, string][] = [];
  if (model !== null) {
    facts.push([`Model of ${result.modelVariable}${result.fitStatus ? " (fitted)" : ""}`, shortModel(model)]);
  }
  facts.push(["Seed", String(result.seed)]);
  if (declusterSize !== null) {
    facts.push([
      "Declustered mean",
      `${formatNumber(result.mean)}, with cells of ${formatNumber(declusterSize)}`,
    ]);
  }
  if (result.meanDeviation !== null)
    facts.push([
      "Standard error of the mean",
      `${formatNumber(result.meanDeviation, 2)} in standard units, which the realizations include`,
    ]);
  if (sharedPath !== null) {
    facts.push(["Path", sharedPath ? "shared by all realizations" : "a fresh one for each realization"]);
  }
  if (correlation !== null) facts.push(["Correlation with the secondary", formatNumber(correlation, 3)]);
  if (embedding !== null) {
    const error = formatPercent(Math.max(1e-5, embedding.covarianceError));
    facts.push([
      "Padded field",
      `${embedding.width} × ${embedding.height}, covariance within ${error} of the sill`,
    ]);
  }
  if (work.redoneInF64 > 0) {
    facts.push(["Redone in f64", `${formatCount(work.redoneInF64)} of ${formatCount(work.systems)} systems`]);
  }
  return facts;
}

export function areaMeanSentence({
  areaMean: { mean, deviation, quantiles, values },
}: SimulateResult): string {
  if (values.length === 1) return `The realization's mean is ${formatNumber(mean)}.`;
  const levels = quantiles.map(
    ({ probability, value }) => `${formatPercent(probability)} are below ${formatNumber(value)}`,
  );
  return (
    `The area's mean is ${formatNumber(mean)} ± ${formatNumber(deviation, 2)}. ` +
    `Of the realizations' means, ${levels.join(", ")}.`
  );
}
