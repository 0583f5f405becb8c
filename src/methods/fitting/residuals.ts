// What a trend and drifts leave of a table or an image, as another table or image.
import { type BandChoice, selectOrFirst } from "../../data/band.js";
import { splitWindow, wholeWindow } from "../../data/grid.js";
import type { PlacedTable } from "../../data/points.js";
import type { Raster } from "../../data/raster.js";
import { createTable, findColumn, type Table } from "../../data/table.js";
import { badOption } from "../../errors/checks.js";
import { VariogridError } from "../../errors/errors.js";
import { option } from "../../errors/option-names.js";
import type { Job } from "../../jobs/job.js";
import { runPlan } from "../../jobs/plan.js";
import { indicesWhere } from "../../kernels/kriging.js";
import { momentsOf } from "../../numerics/moments.js";
import { residualsOf } from "../likelihood/coefficients.js";
import { valuesUnder } from "../prediction/cells.js";
import { locateIn } from "../prediction/coordinate-system.js";
import { DriftTerms } from "../prediction/drift-terms.js";
import { warnOfRepeatedTerms } from "../prediction/krige.js";
import { type PlotInputs, plotsOf } from "../prediction/locate-plots.js";
import type { Covariate, Plots } from "../prediction/plots.js";
import { centresOf } from "../prediction/target-batches.js";
import { emptyMessage, isRaster, type VariableOptions } from "../variable.js";

export interface Drifted extends Required<Pick<PlotInputs, "drifts" | "classDrifts">> {
  readonly data: Raster | Table;
}

export interface MeanOptions extends VariableOptions {
  readonly trend: "none" | "linear";
  readonly cross?: BandChoice;
}

/** The places of some data, and the terms of their mean. */
export interface MeanData {
  readonly plots: Plots;
  readonly covariates: readonly Covariate[];
  readonly terms: DriftTerms;
}

/** An image's coefficients come from at most about this many of its pixels. */
const SAMPLED_PIXELS = 250_000;
const TILE_SIDE = 512;
/** Its multiples fall evenly, and in step with no row. */
const GOLDEN = (Math.sqrt(5) - 1) / 2;

/** A share of an image's valid pixels, spread evenly. */
async function pixelTable(
  job: Job,
  raster: Raster,
  band: BandChoice | undefined,
  most: number,
): Promise<PlacedTable> {
  const { grid, name } = raster;
  const layer = selectOrFirst(raster, band, job.warnings);
  const share = most / (grid.width * grid.height);
  const parts: Record<"x" | "y" | "value", number>[][] = [];
  const tiles = splitWindow(wholeWindow(grid), TILE_SIDE, TILE_SIDE);
  await runPlan(
    job,
    "reading",
    tiles,
    (window) => layer.read(window, job.signal),
    ({ values }, window) => {
      const taken = indicesWhere(values.length, (i) => (i * GOLDEN) % 1 < share && !Number.isNaN(values[i]));
      const { x, y } = centresOf(grid, window, taken);
      parts.push(taken.map((i, k) => ({ x: x[k], y: y[k], value: values[i] })));
    },
  );
  const rows = parts.flat();
  if (rows.length === 0) throw new VariogridError("bad-data", emptyMessage(name, [layer.label]));
  const columns = {
    x: rows.map(({ x }) => x),
    y: rows.map(({ y }) => y),
    [layer.label]: rows.map(({ value }) => value),
  };
  return { ...createTable({ name, columns }), crs: grid.crs ?? undefined };
}

/** Of an image, at most about `mostPixels` are taken. */
export async function meanDataOf(
  job: Job,
  drifted: Drifted,
  options: MeanOptions,
  mostPixels: number,
): Promise<MeanData> {
  const { data } = drifted;
  if (options.cross !== undefined)
    throw badOption(
      `${option("cross")} takes neither a trend, a drift nor a fit by likelihood. Leave one of them out.`,
    );
  // An image's band is not its drifts', and its pixels are no slips of the hand.
  const { plots, covariates } = isRaster(data)
    ? await plotsOf(
        { ...job, warnings: [] },
        { ...drifted, table: await pixelTable(job, data, options.band, mostPixels), rasters: [data] },
        {},
      )
    : await plotsOf(job, { ...drifted, table: data, rasters: [] }, options);
  const terms = new DriftTerms(plots, covariates, options.trend === "linear");
  warnOfRepeatedTerms(job, plots, terms);
  terms.checkEnough(plots);
  return { plots, covariates, terms };
}

/** The data less the terms, and the options that choose them. */
export function withoutTerms<Options extends MeanOptions>(
  data: Raster | Table,
  options: Options,
  { plots, covariates, terms }: MeanData,
  slopes: Float64Array,
): { data: Raster | Table; options: Options } {
  if (terms.count === 0 && isRaster(data)) return { data, options };
  const label = terms.count > 0 ? `residuals of ${plots.label}` : plots.label;
  const level = terms.count > 0 ? momentsOf(plots.values).mean : 0;
  const residuals = (values: Float64Array, places: Parameters<DriftTerms["at"]>[0]): Float64Array =>
    residualsOf({ values, terms: terms.at(places) }, slopes).map((value) => value - level);
  if (!isRaster(data)) {
    const { crs } = plots.coordinateSystem;
    const columns = {
      x: plots.map.x,
      ...(plots.transect ? {} : { y: plots.map.y }),
      [label]: residuals(plots.values, plots),
    };
    const table: PlacedTable = {
      ...createTable({ name: data.name, columns }),
      crs: crs ?? undefined,
      distances: (data as PlacedTable).distances,
    };
    return {
      data: table,
      options: { ...options, x: "x", y: findColumn(table, "y"), value: label, band: undefined },
    };
  }
  const { grid, name, path, warnings } = data;
  const own = selectOrFirst(data, options.band, []);
  const layers = covariates.flatMap((covariate) => ("layer" in covariate ? [covariate.layer] : []));
  const read: Raster["read"] = async (_, window, signal) => {
    const [values, ...drifts] = await Promise.all(
      [own, ...layers].map((layer) => valuesUnder(layer, { grid, window }, signal)),
    );
    for (const drift of drifts) drift.forEach((value, i) => Number.isNaN(value) && (values[i] = NaN));
    const places = terms.hasPlane ? locateIn(plots.coordinateSystem, centresOf(grid, window)) : {};
    return residuals(values, { ...places, covariates: drifts });
  };
  return {
    data: { name, path, warnings, grid, bandCount: 1, bandNames: [label], read },
    options: { ...options, band: 1 },
  };
}

/** Without a trend or a drift, the data are returned as they are. */
export async function residualsByLeastSquares<Options extends MeanOptions>(
  job: Job,
  drifted: Drifted,
  options: Options,
): Promise<{ data: Raster | Table; options: Options }> {
  const { data, drifts, classDrifts } = drifted;
  if (options.trend === "none" && drifts.length + classDrifts.length === 0) return { data, options };
  const mean = await meanDataOf(job, drifted, options, SAMPLED_PIXELS);
  return withoutTerms(data, options, mean, mean.terms.leastSquares(mean.plots).slopes);
}
