import type { CorrectResult } from "../methods/correction/correct.js";
import type { DownscaleResult } from "../methods/downscaling/downscale.js";
import type { SampleResult } from "../methods/sampling/sample.js";
import { formatCount, formatNumber, formatPercent } from "../numerics/numbers.js";
import { shortModel } from "./tables.js";
import { formatOptional, type TextTable } from "./text-table.js";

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

export function correctionTable({ lags }: CorrectResult): TextTable {
  return {
    headings: ["dx", "dy", "observed", "corrected"],
    rows: lags.map(({ dx, dy, observed, corrected }) => [
      String(dx),
      String(dy),
      observed.toFixed(4),
      corrected.toFixed(4),
    ]),
  };
}

export function correctionSentence({ lags, model }: CorrectResult): string {
  const { dx, dy, observed, corrected } = lags.find((lag) => lag.dx || lag.dy) ?? lags[0];
  const modelled = model ? ` The ground's variogram, in pixels, is ${shortModel(model)}.` : "";
  return `At lag (${dx}, ${dy}) the sensor shows a correlation of ${observed.toFixed(3)}, and the ground has ${corrected.toFixed(3)}.${modelled}`;
}

export function samplingSentence({ estimate, points, design, estimationVariances }: SampleResult): string {
  const ranked = Object.entries(estimationVariances ?? {}).sort((a, b) => a[1] - b[1]);
  const advice = ranked.length ? ` Under the model, the ${ranked[0][0]} design has the least error.` : "";
  return `The ${formatCount(points.length)} points of the ${design} design give an estimate of ${formatOptional(estimate, 5)}.${advice}`;
}

export function designTable(variances: NonNullable<SampleResult["estimationVariances"]>): TextTable {
  const rows = Object.entries(variances).map(([design, variance]) => [
    design,
    formatNumber(variance),
    formatNumber(Math.sqrt(variance), 3),
  ]);
  return { headings: ["design", "estimation variance", "standard error"], rows, textColumns: 1 };
}

export function pointTable({ points }: SampleResult): TextTable {
  return {
    headings: ["column", "row", "x", "y", "weight", "value"],
    rows: points.map(({ column, row, x, y, weight, value }) => [
      String(column),
      String(row),
      formatNumber(x, 9),
      formatNumber(y, 9),
      formatNumber(weight),
      formatOptional(value, 6),
    ]),
  };
}
