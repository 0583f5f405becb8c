import type { Analysis } from "../methods/support/analyze.js";
import type { SceneOutcome } from "../methods/variography/scene-outcome.js";
import type { Bin, Variography } from "../methods/variography/variogram.js";
import { formatCount, formatNumber, sum } from "../numerics/numbers.js";
import { tableLines } from "./lines.js";
import { formatOptional, type TextTable } from "./text-table.js";

export function headline({ input, bins }: Pick<Variography, "input" | "bins">): string {
  const counts = `${formatCount(input.count)} ${input.pixelSize ? "pixels" : "points"}`;
  const pairs = formatCount(sum(bins.map((bin) => bin.pairs)));
  return `${input.name}, ${input.variable}: ${counts}, ${pairs} pairs, variance ${formatNumber(input.variance)}`;
}

export function sceneLines({ scenes }: { scenes?: readonly SceneSummary[] }): string[] {
  return scenes ? [...tableLines(sceneTable(scenes), { whole: true }), ""] : [];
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

export type SceneSummary = SceneOutcome<
  Pick<Variography, "input" | "bins"> & Partial<Pick<Analysis, "recommendedResolution">>
>;

function stateOf({ pooled, result }: Pick<SceneSummary, "pooled" | "result">): string {
  if (pooled) return "pooled";
  return result ? "not pooled" : "failed";
}

export function sceneTable(
  scenes: readonly SceneSummary[],
  shorten = (name: string): string => name,
): TextTable {
  const analysed = scenes.some(({ result }) => result?.recommendedResolution !== undefined);
  return {
    headings: ["scene", "state", "valid", "mean", "variance", ...(analysed ? ["recommended pixel"] : [])],
    rows: scenes.map(({ name, pooled, result }) => [
      shorten(name),
      stateOf({ pooled, result }),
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
