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
import { map } from "./map.js";
import { modelSeries, POINT_MODEL } from "./model-figures.js";
import { facts, figure, fileName, folded, page, section, table } from "./page.js";
import { resolutionTable } from "./regularize-text.js";
import { formatOptional } from "./text-table.js";
import { binTable, sceneTable } from "./variogram-text.js";

const SHORT_LAGS = 11;

export interface AnalysisReport {
  readonly result: AnalyzeResult;
  readonly curves: Curves;
  readonly given: boolean;
  readonly picture: Preview | Points | null;
  readonly map: VariogramMap | null;
}

export function analysisReport({ result, curves, picture, map, given }: AnalysisReport): string {
  const { input, bins, resolutions, recommendedResolution, fit, scenes } = result;
  const { unit } = input;
  const size = (value: number | null): string =>
    value === null ? "none" : `${formatNumber(value, 3)} ${unit}`;
  const compare = (
    label: string,
    colour: string,
    key: keyof (typeof resolutions)[0]["comparison"],
  ): Series => ({
    label,
    colour,
    style: key === "whiteNoise" || key === "disk" ? "dashed" : "dots",
    points: resolutions
      .filter((row) => !row.extrapolated)
      .map((row) => [row.resolution, row.comparison[key]] as const)
      .sort((a, b) => a[0] - b[0]),
  });
  const variogram: Series[] = [
    {
      label: "measured",
      colour: COLOURS.ink,
      style: "dots",
      points: bins.map(({ lag, gamma }) => [lag, gamma]),
    },
    {
      label: "regularized model, with noise",
      colour: COLOURS.blue,
      style: "line",
      points: bins.map(({ lag, fitted }) => [lag, fitted]),
    },
    ...modelSeries(result, result.maxLag, POINT_MODEL),
  ];
  const nearOrigin = (series: Series): Series => ({
    ...series,
    points: series.points.filter(([lag]) => lag <= bins[SHORT_LAGS].lag),
  });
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
      scenes && scenesFigure(scenes, unit),
      figure(
        "Variogram",
        chart({ x: `lag (${unit})`, y: "semivariance", series: variogram }),
        "The point model describes the ground itself. Seen through the sensor's PSF it becomes the regularized model, which should follow the measurements.",
      ),
      bins.length > 2 * SHORT_LAGS &&
        figure(
          "Variogram at short lags",
          chart({ x: `lag (${unit})`, y: "semivariance", series: variogram.map(nearOrigin) }),
          "The same, enlarged. The gap between the two models is the variance that the sensor's own pixels hide.",
        ),
      ...curveFigures(curves, resolutions, {
        unit,
        comparison: [
          compare("disk PSF", COLOURS.purple, "disk"),
          compare("white noise", COLOURS.grey, "whiteNoise"),
          compare("spectral estimate", COLOURS.green, "spectral"),
          compare("block averages", COLOURS.orange, "blockAverage"),
        ],
        shadeBelow: resolutions.some((row) => row.extrapolated)
          ? Math.min(...(input.pixelSize ?? [0]))
          : undefined,
        markers: recommendedResolution === null ? [] : [{ at: recommendedResolution, label: "recommended" }],
      }),
    ],
    sections: [
      section("By pixel size", table(resolutionTable(resolutions, unit))),
      scenes && section("The scenes", table(sceneTable(scenes, fileName))),
      result.structures.length > 0 && section("Point model", table(structureTable(result.structures))),
      section(
        "Method",
        facts([
          ["Point model", `${shortModel(result.pointModel)}; total sill ${formatOptional(result.totalSill)}`],
          ["PSF", fileName(result.psf)],
          [
            "Variogram",
            `all ${formatCount(sum(bins.map(({ pairs }) => pairs)))} pairs up to ${formatNumber(result.maxLag)} ${unit}`,
          ],
          [
            "Fit",
            `${given ? "none, as the model was given" : METHODS[result.method]}; misfit ${formatPercent(fit.misfit)}, status ${fit.status}`,
          ],
          [
            "Recommendation",
            "the coarsest pixel that keeps 90% of the noise-free variance and is at most half of the finest peak",
          ],
        ]),
        folded("Every model tried", table(candidateTable(fit))),
        folded("The variogram's bins", table(binTable(bins, unit, "matheron"))),
      ),
    ],
  });
}

const METHODS = {
  direct: "through the PSF (Collins and Woodcock 1999)",
  "short-range": "to the image, then deregularized (Atkinson and Curran 1997)",
};
