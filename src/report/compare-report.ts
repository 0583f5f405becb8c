import type { Plots } from "../methods/prediction/plots.js";
import type { Preview } from "../methods/preview.js";
import type { CompareResult } from "../methods/simulation/compare.js";
import { formatNumber } from "../numerics/numbers.js";
import { chart, COLOURS, type Series } from "./chart.js";
import { comparisonSentence, comparisonTable } from "./compare-text.js";
import { map, stretchOf } from "./map.js";
import { figure, fileName, page, section, table } from "./page.js";
import { formatOptional } from "./text-table.js";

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
