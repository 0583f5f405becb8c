// A first look at a table of plots, before anything is modelled.
import { boundsOf } from "../data/grid.js";
import { type CoordinateOptions, resemblesDegrees, type Rows, selectRows } from "../data/points.js";
import type { Raster } from "../data/raster.js";
import type { Table } from "../data/table.js";
import { option } from "../errors/option-names.js";
import type { Job } from "../jobs/job.js";
import { warnOfSkew } from "../methods/prediction/transforms.js";
import { declusterIfClustered, weightedMean } from "../methods/simulation/declustering.js";
import { warnOfSlips } from "../methods/slips.js";
import { momentsOf, varianceOf } from "../numerics/moments.js";
import { formatNumber } from "../numerics/numbers.js";
import { coloursOf, endsOf, shadeOf, stretchOf } from "../report/colours.js";
import { plotsSummary } from "../report/plots-summary.js";
import type { Legend } from "./painter.js";

/** A plot or a polygon, as a map shows it. */
export interface Mark {
  /** A point, or the parts of a polygon, as in GeoJSON. */
  readonly coordinates: readonly number[] | readonly (readonly (readonly (readonly number[])[])[])[];
  readonly text: string;
  readonly colour?: string;
  readonly isSuspect?: boolean;
}

export interface Overlay {
  readonly marks: readonly Mark[];
  readonly legend?: Legend;
  readonly label?: string;
}

/** More are thinned evenly for the map. Suspects always stay. */
const MOST_MARKS = 20_000;
/** Kriging may go below zero where the least value is within this many deviations of it. */
const NEAR_ZERO = 0.5;

export function colouring(values: Float64Array): {
  legend: Legend;
  colourOf(value: number): string | undefined;
} {
  const stretch = stretchOf(values);
  const colours = coloursOf("viridis");
  return {
    legend: { colours, ends: [endsOf(stretch, values).ends], stretches: [stretch] },
    colourOf: (value) => colours[shadeOf(value, stretch)],
  };
}

function warnIfElsewhere(name: string, rows: Rows, scene: Raster, warnings: string[]): void {
  const [xmin, ymin, xmax, ymax] = boundsOf(scene.grid);
  if (rows.x.some((x, i) => x >= xmin && x <= xmax && rows.y[i] >= ymin && rows.y[i] <= ymax)) return;
  const mend = resemblesDegrees(rows)
    ? `If they are degrees on WGS 84, give ${option("crs", "EPSG:4326")}`
    : `Check their columns, or name their system with ${option("crs")}`;
  warnings.push(`No plot of ${name} lies on ${scene.name}. ${mend}.`);
}

export function lookAtPlots(
  { warnings }: Job,
  table: Table,
  options: CoordinateOptions & { readonly value?: string },
  scene: Raster | undefined,
): Overlay & { html: string } {
  const { name } = table;
  const rows = selectRows(table, [options.value], options, warnings);
  const { x, y } = rows;
  const [values] = rows.values;
  const [label] = rows.labels;
  if (scene) warnIfElsewhere(name, rows, scene, warnings);
  const suspects = new Set(warnOfSlips(name, rows, [0], warnings));
  const moments = momentsOf(values);
  warnOfSkew({ name, label, values }, values, warnings);
  if (moments.min >= 0 && moments.min < NEAR_ZERO * Math.sqrt(varianceOf(moments)))
    warnings.push(
      `"${label}" comes near 0 and is never below it. To hold a map to that, give ${option("bounds", "0,")}.`,
    );
  const step = Math.ceil(values.length / MOST_MARKS);
  const clustering = step === 1 ? declusterIfClustered({ x, y, values }) : null;
  const declustered = clustering?.size ? weightedMean(values, clustering.weights) : null;
  const { legend, colourOf } = colouring(values);
  const marks = [...values.keys()]
    .filter((i) => i % step === 0 || suspects.has(i))
    .map((i) => ({
      coordinates: [x[i], y[i]],
      text: `${label} is ${formatNumber(values[i], 7)} in ${rows.nameOf(i)}`,
      colour: colourOf(values[i]),
      isSuspect: suspects.has(i),
    }));
  const counts = { shown: marks.length, suspects: suspects.size };
  const html = plotsSummary({
    name,
    label,
    values,
    declustered,
    isTested: clustering !== null,
    warnings,
    ...counts,
  });
  return { marks, legend, label, html };
}
