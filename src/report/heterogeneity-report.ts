import { mapUnit } from "../data/grid.js";
import type { HeterogeneityResult, Site } from "../methods/heterogeneity/windows.js";
import type { Preview } from "../methods/preview.js";
import { formatNumber } from "../numerics/numbers.js";
import { chart, COLOURS, type Series } from "./chart.js";
import { siteTable, windowFacts } from "./heterogeneity-text.js";
import type { Html } from "./html.js";
import { map, rootsOf } from "./map.js";
import { facts, figure, fileName, page, section, table } from "./page.js";
import { statisticsTable } from "./statistics-table.js";

const MOST_SITES = 500;
const MOST_CURVES = 40;

/** A coast or a cloud's edge has a hundred times the variance of plain ground, so spreads are shown by their roots. */
function mapFigures({ input, resolution }: HeterogeneityResult, bands: readonly Preview[]): Html[] {
  const [, variance, neighbors, lengthScale, kept] = bands;
  const figures = [
    figure(
      "Spread within each window",
      map({ image: rootsOf(variance), label: "standard deviation", scheme: "magma" }),
      "It is the square root of the output's variance.",
    ),
    figure(
      "Contrast between neighbouring pixels",
      map({ image: rootsOf(neighbors), label: "root of the semivariance", scheme: "magma" }),
      "It is the square root of the output's neighbor_semivariance.",
    ),
    figure(
      "Length scale",
      map({ image: lengthScale, label: `length scale (${input.unit})` }),
      "The lag at which a window's variogram reaches 63% of its variance.",
    ),
  ];
  if (resolution === null) return figures;
  const shares = kept.values.map((value, i) => (100 * value) / variance.values[i]);
  const keptFigure = figure(
    `Kept by pixels of ${formatNumber(resolution)} ${input.unit}`,
    map({ image: { grid: kept.grid, values: shares }, label: "share of the window's variance (%)" }),
    "It is the output's variance_kept over its variance.",
  );
  return [...figures, keptFigure];
}

function siteFigures(sites: readonly Site[], { grid }: Preview, unit: string): Html[] {
  const measured = sites.filter(({ expectedError }) => expectedError !== null);
  const ranked = measured.toSorted((a, b) => Number(a.expectedError) - Number(b.expectedError));
  const curveOf = (site: Site, colour: string, label?: string): Series => ({
    label: label && `site ${sites.indexOf(site) + 1}, with the ${label} error`,
    colour,
    style: "line",
    points: site.bins.map(({ lag, gamma }) => [lag, gamma]),
  });
  const others = ranked.slice(1, -1).filter((_, i) => i % Math.ceil(ranked.length / MOST_CURVES) === 0);
  const series = [
    ...others.map((site) => curveOf(site, COLOURS.grey)),
    curveOf(ranked[0], COLOURS.blue, "least"),
    ...ranked
      .slice(1)
      .slice(-1)
      .map((site) => curveOf(site, COLOURS.red, "greatest")),
  ];
  const points = {
    ...placesOf(measured),
    values: Float64Array.from(measured, ({ expectedError }) => Number(expectedError)),
  };
  return [
    figure(
      "Expected error at each site",
      map({ points, label: "expected error", scheme: "magma", unit: mapUnit(grid) }),
      "Of taking the scene's pixel at the site for the sensor's pixel around it.",
    ),
    figure(
      "Variograms",
      chart({ x: `lag (${unit})`, y: "semivariance", series }),
      "One for each site's window.",
    ),
  ];
}

function placesOf(sites: readonly Site[]): { x: Float64Array; y: Float64Array } {
  return { x: Float64Array.from(sites, ({ x }) => x), y: Float64Array.from(sites, ({ y }) => y) };
}

function leadOf({ summary, sites, input }: HeterogeneityResult): string {
  const rangeOf = (name: string): string =>
    [summary[name].min, summary[name].max].map((value) => formatNumber(value ?? 0, 3)).join(" to ");
  if (sites)
    return `A site's value is expected to differ from that of the sensor's pixel by ${rangeOf("expected_error")}.`;
  return `From window to window, the variance runs from ${rangeOf("variance")}, and the length scale from ${rangeOf("length_scale")} ${input.unit}.`;
}

/** `bands` are those of a map, and none for sites. */
export function heterogeneityReport(
  result: HeterogeneityResult,
  scene: Preview,
  bands: readonly Preview[],
): string {
  const { input, sites, summary } = result;
  const points = sites && placesOf(sites.filter(({ count }) => count > 0));
  const listed = sites && {
    ...siteTable(sites.slice(0, MOST_SITES), input.unit),
    note: sites.length > MOST_SITES ? `These are the first ${MOST_SITES}.` : undefined,
  };
  return page({
    title: sites ? "How well does each site stand for its pixel?" : "Heterogeneity",
    subtitle: `${fileName(input.name)}, ${input.variable}`,
    result,
    lead: leadOf(result),
    figures: [
      figure(
        "The scene",
        map({ image: scene, points, label: input.variable }),
        sites ? "The sites are marked." : "",
      ),
      sites ? siteFigures(sites, scene, input.unit) : mapFigures(result, bands),
    ],
    sections: [
      listed ? section("The sites", table(listed)) : null,
      section("Over all windows", table(statisticsTable("", Object.entries(summary)))),
      section("Method", facts(windowFacts(result))),
    ],
  });
}
