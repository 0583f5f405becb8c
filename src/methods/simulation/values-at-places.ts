import { type Grid, wholeWindow, type Window } from "../../data/grid.js";
import type { Positions } from "../../data/points.js";
import type { Region } from "../../data/region.js";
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
  const within = ({ column, row, width, height }: Window): { place: number; cell: number }[] =>
    Array.from(columns.keys(), (place) => ({ place, x: columns[place] - column, y: rows[place] - row }))
      .filter(({ x, y }) => x >= 0 && x < width && y >= 0 && y < height)
      .map(({ place, x, y }) => ({ place, cell: y * width + x }));
  if (within(wholeWindow(grid)).length === 0) return values;

  // Only the cells under the places are kriged.
  const region: Region = {
    name: "the places",
    async cover(window) {
      const flags = new Uint8Array(window.width * window.height);
      for (const { cell } of within(window)) flags[cell] = 1;
      return flags.includes(1) ? flags : "none";
    },
  };
  const take = ({ first, window, fields }: Piece): void => {
    for (const { place, cell } of within(window))
      for (const [k, field] of fields.entries()) values[first + k][place] = field[cell];
  };
  await runStages(job, simulator.stages({ count, region, take }));
  return values;
}
