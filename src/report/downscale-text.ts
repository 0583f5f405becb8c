import type { DownscaleResult } from "../methods/downscaling/downscale.js";
import { formatCount, formatNumber, formatPercent } from "../numerics/numbers.js";
import { shortModel } from "./fit-text.js";

export function downscalingFacts({
  pointModel,
  noise,
  psf,
  guide,
  restorationError,
  grid,
  selfTest,
  bounds,
}: DownscaleResult): [string, string][] {
  const facts: [string, string][] = [["Output", `${grid.width} × ${grid.height} pixels`]];
  if (guide) {
    const fit = `R² ${formatNumber(guide.rSquared, 3)} on ${guide.fittedTo}`;
    facts.push(["Guide", `${guide.predictors.join(", ")}; ${fit}, ${formatPercent(guide.share)} of it used`]);
  }
  facts.push([
    guide ? "Point model of the residuals" : "Point model",
    `${shortModel(pointModel)}; noise ${formatNumber(noise)}, PSF ${psf}`,
  ]);
  if (selfTest) {
    const { factor, rmse, unguidedRmse, addedVariance } = selfTest;
    const unguided = unguidedRmse === null ? "" : `, against ${formatNumber(unguidedRmse)} with no guide`;
    facts.push([
      `Self-test from ${factor} times coarser, on the CPU`,
      `RMSE ${formatNumber(rmse)}${unguided}; ${formatNumber(addedVariance, 3)} added to the variance`,
    ]);
  }
  if (bounds) {
    const flat =
      bounds.flattened > 0 ? `, of which ${formatCount(bounds.flattened)} lie wholly at a bound` : "";
    facts.push(["Bounds", `they moved the fine pixels of ${formatCount(bounds.bounded)} coarse ones${flat}`]);
  }
  if (restorationError !== null) {
    const error = formatPercent(Math.max(1e-5, restorationError));
    facts.push(["Degraded again", `it is within ${error} of the input's deviation (RMS)`]);
  }
  return facts;
}
