import type { Plots } from "../methods/prediction/plots.js";
import type { Preview } from "../methods/preview.js";
import type { SimulateResult } from "../methods/simulation/result.js";
import type { SimulatedVariable } from "../methods/simulation/simulated-variable.js";
import { chart, COLOURS, type Series, thinned } from "./chart.js";
import type { Html } from "./html.js";
import { map, stretchOf } from "./map.js";
import { variogramFigure } from "./model-figures.js";
import { facts, figure, fileName, page, section } from "./page.js";
import { areaMeanSentence, simulationFacts, simulationTitle } from "./simulate-text.js";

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
