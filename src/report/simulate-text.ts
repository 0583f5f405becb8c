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
  return `${count} of ${grid.width} × ${grid.height} cells, by ${input ? "conditional" : "unconditional"} ${TITLES[method]}`;
}

export function simulationFacts(result: SimulateResult): [string, string][] {
  const { model, sharedPath, correlation, embedding, declusterSize, work } = result;
  const facts: ([string, string] | false)[] = [
    model !== null && [
      `Model of ${result.modelVariable}${result.fitStatus ? " (fitted)" : ""}`,
      shortModel(model),
    ],
    ["Seed", String(result.seed)],
    declusterSize !== null && [
      "Declustered mean",
      `${formatNumber(result.mean)}, with cells of ${formatNumber(declusterSize)}`,
    ],
    sharedPath !== null && [
      "Path",
      sharedPath ? "shared by all realizations" : "a fresh one for each realization",
    ],
    correlation !== null && ["Correlation with the secondary", formatNumber(correlation, 3)],
    embedding !== null && [
      "Padded field",
      `${embedding.width} × ${embedding.height}, covariance within ${formatPercent(Math.max(1e-5, embedding.covarianceError))} of the sill`,
    ],
    work.redoneInF64 > 0 && [
      "Redone in f64",
      `${formatCount(work.redoneInF64)} of ${formatCount(work.systems)} systems`,
    ],
  ];
  return facts.filter((fact) => fact !== false);
}

export function areaMeanSentence({
  areaMean: { mean, deviation, quantiles, values },
}: SimulateResult): string {
  if (values.length === 1) return `The realization's mean is ${formatNumber(mean)}.`;
  const levels = quantiles.map(
    ({ probability, value }) => `${formatPercent(probability)} are below ${formatNumber(value)}`,
  );
  return `The area's mean is ${formatNumber(mean)} ± ${formatNumber(deviation, 2)}. Of the realizations' means, ${levels.join(", ")}.`;
}
