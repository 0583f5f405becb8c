// From a table and its drifts to plots, in the coordinate system that they share with the images.
import { type BandChoice, bandList, selectOrFirst } from "../../data/band.js";
import { type CoordinateOptions, optionsFor, selectRows } from "../../data/points.js";
import type { Raster } from "../../data/raster.js";
import { findColumn, type Table } from "../../data/table.js";
import { VariogridError } from "../../errors/errors.js";
import type { Job } from "../../jobs/job.js";
import { sharedCoordinateSystem } from "./coordinate-system.js";
import { type Covariate, locatePlots, type Plots, withClassCodes } from "./plots.js";
import { checkErrors } from "./repeats.js";

export interface PlotOptions extends CoordinateOptions {
  /** The column of values. */
  readonly value?: string;
}

export interface CovariateOptions {
  /** Of each image that is a drift. Several make several drifts. */
  readonly band?: BandChoice | readonly BandChoice[];
  /** The column that has the variance of each row's error of measurement. */
  readonly errorVariance?: string;
}

/** The data that a command has opened. */
export interface PlotInputs {
  readonly table: Table;
  /** Columns of the table, or images. */
  readonly drifts: readonly (string | Raster)[];
  readonly classDrifts?: readonly (string | Raster)[];
  /** Other images whose coordinate system the job shares. */
  readonly rasters: readonly Raster[];
}

export function driftImagesOf({
  drifts,
  classDrifts = [],
}: Pick<PlotInputs, "drifts" | "classDrifts">): Raster[] {
  return [...drifts, ...classDrifts].filter((drift) => typeof drift !== "string");
}

/** The classes of a column that holds names, or undefined if it holds numbers. */
function classNamesIn(table: Table, column: string): string[] | undefined {
  try {
    table.read(column);
    return undefined;
  } catch (error) {
    if (!(error instanceof VariogridError) || !table.readText) throw error;
    return [...new Set(table.readText(column).map((text) => text.trim()))].sort();
  }
}

function covariatesOf(
  job: Job,
  { table, drifts, classDrifts = [] }: PlotInputs,
  { band }: CovariateOptions,
): Covariate[] {
  const bands = band === undefined ? [band] : bandList(band);
  const images = drifts.filter((drift) => typeof drift !== "string");
  const quantities = drifts.flatMap((drift): Covariate[] =>
    typeof drift === "string"
      ? [{ column: drift }]
      : bands.map((choice) => ({
          raster: drift,
          layer: selectOrFirst(drift, choice, job.warnings),
          namesFile: images.length > 1,
        })),
  );
  const classes = classDrifts.map((drift): Covariate =>
    typeof drift === "string"
      ? { column: drift, isClass: true, classNames: classNamesIn(table, drift) }
      : { raster: drift, layer: selectOrFirst(drift, 1, job.warnings), isClass: true, namesFile: true },
  );
  return [...quantities, ...classes];
}

/** The errors' column is read as one more covariate, and then set apart. `system` gives the rows' coordinate system. */
async function readPlots(
  job: Job,
  table: Table,
  covariates: readonly Covariate[],
  options: PlotOptions & CovariateOptions,
  system: (rows: ReturnType<typeof selectRows>) => Plots["coordinateSystem"],
): Promise<Plots> {
  const { value, errorVariance } = options;
  const wanted: Covariate[] = [
    ...covariates,
    ...(errorVariance === undefined ? [] : [{ column: errorVariance, isError: true }]),
  ];
  const columns = wanted.flatMap((covariate) => ("column" in covariate ? [covariate.column] : []));
  const rows = selectRows(withClassCodes(table, covariates), [value, ...columns], options, job.warnings);
  const plots = await locatePlots(job, table.name, rows, system(rows), wanted);
  if (errorVariance === undefined) return plots;
  const errors = plots.covariates[covariates.length];
  checkErrors(table.name, errorVariance, errors);
  return { ...plots, covariates: plots.covariates.slice(0, -1), errors };
}

/** Rows at one place are not merged yet. */
export async function plotsOf(
  job: Job,
  inputs: PlotInputs,
  options: PlotOptions & CovariateOptions,
): Promise<{ plots: Plots; covariates: Covariate[] }> {
  const { table } = inputs;
  const covariates = covariatesOf(job, inputs, options);
  const plots = await readPlots(job, table, covariates, options, (rows) =>
    sharedCoordinateSystem(job, table.name, rows, [...inputs.rasters, ...driftImagesOf(inputs)]),
  );
  return { plots, covariates };
}

/** Another table of the same variable. It needs the drifts' columns, and may have that of the errors. */
export function plotsBeside(
  job: Job,
  table: Table,
  { plots, covariates }: { plots: Plots; covariates: readonly Covariate[] },
  options: PlotOptions & CovariateOptions,
): Promise<Plots> {
  const { coordinateSystem, label } = plots;
  const own = {
    ...optionsFor(table, options, coordinateSystem.crs?.unit === "degree"),
    value: label,
    errorVariance: options.errorVariance && findColumn(table, options.errorVariance),
  };
  return readPlots(job, table, covariates, own, () => coordinateSystem);
}
