import type { Points } from "../data/points.js";
import type { Preview } from "../methods/preview.js";
import type { Analysed, AnalyzeResult } from "../methods/support/analyze.js";
import type { DirectionalBins } from "../methods/support/directions.js";
import type { VariogramMap } from "../methods/variography/variogram-map.js";
import { formatCount, formatNumber, formatPercent, geometricSteps, sum } from "../numerics/numbers.js";
import { bandTable, keptTable, peakList, sensorTable } from "./analyze-text.js";
import { chart, COLOURS, type Series } from "./chart.js";
import { curveFigures } from "./curve-figures.js";
import { dataFigure, scenesFigure, variogramMapFigure } from "./data-figures.js";
import { candidateTable, shortModel, structureTable } from "./fit-text.js";
import type { Html } from "./html.js";
import { measuredSeries, modelSeries, POINT_MODEL } from "./model-figures.js";
import { facts, figure, fileName, folded, page, section, table } from "./page.js";
import { formatOptional } from "./text-table.js";
import { binTable, sceneTable } from "./variogram-text.js";

/** The enlarged variogram ends at the bin of this index. */
const SHORT_LAGS = 11;

const METHODS = {
  direct: "through the PSF (Collins and Woodcock 1999)",
  "short-range": "to the image, then deregularized (Atkinson and Curran 1997)",
};

const SHARE_STEPS = 48;
const SERIES_COLOURS = [
  COLOURS.blue,
  COLOURS.red,
  COLOURS.green,
  COLOURS.purple,
  COLOURS.orange,
  COLOURS.sky,
];

export interface AnalysisReport extends Analysed {
  readonly result: AnalyzeResult;
  readonly directions: readonly DirectionalBins[];
  readonly picture: Preview | Points | null;
  readonly map: VariogramMap | null;
}

function shareFigure({ result, keptAt }: AnalysisReport): Html | null {
  const { input, maxLag, recommendedResolution, sensors, resolutions } = result;
  if (recommendedResolution === null) return null;
  const measured = resolutions.filter((row) => !row.extrapolated).map((row) => row.resolution);
  const finest = input.pixelSize
    ? Math.min(...input.pixelSize)
    : Math.min(...measured, recommendedResolution);
  const sizes = geometricSteps(finest, Math.max(...measured, recommendedResolution, maxLag / 2), SHARE_STEPS);
  const kept = sizes.map(keptAt);
  const percent = (share: number | null | undefined): number => 100 * (share ?? 0);
  const picture = chart({
    x: `pixel size (${input.unit})`,
    y: "variance kept (%)",
    logX: true,
    band: kept.map(({ shareInterval }, i) => [
      sizes[i],
      percent(shareInterval?.[0]),
      percent(shareInterval?.[1]),
    ]),
    series: [
      {
        colour: COLOURS.blue,
        style: "line",
        points: kept.map((row, i) => [sizes[i], percent(row.shareKept)]),
      },
      {
        label: "pixel sizes of real sensors",
        colour: COLOURS.ink,
        style: "dots",
        points: sensors
          .filter(({ resolution }) => resolution <= sizes[sizes.length - 1])
          .map((row) => [row.resolution, percent(row.shareKept)]),
      },
    ],
    markers: [{ at: recommendedResolution, label: "recommended" }],
  });
  return figure(
    "Share of the variance kept",
    picture,
    "The band is the 95% interval for an image of this same ground. Noise is left out.",
  );
}

function bandsFigure({ bands, input }: AnalyzeResult): Html | null {
  if (!bands) return null;
  const series = bands.map((band, i): Series => ({
    label: band.input.variable,
    colour: SERIES_COLOURS[i % SERIES_COLOURS.length],
    style: i < SERIES_COLOURS.length ? "line" : "dashed",
    points: band.resolutions
      .filter((row) => !row.extrapolated)
      .sort((a, b) => a.resolution - b.resolution)
      .map(({ resolution, shareKept }) => [resolution, shareKept === null ? null : 100 * shareKept]),
  }));
  return figure(
    "Every band",
    chart({ x: `pixel size (${input.unit})`, y: "variance kept (%)", logX: true, series }),
    `The other figures are of ${input.variable}.`,
  );
}

function directionsFigure({ directions, result, fitted }: AnalysisReport): Html | null {
  if (directions.length < 2) return null;
  const isIsotropic = fitted.fit.model.structures.every(({ ratio = 1 }) => ratio === 1);
  const series = directions.flatMap(({ azimuth, bins }, i): Series[] => [
    {
      label: `${azimuth}°`,
      colour: SERIES_COLOURS[i],
      style: "dots",
      points: bins.map(({ lag, gamma }) => [lag, gamma]),
    },
    {
      colour: isIsotropic ? COLOURS.ink : SERIES_COLOURS[i],
      style: "line",
      points: bins.map((bin) => [bin.lag, bin.fitted]),
    },
  ]);
  return figure(
    "Variogram by direction",
    chart({ x: `lag (${result.input.unit})`, y: "semivariance", series }),
    "Dots are measured, and lines are the model along the same azimuths." +
      (isIsotropic
        ? " The model is the same in every direction; if the dots part, fit an anisotropic one."
        : ""),
  );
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
        `the coarsest pixel that keeps ${formatPercent(result.keep)} of the noise-free variance`,
      ],
    ]),
    folded("Every model tried", table(candidateTable(fit))),
    folded("The variogram's bins", table(binTable(bins, input.unit, "matheron"))),
  );
}

export function analysisReport(content: AnalysisReport): string {
  const { result, curves, picture, map, fitted } = content;
  const { input, resolutions, recommendedResolution, scenes, bands, sensors, structures } = result;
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
      ["Contrast peaks at", peakList(result)],
      ["Variance of the data", formatNumber(result.imageVariance)],
      ["Of which noise", formatNumber(result.noise, 3)],
    ],
    figures: [
      bandsFigure(result),
      shareFigure(content),
      dataFigure(picture, input),
      variogramMapFigure(map, "semivariance", unit),
      scenes ? scenesFigure(scenes, unit) : null,
      variogramFigures(result),
      directionsFigure(content),
      curveFigures(curves, resolutions, {
        unit,
        comparison: comparisonSeries(result),
        peaks: result.peaks.filter(({ resolved }) => resolved),
        shadeBelow: isExtrapolated ? Math.min(...(input.pixelSize ?? [0])) : undefined,
        markers: recommendedResolution === null ? [] : [{ at: recommendedResolution, label: "recommended" }],
      }),
    ],
    sections: [
      bands ? section("By band", table(bandTable(bands))) : null,
      section("By pixel size", table(keptTable(result))),
      sensors.length > 0 ? section("Real sensors", table(sensorTable(sensors))) : null,
      scenes ? section("The scenes", table(sceneTable(scenes, fileName))) : null,
      structures.length > 0 ? section("Point model", table(structureTable(structures))) : null,
      methodSection(result, fitted.request.given !== undefined),
    ],
  });
}
