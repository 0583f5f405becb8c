import type { PointModelSummary } from "../methods/support/regularize.js";
import type { Variography } from "../methods/variography/variogram.js";
import { formatCount, formatNumber, sum } from "../numerics/numbers.js";
import { tableLines } from "./lines.js";
import { type SceneSummary, sceneTable, shortModel } from "./tables.js";
import { formatOptional } from "./text-table.js";

export function headline({ input, bins }: Pick<Variography, "input" | "bins">): string {
  const counts = `${formatCount(input.count)} ${input.pixelSize ? "pixels" : "points"}`;
  const pairs = formatCount(sum(bins.map((bin) => bin.pairs)));
  return `${input.name}, ${input.variable}: ${counts}, ${pairs} pairs, variance ${formatNumber(input.variance)}`;
}

export function sceneLines({ scenes }: { scenes?: readonly SceneSummary[] }): string[] {
  return scenes ? [...tableLines(sceneTable(scenes), { whole: true }), ""] : [];
}

export function pointModelLines({
  pointModel,
  totalSill,
  noise,
  psf,
}: PointModelSummary & { psf: string }): string[] {
  return [
    `Point model: ${shortModel(pointModel)}`,
    `Total sill ${formatOptional(totalSill)}, noise ${formatNumber(noise)}, PSF ${psf}`,
  ];
}
