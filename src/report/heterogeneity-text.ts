import type { Heterogeneity, HeterogeneityResult, Site } from "../methods/heterogeneity/windows.js";
import { formatCount, formatNumber } from "../numerics/numbers.js";
import { tableLines } from "./lines.js";
import { statisticsTable } from "./statistics-table.js";
import { formatOptional, type TextTable } from "./text-table.js";

export function windowFacts(result: Heterogeneity): [string, string][] {
  const { input, cell, windowPixels, maxLag, resolution, psf, work } = result;
  const sides = `${cell.map((side) => formatNumber(side)).join(" × ")} ${input.unit}`;
  const facts: [string, string | false][] = [
    ["Windows", `${formatCount(work.windows)} of ${sides} (${windowPixels.join(" × ")} pixels)`],
    ["Variograms", `all pairs up to ${formatNumber(maxLag)} ${input.unit}`],
    ["Sensor", resolution !== null && `pixels of ${formatNumber(resolution)} ${input.unit}, PSF ${psf}`],
    ["Windows with too few valid pixels", work.dropped > 0 && formatCount(work.dropped)],
    ["Windows redone in f64", work.redoneInF64 > 0 && formatCount(work.redoneInF64)],
  ];
  return facts.flatMap(([label, text]): [string, string][] => (text ? [[label, text]] : []));
}

export function siteTable(sites: readonly Site[], unit: string): TextTable {
  return {
    headings: ["site", "x", "y", "mean", "variance", `length scale (${unit})`, "expected error"],
    rows: sites.map(({ x, y, mean, variance, lengthScale, expectedError }, i) => [
      String(i + 1),
      ...[x, y].map((coordinate) => formatNumber(coordinate, 8)),
      ...[mean, variance, lengthScale, expectedError].map((value) => formatOptional(value)),
    ]),
  };
}

export function heterogeneityLines(result: HeterogeneityResult): string[] {
  const { input, sites, summary } = result;
  return [
    `${input.name}, ${input.variable}`,
    ...windowFacts(result).map((fact) => fact.join(": ")),
    "",
    ...tableLines(sites ? siteTable(sites, input.unit) : statisticsTable("windows", Object.entries(summary))),
  ];
}
