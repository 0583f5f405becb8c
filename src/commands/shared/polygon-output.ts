// The means over polygons, as a table or as the same GeoJSON with more properties.
import type { Polygons } from "../../data/polygons.js";
import type { Table } from "../../data/table.js";
import { badOption } from "../../errors/checks.js";
import { option } from "../../errors/option-names.js";
import { writeText } from "../../io/sinks.js";
import type { Job } from "../../jobs/job.js";
import type { Stages } from "../../jobs/stage.js";
import { statisticsOf } from "../../methods/describe.js";
import { polygonStages } from "../../methods/polygons/krige-polygons.js";
import type { PolygonDistributions } from "../../methods/polygons/polygon-ensemble.js";
import { polygonColumns, polygonValuesOf, withNulls } from "../../methods/polygons/polygon-values.js";
import { centroidsOf, type PolygonChoice, type Shapes, shapesOf } from "../../methods/polygons/shapes.js";
import type { DistributionOptions } from "../../methods/prediction/distribution.js";
import type { KrigingOptions } from "../../methods/prediction/krige.js";
import type { KrigingProblem } from "../../methods/prediction/kriging-method.js";
import type { PredictionMethod } from "../../methods/prediction/predictor.js";
import type { BandPicture, Mapped } from "../../methods/prediction/results.js";
import type { EnsembleOptions } from "../../methods/simulation/ensemble.js";
import type { SimulatedPolygons } from "../../methods/simulation/result.js";
import { momentsOf } from "../../numerics/moments.js";
import type { ByteSink } from "../../platform/bytes.js";
import type { TargetOptions } from "./opener.js";
import { carriedColumns, freeName, pointValuesOf, writeTable } from "./prediction-output.js";

type Column = readonly [name: string, values: Float64Array];

/** The options of a moving neighbourhood. */
const SEARCH_OPTIONS = ["neighbors", "sectors", "radius", "secondaryNeighbors", "secondaryRadius"];

function namesGeoJson(sink: ByteSink | undefined): boolean {
  return /\.(geo)?json$/i.test(sink?.path ?? "");
}

async function propertiesOf({ name, features }: Polygons): Promise<Table> {
  const { propertyTable } = await import("../../io/geojson-properties.js");
  return propertyTable(
    name,
    features.map(({ properties }) => properties),
  );
}

async function savePolygons(
  sink: ByteSink | undefined,
  polygons: Polygons,
  all: Shapes,
  columns: readonly Column[],
): Promise<void> {
  if (!sink) return;
  const names = columns.map(([name]) => name);
  if (!namesGeoJson(sink)) {
    const places = centroidsOf(all);
    const carried = carriedColumns({ table: await propertiesOf(polygons), places }, names);
    await writeTable(
      sink,
      places,
      names,
      columns.map(([, values]) => values),
      carried,
    );
    return;
  }
  const { formatFeatures } = await import("../../io/geojson-writer.js");
  const features = polygons.features.map(({ id, geometry, properties }, row) => {
    const taken = new Set(names);
    const own = Object.entries(properties).map(([name, value]) => [
      names.includes(name) ? freeName(name, taken) : name,
      value,
    ]);
    const added = columns.map(([name, values]) => [name, Number.isNaN(values[row]) ? null : values[row]]);
    return { id, geometry, properties: Object.fromEntries([...own, ...added]) };
  });
  await writeText(sink, formatFeatures(features, polygons.crs));
}

export function checkPolygonOptions(job: Job, options: KrigingOptions & TargetOptions): void {
  const { like, grid, cellSize, resampling } = options;
  const [other] =
    Object.entries({ like, grid, cellSize, resampling }).find(([, value]) => value !== undefined) ?? [];
  if (other) throw badOption(`Give ${option("at")} or ${option(other)}, not both.`);
  if (options.block !== undefined)
    throw badOption(`Each polygon is a block of its own. Leave out ${option("block")}.`);
  if (options.thresholds)
    throw badOption(
      `The share of a polygon above ${option("thresholds")} comes from simulate, which takes the same ${option("at")}.`,
    );
  for (const [name, value] of Object.entries(options)) {
    if (SEARCH_OPTIONS.includes(name) && typeof value === "number")
      job.warnings.push(
        `A polygon's mean takes every plot that matters to it, so ${option(name)} does not apply to it.`,
      );
  }
}

/** Kriges the mean of every polygon into `out`. */
export async function* krigePolygonsInto(
  job: Job,
  { method, problem }: { method: PredictionMethod; problem: KrigingProblem },
  choice: PolygonChoice,
  { options, out }: { options: DistributionOptions & object; out?: ByteSink },
): Stages<{ mapped: Mapped; pictures: BandPicture[]; neighbors: number | "all"; sectors: number }> {
  const all = await shapesOf(job, choice, problem.plots.coordinateSystem);
  const inputs = { all, properties: await propertiesOf(choice.polygons), transform: method.transform };
  const { bands, work, neighbors } = yield* polygonStages(job, problem, inputs, options);
  const named = bands.map((values, band): Column => [method.bands[band], values]);
  const added = polygonColumns(all, bands[0], bands[1]);
  await savePolygons(out, choice.polygons, all, [...named, ...added]);
  const summary = Object.fromEntries(named.map(([name, values]) => [name, statisticsOf(momentsOf(values))]));
  return {
    mapped: { summary, work, ...pointValuesOf(method.bands, bands), ...polygonValuesOf(added) },
    pictures: bands.map((values) => ({ shapes: all, values })),
    neighbors,
    sectors: 1,
  };
}

export async function saveSimulatedPolygons(
  sink: ByteSink | undefined,
  { polygons, all }: { polygons: Polygons; all: Shapes },
  { means, variances, quantiles, shares, shareErrors, probabilities }: PolygonDistributions,
  options: EnsembleOptions,
): Promise<SimulatedPolygons> {
  const added = polygonColumns(all, means, variances);
  const ofThresholds = (options.thresholds ?? []).flatMap((threshold, k): Column[] => [
    [`share_above_${threshold}`, shares[k]],
    [`share_above_${threshold}_standard_error`, shareErrors[k]],
    [`mean_above_${threshold}`, probabilities[k]],
  ]);
  await savePolygons(sink, polygons, all, [
    ["prediction", means],
    ["variance", variances],
    ...options.quantiles.map((share, k): Column => [`quantile_${share}`, quantiles[k]]),
    ...added,
    ...ofThresholds,
  ]);
  return {
    prediction: withNulls(means),
    variance: withNulls(variances),
    quantiles: quantiles.map(withNulls),
    ...polygonValuesOf(added),
    shareAbove: shares.map(withNulls),
    shareAboveStandardError: shareErrors.map(withNulls),
    meanAbove: probabilities.map(withNulls),
  };
}
