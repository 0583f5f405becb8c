import type { Plots } from "../methods/prediction/plots.js";
import type { Preview } from "../methods/preview.js";
import type { CompareResult } from "../methods/simulation/compare.js";
import { formatNumber } from "../numerics/numbers.js";
import { chart, COLOURS, type Series } from "./chart.js";
import { comparisonSentence, comparisonTable } from "./compare-text.js";
import type { Html } from "./html.js";
import { stretchOf } from "./colours.js";
import { map } from "./map.js";
import { figure, fileName, page, section, table } from "./page.js";
import { formatOptional } from "./text-table.js";

const METHOD_COLOURS = [COLOURS.orange, COLOURS.green, COLOURS.blue, COLOURS.purple];

export interface ComparisonReport {
  readonly result: CompareResult;
  readonly plots: Plots;
  /** The truth and then each method's map, or none. */
  readonly maps: readonly Preview[];
}

function mapFigures({ result, plots, maps }: ComparisonReport): Html[] {
  if (maps.length === 0) return [];
  const [truth, ...byMethod] = maps;
  const look = { label: result.input.variable, stretch: stretchOf(truth.values) };
  return [
    figure(
      "The truth",
      map({ image: truth, points: plots.map, ...look }),
      "The small marks are the plots. All maps share one colour scale.",
    ),
    ...byMethod.map((image, k) => {
      const { method, rmse } = result.methods[k];
      return figure(`By ${method}`, map({ image, ...look }), `RMSE ${formatNumber(rmse, 3)}.`);
    }),
  ];
}

export function comparisonReport({ result, plots, maps }: ComparisonReport): string {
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
      mapFigures({ result, plots, maps }),
    ],
    sections: [section("Scores", table(comparisonTable(result)))],
  });
}
