import type { Plots } from "../methods/prediction/plots.js";
import type { Preview } from "../methods/preview.js";
import type { CompareResult } from "../methods/simulation/compare.js";
import type { SimulateResult } from "../methods/simulation/result.js";
import type { SimulatedVariable } from "../methods/simulation/simulated-variable.js";
import { formatNumber } from "../numerics/numbers.js";
import { chart, COLOURS, type Series, thinned } from "./chart.js";
import type { Html } from "./html.js";
import { map, stretchOf } from "./map.js";
import { facts, figure, fileName, page, section, table } from "./page.js";
import { variogramFigure } from "./prediction-report.js";
import {
  areaMeanSentence,
  comparisonSentence,
  comparisonTable,
  simulationFacts,
  simulationTitle,
} from "./simulation-text.js";
import { formatOptional } from "./text-table.js";

export interface SimulationReport {
  readonly result: SimulateResult;
  readonly plots: Plots | null;
  readonly variable: SimulatedVariable;
  /** An even sample of the first realization, and the first few as pictures. */
  readonly first: Float64Array;
  readonly examples: readonly Preview[];
  readonly summaries: readonly { readonly name: string; readonly picture: Preview }[];
}

/** A summary starts with the mean and the variance. */
const MOMENTS = 2;

/** Each value against the share of the weight at or below it. */
function cumulative(values: ArrayLike<number>, weights?: Float64Array): Series["points"] {
  let below = 0;
  const order = Array.from(values, (_, i) => i).sort((i, j) => values[i] - values[j]);
  return thinned(order.map((i) => [values[i], (below += weights?.[i] ?? 1 / order.length)] as const));
}

export function simulationReport({
  result,
  plots,
  variable,
  first,
  examples,
  summaries,
}: SimulationReport): string {
  const label = plots?.label ?? "value";
  const stretch = stretchOf(examples[0].values);
  const summaryFigure = ({ name, picture: image }: SimulationReport["summaries"][0]): Html => {
    const [kind, level] = name.split("_");
    const points = plots?.map;
    if (kind === "variance")
      return figure(
        "Variance",
        map({ image, points, band: name, label: "variance", scheme: "magma" }),
        "Among the realizations.",
      );
    if (kind === "above")
      return figure(
        `Probability of exceeding ${level}`,
        map({ image, points, band: name, label: "probability", stretch: [0, 1] }),
        "The share of the realizations.",
      );
    return figure(
      kind === "mean" ? "Mean" : `Quantile ${level}`,
      map({ image, points, band: name, label, stretch }),
      "Of each cell's realizations, on their colour scale.",
    );
  };
  const histograms: Series[] = [
    { label: "realization 1", colour: COLOURS.blue, style: "line", points: cumulative(first) },
    {
      label: "plots",
      colour: COLOURS.ink,
      style: "dashed",
      points: plots ? cumulative(plots.values, variable.weights) : [],
    },
  ];
  const several = result.realizations > 1;
  const means: Series[] = [
    { colour: COLOURS.blue, style: "line", points: cumulative(result.areaMean.values) },
  ];
  return page({
    title: plots ? `Equally likely maps of ${label}` : "Simulated fields",
    subtitle: `${plots ? `${fileName(plots.name)}: ` : ""}${simulationTitle(result)}`,
    result,
    lead: areaMeanSentence(result),
    figures: [
      several && summaries.slice(0, MOMENTS).map(summaryFigure),
      examples.map((image, r) =>
        figure(
          `Realization ${r + 1}`,
          map({ image, band: `realization_${r + 1}`, label, stretch }),
          "One of the maps that the model and the plots allow.",
        ),
      ),
      several && summaries.slice(MOMENTS).map(summaryFigure),
      figure(
        "Histogram",
        chart({ x: label, y: "cumulative share", series: histograms }),
        "With a transform, the two should be close where the plots cover the grid.",
      ),
      several &&
        figure(
          "The area's mean",
          chart({ x: `mean of ${label}`, y: "cumulative share", series: means }),
          "Over the realizations.",
        ),
      plots && variogramFigure(variable.variogram, plots),
    ],
    sections: [section("Method", facts(simulationFacts(result)))],
  });
}

const METHOD_COLOURS = [COLOURS.orange, COLOURS.green, COLOURS.blue, COLOURS.purple];

/** `maps` are the truth and then each method's, or none. */
export function comparisonReport({
  result,
  plots,
  maps,
}: {
  result: CompareResult;
  plots: Plots;
  maps: readonly Preview[];
}): string {
  const { input, methods, reference } = result;
  const name = maps.length ? "truth" : "plots";
  const lines = (pointsOf: (one: CompareResult["reference"]) => Series["points"]): Series[] => [
    { label: name, colour: COLOURS.ink, style: "dashed", points: pointsOf(reference) },
    ...methods.map((one, k): Series => ({
      label: one.method,
      colour: METHOD_COLOURS[k],
      style: "line",
      points: pointsOf(one),
    })),
  ];
  const quantiles = lines((one) => one.quantiles.map((quantile, i) => [reference.quantiles[i], quantile]));
  const variograms = lines(({ bins }) => bins.map(({ lag, gamma }) => [lag, gamma]));
  const stretch = maps.length ? stretchOf(maps[0].values) : undefined;
  return page({
    title: `Four ways to map ${input.variable}`,
    subtitle: fileName(input.name),
    result,
    lead: comparisonSentence(result),
    headline: [
      ["Correlation with the image", formatOptional(result.correlation, 2)],
      ...methods.map(({ method, rmse }) => [`RMSE of ${method}`, formatNumber(rmse, 3)] as const),
    ],
    figures: [
      figure(
        "Q-Q plot",
        chart({ x: `quantile of the ${name}`, y: "quantile of the method", series: quantiles, zero: false }),
        "A method that keeps the histogram follows the diagonal.",
      ),
      figure(
        "Variograms",
        chart({ x: `lag (${input.unit})`, y: "semivariance", series: variograms }),
        "A smoothed map lies below the dashed line.",
      ),
      maps.map((image, k) =>
        k === 0
          ? figure(
              "The truth",
              map({ image, points: plots.map, label: input.variable, stretch }),
              "The small marks are the plots. All maps share one colour scale.",
            )
          : figure(
              `By ${methods[k - 1].method}`,
              map({ image, label: input.variable, stretch }),
              `RMSE ${formatNumber(methods[k - 1].rmse, 3)}.`,
            ),
      ),
    ],
    sections: [section("Scores", table(comparisonTable(result)))],
  });
}
