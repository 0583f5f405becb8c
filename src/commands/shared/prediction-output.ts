import { type Patch, transformOf } from "../../data/grid.js";
import type { Positions } from "../../data/points.js";
import type { Table } from "../../data/table.js";
import { badOption } from "../../errors/checks.js";
import { option } from "../../errors/option-names.js";
import type { Cell } from "../../io/csv-writer.js";
import { writeText } from "../../io/sinks.js";
import type { Job } from "../../jobs/job.js";
import type { Stages } from "../../jobs/stage.js";
import { withNulls } from "../../methods/polygons/polygon-values.js";
import { mappingStages, type MapTargets } from "../../methods/prediction/mapping.js";
import type { PredictionMethod } from "../../methods/prediction/predictor.js";
import type { BandPicture, Mapped, PointValues } from "../../methods/prediction/results.js";
import type { TargetSet } from "../../methods/prediction/targets.js";
import { PreviewBuilder } from "../../methods/preview.js";
import type { ByteSink } from "../../platform/bytes.js";
import { rasterOutput } from "./raster-output.js";
import { namesCsv } from "./saving.js";

type PointTargets = Extract<TargetSet, { kind: "points" }>;

export function namesTiff(sink: ByteSink | undefined): boolean {
  return /\.tiff?$/i.test(sink?.path ?? "");
}

export function checkOutputKind(sink: ByteSink | undefined, kind: TargetSet["kind"]): void {
  if (kind === "grid" && namesCsv(sink))
    throw badOption(
      `A grid is written as a GeoTIFF. Name ${option("out", "FILE.tif")}, or give the targets with ${option("at")}.`,
    );
  if (kind === "points" && namesTiff(sink))
    throw badOption(`Points are written as a table. Name ${option("out", "FILE.csv")}.`);
}

/** A column that is carried from the targets' table into the output. */
interface Carried {
  readonly name: string;
  readonly cells: ArrayLike<Cell>;
}

/** Cells stay text, so that "007" keeps its zeros. Negative numbers do not, or they would be marked as no formula. */
function cellsOf(table: Table, column: string): ArrayLike<Cell> {
  const texts = table.readText?.(column);
  return (
    texts?.map((text) => (/^-\d+(\.\d+)?(e[+-]?\d+)?$/i.test(text) ? Number(text) : text)) ??
    table.read(column)
  );
}

/** A name that is taken gets "_target". It is then taken itself. */
export function freeName(wanted: string, taken: Set<string>): string {
  let name = wanted;
  while (taken.has(name.toLowerCase())) name += "_target";
  taken.add(name.toLowerCase());
  return name;
}

/** The targets' own columns. Their x and y are the output's, unless they were projected. */
export function carriedColumns(
  { table, places }: Omit<PointTargets, "kind">,
  bands: readonly string[],
): Carried[] {
  const taken = new Set(["x", "y", ...bands]);
  const isCoordinate = (column: string, cells: ArrayLike<Cell>): boolean => {
    const axis = column.toLowerCase();
    return (
      (axis === "x" || axis === "y") &&
      (!table.crs || places[axis].every((value, i) => value === Number(cells[i])))
    );
  };
  const isUnique = (column: string): boolean =>
    table.columns.indexOf(column) === table.columns.lastIndexOf(column);
  return table.columns.filter(isUnique).flatMap((column) => {
    const cells = cellsOf(table, column);
    if (isCoordinate(column, cells)) return [];
    return [{ name: freeName(column, taken), cells }];
  });
}

export async function writeTable(
  sink: ByteSink,
  { x, y }: Positions,
  names: readonly string[],
  bands: readonly Float64Array[],
  carried: readonly Carried[],
): Promise<void> {
  const { formatCsv } = await import("../../io/csv-writer.js");
  const columns = [x, y, ...bands, ...carried.map(({ cells }) => cells)];
  const rows = Array.from(x, (_, i) => columns.map((column) => column[i]));
  await writeText(sink, formatCsv(["x", "y", ...names, ...carried.map(({ name }) => name)], rows));
}

export function pointValuesOf(names: readonly string[], bands: readonly Float64Array[]): PointValues {
  const [prediction, variance, ...others] = bands.map(withNulls);
  if (others.length === 0) return { prediction, variance };
  return { prediction, variance, [names[2].startsWith("quantile") ? "quantiles" : "probabilities"]: others };
}

export async function savePoints(
  sink: ByteSink | undefined,
  places: Positions,
  names: readonly string[],
  bands: readonly Float64Array[],
  carried: readonly Carried[] = [],
): Promise<PointValues> {
  if (sink) await writeTable(sink, places, names, bands, carried);
  return pointValuesOf(names, bands);
}

/** Predicts every target into `out`. With `pictured`, it also keeps what a report shows. */
export async function* mapInto(
  job: Job,
  method: PredictionMethod,
  targets: MapTargets,
  { out, pictured }: { out?: ByteSink; pictured: boolean },
): Stages<{ mapped: Mapped; pictures: BandPicture[] }> {
  if (targets.kind === "points") {
    const { places } = targets;
    const bands = method.bands.map(() => new Float64Array(places.x.length));
    const mapping = yield* mappingStages(job, method, targets, (band, { values, column }) =>
      bands[band - 1].set(values, column),
    );
    const values = await savePoints(
      out,
      places,
      method.bands,
      bands,
      out ? carriedColumns(targets, method.bands) : [],
    );
    return {
      mapped: { ...mapping, ...values },
      pictures: bands.map((band) => ({ ...places, values: band })),
    };
  }
  const { grid } = targets;
  const output = rasterOutput(job, out, { grid, bandNames: method.bands });
  const previews = pictured ? method.bands.map(() => new PreviewBuilder(grid)) : [];
  const write = (band: number, patch: Patch): Promise<void> => {
    previews[band - 1]?.add(patch);
    return output.write(band, patch);
  };
  const mapping = yield* mappingStages(job, method, targets, write, { isCopied: output.copiesPatches });
  const described = { width: grid.width, height: grid.height, transform: transformOf(grid) };
  return {
    mapped: { grid: described, ...mapping, ...(await output.finish()) },
    pictures: previews.map((preview) => preview.finish()),
  };
}
