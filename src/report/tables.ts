import type { Result } from "../jobs/result.js";
import type { Statistics } from "../methods/describe.js";
import type { FitSummary } from "../methods/fitting/fit-model.js";
import type { Analysis } from "../methods/support/analyze.js";
import type { ResolutionRow } from "../methods/support/curves.js";
import type { Degradation } from "../methods/support/degrade.js";
import type { SceneOutcome } from "../methods/variography/scene-outcome.js";
import type { Bin, Variography } from "../methods/variography/variogram.js";
import type { DescribedStructure } from "../model/model.js";
import { formatModel, parseModel } from "../model/model-text.js";
import { formatCount, formatNumber, formatPercent } from "../numerics/numbers.js";
import { formatOptional, type TextTable } from "./text-table.js";

/** A model's text, with as many digits as a reader wants. */
export function shortModel(text: string): string {
  return formatModel(parseModel(text, { cross: true }), { digits: 4 });
}

/** The estimator's own value, where it is not a semivariance. */
export function statisticOf(bin: Bin, estimator: Variography["estimator"]): number | undefined {
  return estimator === "matheron" || estimator === "cressie" ? undefined : bin[estimator];
}

export function binTable(
  bins: readonly (Bin & { fitted?: number })[],
  unit: string,
  estimator: Variography["estimator"],
): TextTable {
  const extra = statisticOf(bins[0], estimator) === undefined ? [] : [estimator];
  const fitted = bins[0].fitted === undefined ? [] : ["model"];
  return {
    headings: [`lag (${unit})`, "gamma", ...extra, ...fitted, "pairs"],
    rows: bins.map((bin) => [
      ...[bin.lag, bin.gamma, statisticOf(bin, estimator), bin.fitted].flatMap((value) =>
        value === undefined ? [] : formatNumber(value, 5),
      ),
      formatCount(bin.pairs),
    ]),
  };
}

export function structureTable(structures: readonly DescribedStructure[]): TextTable {
  const anisotropic = structures.some(({ ratio }) => ratio !== undefined);
  const shaped = structures.some(({ kappa }) => kappa !== undefined);
  return {
    headings: [
      "family",
      "partial sill",
      "range",
      "practical range",
      ...(anisotropic ? ["azimuth", "ratio"] : []),
      ...(shaped ? ["kappa"] : []),
    ],
    rows: structures.map(({ family, sill, range, practicalRange, azimuth, ratio, kappa }) => {
      const numbers = [
        sill,
        range || null,
        practicalRange || null,
        ...(anisotropic ? [azimuth, ratio] : []),
        ...(shaped ? [kappa] : []),
      ];
      return [family, ...numbers.map((value) => formatOptional(value))];
    }),
    textColumns: 1,
  };
}

export function candidateTable({ candidates }: FitSummary): TextTable {
  return {
    headings: ["model", "misfit", "AIC"],
    rows: candidates.map(({ model, misfit, aic }) => [
      shortModel(model),
      formatPercent(misfit),
      aic.toFixed(1),
    ]),
    textColumns: 1,
  };
}

export function resolutionTable(rows: readonly ResolutionRow[], unit: string): TextTable {
  const dispersion = rows.some(({ dispersionVariance }) => dispersionVariance !== null);
  return {
    headings: [
      `pixel (${unit})`,
      "variance",
      ...(dispersion ? ["dispersion"] : []),
      "local variance",
      "one-pixel gamma",
    ],
    rows: rows.map((row) => [
      `${row.extrapolated ? "* " : ""}${formatNumber(row.resolution)}`,
      ...[
        row.variance,
        ...(dispersion ? [row.dispersionVariance] : []),
        row.localVariance,
        row.neighborSemivariance,
      ].map((value) => formatOptional(value)),
    ]),
    note: rows.some(({ extrapolated }) => extrapolated)
      ? "* Finer than the data, so extrapolated from the model."
      : undefined,
  };
}

export function degradedBandTable({ bands }: Degradation): TextTable {
  return {
    headings: ["variable", "valid pixels", "dropped", "mean", "variance"],
    rows: bands.map(({ variable, count, dropped, mean, variance }) => [
      variable,
      formatCount(count),
      formatCount(dropped),
      formatOptional(mean, 5),
      formatOptional(variance, 5),
    ]),
    textColumns: 1,
  };
}

export function statisticsTable(
  heading: string,
  items: readonly (readonly [string, Statistics])[],
): TextTable {
  const rows = items.map(([label, { count, min, max, mean, variance }]) => [
    label,
    formatCount(count),
    ...[min, max, mean, variance].map((value) => formatOptional(value, 6)),
  ]);
  return { headings: [heading, "valid", "min", "max", "mean", "variance"], rows, textColumns: 1 };
}

export type SceneSummary = SceneOutcome<
  Pick<Variography, "input" | "bins"> & Partial<Pick<Analysis, "recommendedResolution">>
>;

export function sceneTable(
  scenes: readonly SceneSummary[],
  shorten = (name: string): string => name,
): TextTable {
  const analysed = scenes.some(({ result }) => result?.recommendedResolution !== undefined);
  return {
    headings: ["scene", "state", "valid", "mean", "variance", ...(analysed ? ["recommended pixel"] : [])],
    rows: scenes.map(({ name, pooled, result }) => [
      shorten(name),
      pooled ? "pooled" : result ? "not pooled" : "failed",
      formatCount(result?.input.count ?? 0),
      ...[
        result?.input.mean,
        result?.input.variance,
        ...(analysed ? [result?.recommendedResolution] : []),
      ].map((value) => formatOptional(value)),
    ]),
    textColumns: 2,
  };
}

export function whereComputed({ backend, spread }: Result): string {
  const name = ({ kind, adapter }: Result["backend"]): string =>
    `${kind === "gpu" ? "WebGPU" : "the CPU"} (${adapter})`;
  if (!spread) return name(backend);
  if (spread.backends.every((one) => name(one) === name(backend)))
    return `${name(backend)}, in ${formatCount(spread.tasks)} ${spread.tasks === 1 ? "task" : "tasks"}`;
  const shares = spread.backends.map(
    (one) => `${name(one)} for ${formatCount(one.tasks)} of ${formatCount(spread.tasks)} tasks, `,
  );
  return `${shares.join("")}and ${name(backend)} for the rest`;
}
