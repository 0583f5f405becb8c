import type { Points } from "../data/points.js";
import type { Preview } from "../methods/preview.js";
import type { AnalyzeResult } from "../methods/support/analyze.js";
import type { Curves } from "../methods/support/curves.js";
import type { VariogramMap } from "../methods/variography/variogram-map.js";
import { formatCount, formatNumber, formatPercent, sum } from "../numerics/numbers.js";
import { chart, COLOURS, type Series } from "./chart.js";
import { curveFigures } from "./curve-figures.js";
import { dataFigure, scenesFigure, variogramMapFigure } from "./data-figures.js";
import { candidateTable, shortModel, structureTable } from "./fit-text.js";
import type { Html } from "./html.js";
import { measuredSeries, modelSeries, POINT_MODEL } from "./model-figures.js";
import { facts, figure, fileName, folded, page, section, table } from "./page.js";
import { resolutionTable } from "./regularize-text.js";
import { formatOptional } from "./text-table.js";
import { binTable, sceneTable } from "./variogram-text.js";

/** The enlarged variogram ends at the bin of this index. */
const SHORT_LAGS = 11;

const METHODS = {
  direct: "through the PSF (Collins and Woodcock 1999)",
  "short-range": "to the image, then deregularized (Atkinson and Curran 1997)",
};

export interface AnalysisReport {
  readonly result: AnalyzeResult;
  readonly curves: Curves;
  /** Whether the model was given, and not fitted. */
  readonly given: boolean;
  readonly picture: Preview | Points | null;
  readonly map: VariogramMap | null;
}

function variogramFigures(result: AnalyzeResult): Html[] {
  const { input, bins } = result;
  const axes = { x: `lag (${input.unit})`, y: "semivariance" };
  const series: Series[] = [
    measuredSeries(bins),
    {
      label: "regularized model, with noise",
      colour: COLOURS.blue,
      style: "line",
      points: bins.map(({ lag, fitted }) => [lag, fitted]),
    },
    ...modelSeries(result, result.maxLag, POINT_MODEL),
  ];
  const whole = figure(
    "Variogram",
    chart({ ...axes, series }),
    "The point model describes the ground itself. " +
      "Seen through the sensor's PSF it becomes the regularized model, which should follow the measurements.",
  );
  if (bins.length <= 2 * SHORT_LAGS) return [whole];
  const nearOrigin = series.map((one) => ({
    ...one,
    points: one.points.filter(([lag]) => lag <= bins[SHORT_LAGS].lag),
  }));
  const enlarged = figure(
    "Variogram at short lags",
    chart({ ...axes, series: nearOrigin }),
    "The same, enlarged. The gap between the two models is the variance that the sensor's own pixels hide.",
  );
  return [whole, enlarged];
}

/** Other estimates of the variance at each pixel size, to be drawn beside the model's. */
function comparisonSeries({ resolutions }: AnalyzeResult): Series[] {
  const rows = resolutions.filter((row) => !row.extrapolated).sort((a, b) => a.resolution - b.resolution);
  const pointsOf = (key: keyof (typeof rows)[number]["comparison"]): Series["points"] =>
    rows.map((row) => [row.resolution, row.comparison[key]]);
  return [
    { label: "disk PSF", colour: COLOURS.purple, style: "dashed", points: pointsOf("disk") },
    { label: "white noise", colour: COLOURS.grey, style: "dashed", points: pointsOf("whiteNoise") },
    { label: "spectral estimate", colour: COLOURS.green, style: "dots", points: pointsOf("spectral") },
    { label: "block averages", colour: COLOURS.orange, style: "dots", points: pointsOf("blockAverage") },
  ];
}

function methodSection(result: AnalyzeResult, modelWasGiven: boolean): Html {
  const { input, bins, fit } = result;
  const pairs = formatCount(sum(bins.map(({ pairs }) => pairs)));
  const method = modelWasGiven ? "none, as the model was given" : METHODS[result.method];
  return section(
    "Method",
    facts([
      ["Point model", `${shortModel(result.pointModel)}; total sill ${formatOptional(result.totalSill)}`],
      ["PSF", fileName(result.psf)],
      ["Variogram", `all ${pairs} pairs up to ${formatNumber(result.maxLag)} ${input.unit}`],
      ["Fit", `${method}; misfit ${formatPercent(fit.misfit)}, status ${fit.status}`],
      [
        "Recommendation",
        "the coarsest pixel that keeps 90% of the noise-free variance and is at most half of the finest peak",
      ],
    ]),
    folded("Every model tried", table(candidateTable(fit))),
    folded("The variogram's bins", table(binTable(bins, input.unit, "matheron"))),
  );
}

export function analysisReport({ result, curves, picture, map, given }: AnalysisReport): string {
  const { input, resolutions, recommendedResolution, scenes, structures } = result;
  const { unit } = input;
  const size = (value: number | null): string =>
    value === null ? "none" : `${formatNumber(value, 3)} ${unit}`;
  const isExtrapolated = resolutions.some((row) => row.extrapolated);
  return page({
    title: "Which pixel size keeps the detail?",
    subtitle: `${fileName(input.name)}, ${input.variable}`,
    result,
    lead: result.conclusion,
    headline: [
      ["Recommended pixel size", size(recommendedResolution)],
      ["Contrast peaks at", result.peaks.map(({ resolution }) => size(resolution)).join(" and ") || "none"],
      ["Variance of the data", formatNumber(result.imageVariance)],
      ["Of which noise", formatNumber(result.noise, 3)],
    ],
    figures: [
      dataFigure(picture, input),
      variogramMapFigure(map, "semivariance", unit),
      scenes ? scenesFigure(scenes, unit) : null,
      variogramFigures(result),
      curveFigures(curves, resolutions, {
        unit,
        comparison: comparisonSeries(result),
        shadeBelow: isExtrapolated ? Math.min(...(input.pixelSize ?? [0])) : undefined,
        markers: recommendedResolution === null ? [] : [{ at: recommendedResolution, label: "recommended" }],
      }),
    ],
    sections: [
      section("By pixel size", table(resolutionTable(resolutions, unit))),
      scenes ? section("The scenes", table(sceneTable(scenes, fileName))) : null,
      structures.length > 0 ? section("Point model", table(structureTable(structures))) : null,
      methodSection(result, given),
    ],
  });
}
