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
  const facts: ([string, string] | null)[] = [
    ["Output", `${grid.width} × ${grid.height} pixels`],
    guide && ["Guide", `${guide.predictors.join(", ")}; R² ${formatNumber(guide.rSquared, 3)}`],
    [
      `Point model${guide ? " of the residuals" : ""}`,
      `${shortModel(pointModel)}; noise ${formatNumber(noise)}, PSF ${psf}`,
    ],
    restorationError === null
      ? null
      : [
          "Degraded again",
          `it is within ${formatPercent(Math.max(1e-5, restorationError))} of the input's deviation (RMS)`,
        ],
  ];
  return facts.filter((fact) => fact !== null);
}
