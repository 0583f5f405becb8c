import { UNKNOWN_UNIT } from "../data/grid.js";
import type { Points } from "../data/points.js";
import type { Preview } from "../methods/preview.js";
import type { AnalyzeResult } from "../methods/support/analyze.js";
import type { Curves, ResolutionRow } from "../methods/support/curves.js";
import type { DegradeResult } from "../methods/support/degrade.js";
import type { RegularizeResult } from "../methods/support/regularize.js";
import type { VariogramMap } from "../methods/variography/variogram-map.js";
import { practicalRangeOf } from "../model/model.js";
import { formatCount, formatNumber, formatPercent, geometricSteps, sum } from "../numerics/numbers.js";
import { type Chart, chart, COLOURS, type Series } from "./chart.js";
import { dataFigure, scenesFigure, variogramMapFigure } from "./data-figures.js";
import type { Html } from "./html.js";
import { map, stretchOf } from "./map.js";
import { modelSeries } from "./model-figures.js";
import { facts, figure, fileName, folded, page, section, table } from "./page.js";
import {
  binTable,
  candidateTable,
  degradedBandTable,
  resolutionTable,
  sceneTable,
  shortModel,
  structureTable,
} from "./tables.js";
import { formatOptional } from "./text-table.js";

const CURVE_STEPS = 64;
const SHORT_LAGS = 11;
const POINT_MODEL = { label: "point model", colour: COLOURS.red };

/** The variance and the neighbour contrast against pixel size. `comparison` is drawn beside the variance. */
function curveFigures(
  curves: Curves,
  rows: readonly ResolutionRow[],
  {
    unit,
    comparison = [],
    ...marks
  }: { unit: string; comparison?: Series[] } & Pick<Chart, "markers" | "shadeBelow">,
): Html[] {
  const sizes = rows.map(({ resolution }) => resolution);
  const [finest, coarsest] = [Math.min(...sizes), Math.max(...sizes)];
  const room = coarsest < 4 * finest ? 2 : 1;
  const dense = geometricSteps(finest / room, coarsest * room, CURVE_STEPS).map(curves.at);
  const line = (
    label: string,
    colour: string,
    pick: (row: ResolutionRow) => number | null,
    style: Series["style"] = "line",
  ): Series => ({
    label,
    colour,
    style,
    points: dense.map((row) => [row.resolution, pick(row)]),
  });
  const axes = { x: `pixel size (${unit})`, logX: true, ...marks };
  const shaded = marks.shadeBelow ? " Shaded sizes are finer than the data, and extrapolated." : "";
  const peaks = curves.peaks.map(({ resolution }) => ({
    at: resolution,
    label: `peak, ${formatNumber(resolution, 3)}`,
  }));
  const variances = [
    line("variance", COLOURS.blue, (row) => row.variance),
    line("dispersion variance", COLOURS.sky, (row) => row.dispersionVariance, "dashed"),
    ...comparison,
  ];
  const contrasts = [
    line("one-pixel semivariance", COLOURS.blue, (row) => row.neighborSemivariance),
    line("local variance (3 × 3)", COLOURS.green, (row) => row.localVariance, "dashed"),
  ];
  const variance = (): Html =>
    figure(
      "Variance against pixel size",
      chart({ ...axes, y: "variance", series: variances }),
      `What a sensor with this PSF would record, without noise.${shaded}`,
    );
  return [
    ...(rows[0].variance === null ? [] : [variance()]),
    figure(
      "Contrast between neighbouring pixels",
      chart({ ...axes, y: "semivariance", series: contrasts, markers: peaks }),
      "It peaks where a pixel is about as large as the features on the ground. To see those features, pixels must be well below the peak.",
    ),
  ];
}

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

export function regularizationReport({
  result,
  curves,
}: {
  result: RegularizeResult;
  curves: Curves;
}): string {
  const { peakResolution, structures, resolutions } = result;
  const reach = Math.max(0, ...structures.map((structure) => practicalRangeOf(structure) ?? 0));
  const series = modelSeries(
    result,
    1.5 * reach || Math.max(...resolutions.map((row) => row.resolution)),
    POINT_MODEL,
  );
  return page({
    title: "Variance against pixel size",
    subtitle: `${shortModel(result.pointModel)}, through the PSF ${fileName(result.psf)}`,
    result,
    lead:
      peakResolution === null
        ? undefined
        : `Contrast between neighbouring pixels is greatest at a pixel size of ${formatNumber(peakResolution)}.`,
    headline: [
      ["Total sill", formatOptional(result.totalSill)],
      ["Noise", formatNumber(result.noise)],
    ],
    figures: [
      ...curveFigures(curves, resolutions, { unit: UNKNOWN_UNIT }),
      figure(
        "Point model",
        chart({ x: `lag (${UNKNOWN_UNIT})`, y: "semivariance", series }),
        "Without the nugget, which is taken as sensor noise.",
      ),
    ],
    sections: [
      section("By pixel size", table(resolutionTable(resolutions, UNKNOWN_UNIT))),
      section("Point model", table(structureTable(structures))),
    ],
  });
}

export interface DegradationReport {
  readonly result: DegradeResult;
  readonly name: string;
  readonly before: Preview;
  readonly after: Preview | undefined;
}

export function degradationReport({ result, name, before, after }: DegradationReport): string {
  const shared = { label: result.bands[0].variable, stretch: stretchOf(before.values) };
  const size = `${formatNumber(result.resolution)} ${result.unit}`;
  const allowing = result.fromPsf ? `, allowing for the scene's own ${fileName(result.fromPsf)}` : "";
  return page({
    title: `As a sensor with pixels of ${size} would see it`,
    subtitle: fileName(name),
    result,
    figures: [
      figure("The scene", map({ image: before, ...shared }), "Both pictures have the same colour scale."),
      figure(
        `At ${size}`,
        map({ image: after, ...shared }),
        `${result.width} × ${result.height} pixels, through the PSF ${fileName(result.psf)}${allowing}.`,
      ),
    ],
    sections: [section("The output", table(degradedBandTable(result)))],
  });
}
