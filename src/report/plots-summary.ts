// The part of a page that describes a table of plots.
import * as Plot from "@observablehq/plot";
import { momentsOf, skewnessOf, varianceOf } from "../numerics/moments.js";
import { formatCount, formatNumber } from "../numerics/numbers.js";
import { axis, COLOURS, draw, marginFor } from "./chart.js";
import { html } from "./html.js";
import { facts, figure, fileName } from "./page.js";
import { Picture } from "./picture.js";

interface PlotsFacts {
  readonly name: string;
  readonly label: string;
  readonly values: Float64Array;
  /** The mean once the plots are declustered, if they cluster on high or on low values. */
  readonly declustered: number | null;
  /** Whether that was looked for. */
  readonly isTested: boolean;
  /** How many are on the map, and how many of them look like slips. */
  readonly shown: number;
  readonly suspects: number;
  readonly warnings: readonly string[];
}

const MOST_BINS = 30;

function clusteringText({ declustered, isTested }: PlotsFacts, mean: number): string {
  if (!isTested) return "not tested, since there are so many";
  if (declustered === null) return "none that moves the mean";
  return `on ${declustered < mean ? "high" : "low"} values: declustered, the mean is ${formatNumber(declustered)}`;
}

export function plotsSummary(plots: PlotsFacts): string {
  const { name, label, values, shown, suspects } = plots;
  const moments = momentsOf(values);
  const { count, mean, min, max } = moments;
  const thresholds = Math.min(MOST_BINS, Math.ceil(2 * Math.cbrt(count)));
  const histogram = draw({
    height: 240,
    marginLeft: marginFor([0, count]),
    marginRight: marginFor([min, max]) / 2,
    x: { ...axis(label), labelAnchor: "center" },
    y: { ...axis("Plots"), grid: true },
    marks: [Plot.rectY(values, { ...Plot.binX({ y: "count" }, { thresholds }), fill: COLOURS.blue })],
  });
  const warnings = [...new Set(plots.warnings)].map((warning) => html`<li>${warning}</li>`);
  return html`<h1>${fileName(name)}: ${label}</h1>
${warnings.length > 0 ? html`<ul class="warnings">${warnings}</ul>` : null}
${facts([
  ["Plots", formatCount(count) + (shown < count ? `, of which the map shows ${formatCount(shown)}` : "")],
  ["Range", `${formatNumber(min)} to ${formatNumber(max)}`],
  ["Mean", formatNumber(mean)],
  ["Standard deviation", formatNumber(Math.sqrt(varianceOf(moments)))],
  ["Skewness", formatNumber(skewnessOf(values), 2)],
  ["Clustering", clusteringText(plots, mean)],
  ["Suspect rows", suspects > 0 ? `${formatCount(suspects)}, ringed in red on the map` : "none"],
])}
<div class="grid">${figure("Histogram", new Picture(histogram, []), "Each bar counts the plots whose values lie under it.")}</div>`
    .markup;
}
