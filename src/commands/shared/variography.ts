import { wholeWindow } from "../../data/grid.js";
import { GeoTiffWriter } from "../../io/geotiff/writer.js";
import type { Job } from "../../jobs/job.js";
import { type Result, resultOf } from "../../jobs/result.js";
import type { Direction } from "../../kernels/binning.js";
import type { Drifted } from "../../methods/fitting/residuals.js";
import { isRaster } from "../../methods/variable.js";
import { ESTIMATORS } from "../../methods/variography/estimators.js";
import { ROUTES } from "../../methods/variography/lag-table.js";
import type { MeasuredVariogram, Variography, Views } from "../../methods/variography/variogram.js";
import type { ByteSink } from "../../platform/bytes.js";
import {
  BAND,
  DRIFT_OPTIONS,
  LAG_OPTIONS,
  PLOT_OPTIONS,
  READING_OPTIONS,
  REPORT,
  SAVED_RESULT,
} from "../options/common.js";
import { band, output } from "../options/kinds.js";
import { choice, number, type Settings } from "../options/option.js";
import type { Sinks } from "../staged-command.js";
import type { Input } from "./inputs.js";
import type { Opener } from "./opener.js";
import { warnUnlessGeoTiff } from "./output-names.js";
import { saveReport, saveResult } from "./saving.js";

/** What `variogram` and `fit` share, besides the estimator. */
export const VARIOGRAPHY_OPTIONS = {
  ...READING_OPTIONS,
  band: BAND,
  ...PLOT_OPTIONS,
  cross: band("band|column", "a second variable, for the cross-variogram"),
  ...DRIFT_OPTIONS,
  ...LAG_OPTIONS,
  azimuth: number("degrees", "one direction, clockwise from north", {
    between: [-360, 360],
    otherwise: "all",
  }),
  tolerance: number("degrees", "to either side of the azimuth", {
    default: 22.5,
    between: [0, 90],
    requires: "azimuth",
  }),
  route: choice(ROUTES, "route", "how a raster's lags are summed; all are exact", { default: "auto" }),
  map: output("file.tif", "write the variogram map"),
  out: SAVED_RESULT,
  report: REPORT,
};

type SharedSettings = Settings<typeof VARIOGRAPHY_OPTIONS>;

export function directionOf({ azimuth, tolerance }: SharedSettings): Direction | undefined {
  return azimuth === undefined ? undefined : { azimuth, tolerance };
}

/** The data that are to be measured, with the drifts of their mean. */
export async function openWithDrifts(open: Opener, input: Input, settings: SharedSettings): Promise<Drifted> {
  const data = await open.sceneOrPoints(input);
  return { data, ...(await open.drifts(isRaster(data) ? null : data, settings)) };
}

/** What the outputs will show of a variogram. */
export function viewsFor({ map, report }: Sinks): Views {
  const picture = report !== undefined;
  if (map) return { map: "whole", picture };
  return { map: picture ? "preview" : "none", picture };
}

/** Makes the result of `variogram` or `fit`, and writes its outputs. */
export async function saveVariography<Fields extends Variography>(
  command: string,
  job: Job,
  measured: MeasuredVariogram & { result: Fields },
  sinks: Sinks,
): Promise<Result & Fields> {
  warnUnlessGeoTiff(job, sinks.map?.path);
  const result = resultOf<Fields>(command, job, measured.result);
  const statistic = ESTIMATORS[result.estimator].title;
  if (sinks.map) await saveMap(sinks.map, measured, statistic);
  await saveResult(sinks.out, result, result.bins);
  await saveReport(sinks.report, ({ variogramReport }) =>
    variogramReport({ result, statistic, picture: measured.picture, map: measured.map }),
  );
  return result;
}

/** In double precision, since Float32 would round the counts of a large scene. */
async function saveMap(sink: ByteSink, { map }: MeasuredVariogram, statistic: string): Promise<void> {
  if (!map) return;
  const grid = { width: map.width, height: map.height, transform: map.transform, crs: null };
  const writer = new GeoTiffWriter(sink, { grid, bandNames: [statistic, "pairs"], doublePrecision: true });
  await writer.write(1, { ...wholeWindow(grid), values: map.values });
  await writer.write(2, { ...wholeWindow(grid), values: map.pairs });
  await writer.finish();
}
