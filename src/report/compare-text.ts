import type { CompareResult } from "../methods/simulation/compare.js";
import { formatCount, formatNumber, formatPercent } from "../numerics/numbers.js";
import type { TextTable } from "./text-table.js";

export function comparisonTable({ methods, ensembleRmse }: CompareResult): TextTable {
  return {
    headings: ["method", "RMSE", "bias", "Q-Q error", "variogram error"],
    rows: methods.map(({ method, rmse, bias, quantileError, variogramError }) => [
      method,
      formatNumber(rmse),
      formatNumber(bias, 3),
      formatNumber(quantileError, 3),
      formatPercent(variogramError),
    ]),
    textColumns: 1,
    note: `Simulation's RMSE is that of single realizations. Their mean has ${formatNumber(ensembleRmse)}.`,
  };
}

export function comparisonSentence({ methods, against, count }: CompareResult): string {
  const best = (score: "rmse" | "quantileError" | "variogramError"): string =>
    methods.reduce((a, b) => (b[score] < a[score] ? b : a)).method;
  const basis =
    against === "truth"
      ? `Against the truth at ${formatCount(count)} cells`
      : `By ${against} validation at ${formatCount(count)} plots`;
  return (
    `${basis}, ${best("rmse")} is the most accurate. ` +
    `The histogram is kept best by ${best("quantileError")}, and the variogram by ${best("variogramError")}.`
  );
}
