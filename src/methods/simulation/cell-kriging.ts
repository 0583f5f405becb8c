import { splitWindow, wholeWindow, type Window } from "../../data/grid.js";
import type { Job } from "../../jobs/job.js";
import { defineStage, STAGE, type Stages } from "../../jobs/stage.js";
import { pick, type Solutions, STATUS } from "../../kernels/kriging.js";
import { boundsAround } from "../prediction/coordinate-system.js";
import { solveWithF64Fallback } from "../prediction/kriging-solver.js";
import { sitesOf } from "../prediction/secondary.js";
import { compactOrder } from "../prediction/target-batches.js";
import { cellsOf, placesOf } from "./conditioning.js";
import { equationsOf, LONG_JOB, type SequenceRequest } from "./sequence.js";

const TILE_SIDE = 256;

/** The cells of a window that hold no datum, by their numbers in the grid, with neighbours close together. */
function freeCellsIn(window: Window, gridWidth: number, taken: Uint8Array): Uint32Array {
  const cells = compactOrder(window);
  let count = 0;
  for (let i = 0; i < cells.length; i++) {
    const down = Math.floor(cells[i] / window.width);
    const cell = (window.row + down) * gridWidth + window.column + cells[i] - down * window.width;
    if (!taken[cell]) cells[count++] = cell;
  }
  return cells.subarray(0, count);
}

/** Each cell's simple kriging from the data alone, as a mean and a deviation. Both are 0 in the cells that hold a datum. */
export async function* krigeCells(
  job: Job,
  request: Omit<SequenceRequest, "path">,
): Stages<{ shifts: Float64Array; scales: Float64Array }> {
  const { grid, data, secondary, tally } = request;
  const [values] = data.values;
  const size = grid.width * grid.height;
  const places = placesOf(grid, data.columns, data.rows);
  const right = grid.width - 1;
  const bottom = grid.height - 1;
  const corners = placesOf(grid, Float64Array.of(0, right, 0, right), Float64Array.of(0, 0, bottom, bottom));
  const equations = equationsOf(request, boundsAround(places, corners), values);
  const sites = sitesOf({ ...places, values, covariates: [] });
  const sources = [{ sites, count: Math.min(request.neighbors, values.length), radius: Infinity }];
  const taken = new Uint8Array(size);
  for (const cell of cellsOf(data, grid)) taken[cell] = 1;
  if (size >= LONG_JOB) await job.expectArithmetic();

  const tiles = splitWindow(wholeWindow(grid), TILE_SIDE, TILE_SIDE)
    .map((window) => freeCellsIn(window, grid.width, taken))
    .filter((cells) => cells.length > 0);
  const solve = async (
    cells: Uint32Array,
  ): Promise<Pick<Solutions, "predictions" | "variances" | "statuses">> => {
    const columns = new Float64Array(cells.length);
    const rows = new Float64Array(cells.length);
    cells.forEach((cell, i) => {
      columns[i] = cell % grid.width;
      rows[i] = Math.floor(cell / grid.width);
    });
    const collocated = secondary ? pick(secondary.values, cells) : undefined;
    const task = { equations, sources, minNeighbors: 1, jobSize: size, exclusion: "none" } as const;
    const { predictions, variances, statuses } = await solveWithF64Fallback(
      job,
      tally,
      { ...placesOf(grid, columns, rows), drifts: [], collocated },
      (backend, targets) => backend.localKriging({ ...task, targets }, job.signal),
    );
    return { predictions, variances, statuses };
  };

  const shifts = new Float64Array(size);
  const scales = new Float64Array(size);
  yield defineStage({
    name: STAGE.cellKriging,
    label: "kriging",
    key: [size, TILE_SIDE],
    tally,
    tiles,
    runTile: solve,
    merge({ predictions, variances, statuses }, cells) {
      cells.forEach((cell, i) => {
        shifts[cell] = predictions[i];
        scales[cell] = Math.sqrt(Math.max(0, variances[i]));
        if (statuses[i] === STATUS.reduced) tally.reduced++;
      });
      tally.systems += statuses.length;
    },
  });
  return { shifts, scales };
}
