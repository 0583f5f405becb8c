import type { FillResult } from "../methods/filling/fill.js";
import { formatCount, formatNumber, formatPercent } from "../numerics/numbers.js";
import { shortModel } from "./fit-text.js";
import { tableLines, wrap } from "./lines.js";
import { statisticsTable } from "./statistics-table.js";

export function fillFacts({
  model,
  fitStatus,
  drifts,
  modelWithoutDrifts,
  work,
}: FillResult): [string, string][] {
  const modelLabel = `Model${drifts ? " of the residuals" : ""}${fitStatus ? " (fitted by likelihood)" : ""}`;
  const facts: [string, string | false | null | undefined][] = [
    ["Filled", `${formatCount(work.filled)} pixels, by ${formatCount(work.systems)} systems`],
    ["Outside the footprint or the area", work.outside > 0 && `${formatCount(work.outside)} pixels`],
    ["Too far from a valid pixel", work.tooFar > 0 && `${formatCount(work.tooFar)} pixels`],
    ["Redone in f64", work.redoneInF64 > 0 && `${formatCount(work.redoneInF64)} systems`],
    ["Slopes", drifts?.map(({ name, slope }) => `${formatNumber(slope, 3)} on ${name}`).join(", ")],
    [modelLabel, model && shortModel(model)],
    ["Model where a drift is missing", work.withoutDrift > 0 && shortModel(modelWithoutDrifts ?? "")],
  ];
  return facts.flatMap(([label, text]): [string, string][] => (text ? [[label, text]] : []));
}

export function trialSentence({ validation, input, work }: FillResult): string {
  if (work.filled === 0) return "There was nothing to fill.";
  if (!validation || validation.rmse === null)
    return "The scene has too few valid pixels to cut trial gaps from.";
  return (
    `In trial gaps like the real ones, ${formatCount(validation.count)} valid pixels were predicted with an RMSE of ` +
    `${formatNumber(validation.rmse, 3)}, against ${formatNumber(Math.sqrt(input.variance), 3)} for the scene's mean alone. ` +
    `The 95% intervals hold ${formatPercent(validation.coverage.at(-1)?.observed ?? 0)} of them.`
  );
}

export function fillLines(result: FillResult): string[] {
  const { input, grid, summary, work } = result;
  const statistics = tableLines(statisticsTable("filled pixels", Object.entries(summary)), { whole: true });
  return [
    `${input.name}, ${input.variable}: ${grid.width} × ${grid.height} pixels, ${formatCount(input.count)} of them valid`,
    ...fillFacts(result).map((fact) => fact.join(": ")),
    ...(work.filled > 0 ? ["", ...statistics, "", ...wrap(trialSentence(result))] : []),
  ];
}
