import type { DownscaleResult } from "../methods/downscaling/downscale.js";
import { formatNumber, formatPercent } from "../numerics/numbers.js";
import { shortModel } from "./fit-text.js";

export function downscalingFacts({
  pointModel,
  noise,
  psf,
  guide,
  restorationError,
  grid,
}: DownscaleResult): [string, string][] {
  const facts: [string, string][] = [["Output", `${grid.width} × ${grid.height} pixels`]];
  if (guide) facts.push(["Guide", `${guide.predictors.join(", ")}; R² ${formatNumber(guide.rSquared, 3)}`]);
  facts.push([
    guide ? "Point model of the residuals" : "Point model",
    `${shortModel(pointModel)}; noise ${formatNumber(noise)}, PSF ${psf}`,
  ]);
  if (restorationError !== null) {
    const error = formatPercent(Math.max(1e-5, restorationError));
    facts.push(["Degraded again", `it is within ${error} of the input's deviation (RMS)`]);
  }
  return facts;
}
