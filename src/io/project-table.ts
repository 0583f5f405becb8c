import { convertTableCommand, type TableFile } from "../data/crs/mends.js";
import type { Crs } from "../data/grid.js";
import type { PlacedTable } from "../data/points.js";
import { requireColumn, type Table } from "../data/table.js";
import { VariogridError } from "../errors/errors.js";
import { option } from "../errors/option-names.js";
import { formatNumber } from "../numerics/numbers.js";
import { projectorBetween } from "./crs.js";

/** The table with the coordinates that `placement` names brought into `to`. `doubts` join its warnings. */
export async function projectTable(
  table: Table,
  placement: TableFile,
  to: Crs,
  doubts: readonly string[],
): Promise<PlacedTable> {
  const { name, columns, rowCount, path } = table;
  const from = placement.crs;
  const warnings = [...(table.warnings ?? []), ...doubts];
  const x = table.read(placement.x).slice();
  const y = table.read(placement.y).slice();
  const mend = `GDAL may do it. Convert the file, and use the new one without ${option("crs")}: ${convertTableCommand(placement, to)}`;
  const project = await projectorBetween(name, from, to, warnings, mend);
  for (let row = 0; row < rowCount; row++) {
    if (Number.isNaN(x[row] + y[row])) continue;
    const isOffTheGlobe = from.unit === "degree" && (Math.abs(x[row]) > 360 || Math.abs(y[row]) > 90);
    const [easting, northing] = isOffTheGlobe ? [NaN, NaN] : project(x[row], y[row]);
    if (!Number.isFinite(easting + northing)) {
      const fault =
        from.unit === "degree" && !isOffTheGlobe
          ? `has no place in ${to.name}`
          : `is no place in ${from.name}`;
      throw new VariogridError(
        "bad-data",
        `${name}, row ${row + 1}: (${formatNumber(x[row], 8)}, ${formatNumber(y[row], 8)}) ${fault}. ` +
          `Check ${option("crs")}, and that x and y are not swapped.`,
      );
    }
    x[row] = easting;
    y[row] = northing;
  }
  const read = (wanted: string): Float64Array => {
    const column = requireColumn(table, wanted);
    if (column === placement.x) return x.slice();
    if (column === placement.y) return y.slice();
    return table.read(column);
  };
  return { ...table, name, columns, rowCount, path, warnings, crs: to, placement, read };
}
