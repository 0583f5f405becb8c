import type { Plots } from "../methods/prediction/plots.js";
import type { SimulationPictures } from "../methods/simulation/gathering.js";
import type { SimulateResult } from "../methods/simulation/result.js";
import type { SimulatedVariable } from "../methods/simulation/simulated-variable.js";
import { chart, COLOURS, type Series, thinned } from "./chart.js";
import type { Html } from "./html.js";
import { stretchOf } from "./colours.js";
import { errorLook, map, type MapFigure, rootsOf } from "./map.js";
import { variogramFigure } from "./model-figures.js";
import { facts, figure, fileName, page, polygonSection, section } from "./page.js";
import { areaMeanSentence, simulationFacts, simulationTitle } from "./simulate-text.js";

export interface SimulationReport extends SimulationPictures {
  readonly result: SimulateResult;
  readonly plots: Plots | null;
  readonly variable: SimulatedVariable;
}

/** A summary starts with the mean and the variance. */
const MOMENTS = 2;

/** Each value against the share of the weight at or below it. */
function cumulative(values: ArrayLike<number>, weights?: Float64Array): Series["points"] {
  const order = Array.from(values, (_, i) => i).sort((i, j) => values[i] - values[j]);
  const points: [value: number, share: number][] = [];
  let share = 0;
  for (const i of order) {
    share += weights?.[i] ?? 1 / order.length;
    points.push([values[i], share]);
  }
  return thinned(points);
}

/** A band of the summary is named "mean", "variance", "quantile_P" or "above_T". `look` is that of the realizations. */
function summaryFigure(
  { name, picture }: SimulationReport["summaries"][number],
  look: Pick<MapFigure, "points" | "label" | "stretch">,
): Html {
  const [kind, level] = name.split("_");
  const shared = { image: picture, points: look.points, band: name };
  if (kind === "variance") {
    const image = rootsOf(picture);
    return figure(
      "Standard error",
      map({ ...shared, image, ...errorLook(image.values) }),
      "It is the standard deviation among the realizations.",
    );
  }
  if (kind === "above") {
    return figure(
      `Probability of exceeding ${level}`,
      map({ ...shared, label: "probability", stretch: [0, 1] }),
      "The share of the realizations.",
    );
  }
  return figure(
    kind === "mean" ? "Mean" : `Quantile ${level}`,
    map({ ...shared, ...look }),
    "Of each cell's realizations, on their colour scale.",
  );
}

function histogramFigure({ first, plots, variable }: SimulationReport, label: string): Html {
  const ofPlots = plots ? cumulative(plots.values, variable.weights) : [];
  const series: Series[] = [
    { label: "realization 1", colour: COLOURS.blue, style: "line", points: cumulative(first) },
    { label: "plots", colour: COLOURS.ink, style: "dashed", points: ofPlots },
  ];
  return figure(
    "Histogram",
    chart({ x: label, y: "cumulative share", series }),
    "With a transform, the two should be close where the plots cover the grid.",
  );
}

function areaMeanFigure({ areaMean }: SimulateResult, label: string): Html {
  const series: Series[] = [{ colour: COLOURS.blue, style: "line", points: cumulative(areaMean.values) }];
  return figure(
    "The area's mean",
    chart({ x: `mean of ${label}`, y: "cumulative share", series }),
    "Over the realizations.",
  );
}

export function simulationReport(report: SimulationReport): string {
  const { result, plots, variable, examples, summaries } = report;
  const label = plots?.label ?? "value";
  const stretch = stretchOf(examples[0].values);
  const several = result.realizations > 1;
  const summaryFigures = summaries.map((summary) =>
    summaryFigure(summary, { points: plots?.map, label, stretch }),
  );
  const realizationFigures = examples.map((image, r) =>
    figure(
      `Realization ${r + 1}`,
      map({ image, band: `realization_${r + 1}`, label, stretch }),
      "One of the maps that the model and the plots allow.",
    ),
  );
  return page({
    title: plots ? `Equally likely maps of ${label}` : "Simulated fields",
    subtitle: `${plots ? `${fileName(plots.name)}: ` : ""}${simulationTitle(result)}`,
    result,
    lead: areaMeanSentence(result),
    figures: [
      summaryFigures.slice(0, MOMENTS),
      realizationFigures,
      summaryFigures.slice(MOMENTS),
      histogramFigure(report, label),
      several ? areaMeanFigure(result, label) : null,
      plots ? variogramFigure(variable.variogram, plots) : null,
    ],
    sections: [section("Method", facts(simulationFacts(result))), polygonSection(result)],
  });
}
