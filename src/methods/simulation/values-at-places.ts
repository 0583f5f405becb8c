import type { Grid } from "../../data/grid.js";
import type { Positions } from "../../data/points.js";
import type { Job } from "../../jobs/job.js";
import { runStages } from "../../jobs/plan.js";
import { pixelsUnder } from "../prediction/pixel-lookup.js";
import type { Piece } from "./realizations.js";
import type { Simulator } from "./simulator.js";

/** Each realization's value in the cell under each place, and NaN outside the grid. No realization is held whole. */
export async function realizeAtPlaces(
  job: Job,
  simulator: Simulator,
  { grid, places, count }: { grid: Grid; places: Positions; count: number },
): Promise<Float64Array[]> {
  const [columns, rows] = pixelsUnder(grid, places);
  const values = Array.from({ length: count }, () => new Float64Array(columns.length).fill(NaN));
  const take = ({ first, window, fields }: Piece): void => {
    for (let i = 0; i < columns.length; i++) {
      const column = columns[i] - window.column;
      const row = rows[i] - window.row;
      if (column < 0 || column >= window.width || row < 0 || row >= window.height) continue;
      for (const [k, field] of fields.entries()) values[first + k][i] = field[row * window.width + column];
    }
  };
  await runStages(job, simulator.stages({ count, take }));
  return values;
}
