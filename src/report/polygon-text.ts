import type { SimulatedPolygons } from "../methods/simulation/result.js";
import { formatCount } from "../numerics/numbers.js";
import { tableLines } from "./lines.js";
import { formatOptional, type TextTable } from "./text-table.js";

type PolygonResult = Partial<Omit<SimulatedPolygons, "quantiles">>;

const PRINTED_ROWS = 10;

/** The first polygons' means. Null for a result that has no polygons. */
export function polygonTable(result: PolygonResult, most: number): TextTable | null {
  const { prediction, standardError, area, total, totalStandardError, shareAbove = [] } = result;
  if (!prediction || !standardError) return null;
  const columns = [prediction, standardError, area, total, totalStandardError, ...shareAbove];
  const shares = shareAbove.map((_, k) =>
    shareAbove.length > 1 ? `share above no. ${k + 1}` : "share above",
  );
  const rows = prediction
    .slice(0, most)
    .map((_, row) => [String(row + 1), ...columns.map((values) => formatOptional(values?.[row], 4))]);
  return {
    headings: ["polygon", "mean", "standard error", "area", "total", "its error", ...shares],
    rows,
    textColumns: 1,
    note:
      prediction.length > most
        ? `These are the first ${most} of ${formatCount(prediction.length)}.`
        : undefined,
  };
}

export function polygonLines(result: PolygonResult): string[] {
  const table = polygonTable(result, PRINTED_ROWS);
  return table ? ["", ...tableLines(table, { whole: true })] : [];
}
