import { nearestLongitude } from "../../data/geographic.js";
import {
  type Grid,
  intersect,
  isGeographic,
  locate,
  pixelLocator,
  wholeWindow,
  type Window,
} from "../../data/grid.js";
import {
  type CoordinateOptions,
  optionsFor,
  type Positions,
  readCoordinates,
  requireCoordinates,
} from "../../data/points.js";
import type { Table } from "../../data/table.js";
import { VariogridError } from "../../errors/errors.js";
import { option } from "../../errors/option-names.js";
import type { Job } from "../../jobs/job.js";
import { scanStage } from "../../jobs/scan.js";
import { STAGE, type Stages } from "../../jobs/stage.js";
import { momentsOf } from "../../numerics/moments.js";
import { formatCount } from "../../numerics/numbers.js";
import type { WindowVariogram } from "./window-lags.js";
import {
  blockSide,
  describeWindows,
  type Heterogeneity,
  MAP_BANDS,
  measureWindows,
  type Site,
  valuesOf,
  type WindowPlan,
} from "./windows.js";

const MOST_IN_BATCH = 64;

export const SITE_COLUMNS = [...MAP_BANDS, "expected_error"];

export function placesOfSites(job: Job, table: Table, options: CoordinateOptions, grid: Grid): Positions {
  const coordinates = requireCoordinates(table, optionsFor(table, options, isGeographic(grid)), job.warnings);
  const [x, y] = readCoordinates(table, coordinates);
  return { x, y };
}

/** A window is centred on each site, as nearly as whole pixels allow. The columns are `SITE_COLUMNS`. */
export async function* siteStages(
  job: Job,
  plan: WindowPlan,
  { x, y }: Positions,
): Stages<{ result: Heterogeneity; columns: Float64Array[] }> {
  const { name, layer, size, sensor } = plan;
  const scene = wholeWindow(layer.grid);
  const pixelOf = pixelLocator(layer.grid);
  const [middle] = locate(layer.grid, scene.width / 2, scene.height / 2);
  const placed = Array.from(x).flatMap((_, site) => {
    const east = isGeographic(layer.grid) ? nearestLongitude(x[site], middle) : x[site];
    const [column, row] = [0, 1].map((axis) => pixelOf(east, y[site], axis));
    if (!(column >= 0 && column < scene.width && row >= 0 && row < scene.height)) return [];
    const corner = { column: Math.round(column - size.width / 2), row: Math.round(row - size.height / 2) };
    return [{ site, window: intersect({ ...corner, ...size }, scene) as Window }];
  });
  if (placed.length === 0)
    throw new VariogridError(
      "bad-data",
      `No site lies in ${name}. If their coordinates are in another system, name it, as in ${option("crs", "EPSG:4326")}.`,
    );
  if (placed.length < x.length)
    job.warnings.push(`Sites outside ${name} have no values: ${formatCount(x.length - placed.length)}.`);

  const work = { windows: 0, dropped: 0, redoneInF64: 0 };
  const variograms = new Array<WindowVariogram | null>(x.length).fill(null);
  const fitting = blockSide(job) ** 2 / (size.width * size.height);
  const most = Math.min(MOST_IN_BATCH, Math.max(1, Math.floor(fitting)));
  placed.sort((a, b) => a.window.row - b.window.row);
  const batches = Array.from({ length: Math.ceil(placed.length / most) }, (_, i) =>
    placed.slice(i * most, (i + 1) * most),
  );
  const scan = {
    key: ["sites", batches],
    tiles: batches,
    topOf: (batch: typeof placed) => batch[0].window.row,
    run: (batch: typeof placed) =>
      job.pixels.lend(
        job,
        { layers: [layer], sparse: true },
        batch.map(({ window }) => window),
        (pixels) => measureWindows(job, plan, pixels.flat(), work),
      ),
    merge: (part: typeof variograms, batch: typeof placed) =>
      batch.forEach(({ site }, i) => (variograms[site] = part[i])),
  };
  yield { ...scanStage(job, STAGE.windows, "windows", [scan]), tally: work };

  const rows = variograms.map((one) => [
    ...valuesOf(one, plan),
    one && sensor ? sensor.expectedError(one) : NaN,
  ]);
  const columns = SITE_COLUMNS.map((_, column) => Float64Array.from(rows, (row) => row[column]));
  const sites = rows.map((row, site): Site => {
    const [mean, variance, neighborSemivariance, lengthScale, varianceKept, expectedError] = row.map(
      (value) => (Number.isNaN(value) ? null : value),
    );
    const { count = 0, bins = [] } = variograms[site] ?? {};
    const values = { mean, variance, neighborSemivariance, lengthScale, varianceKept, expectedError };
    return { x: x[site], y: y[site], count, ...values, bins };
  });
  return { result: { ...describeWindows(plan, SITE_COLUMNS, columns.map(momentsOf), work), sites }, columns };
}
