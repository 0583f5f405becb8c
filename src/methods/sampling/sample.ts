import type { Area } from "../../data/area.js";
import { type BandChoice, type Layer, selectOrFirst } from "../../data/band.js";
import { axesOf, chooseWindow, type Grid, locate, type Window } from "../../data/grid.js";
import type { Raster } from "../../data/raster.js";
import type { Table } from "../../data/table.js";
import { badOption, checkWhole } from "../../errors/checks.js";
import { VariogridError } from "../../errors/errors.js";
import { option } from "../../errors/option-names.js";
import type { Job } from "../../jobs/job.js";
import type { Result } from "../../jobs/result.js";
import type { Model } from "../../model/model.js";
import { toGround } from "../../numerics/geometry.js";
import { formatCount, formatPercent, sum } from "../../numerics/numbers.js";
import { gridToMeasure, measureGrid } from "../distances/grids.js";
import { sampleLayers } from "../prediction/pixel-lookup.js";
import { checkRaster } from "../variable.js";
import { type Design, type DesignNode, estimationVariances, nodesOf } from "./designs.js";

export interface SamplingOptions {
  readonly design: Design;
  /** Columns and rows of nodes, or text such as "6x10". */
  readonly points: string | readonly number[];
  /** The first column, the first row, the width and the height, in pixels. */
  readonly window?: readonly number[];
  readonly band?: BandChoice;
  /** Estimates the share of this class, in place of the mean. */
  readonly class?: number;
  /** The column of `values` to read. */
  readonly value: string;
  /** The seed of the random designs. */
  readonly seed: number;
}

interface SamplingInputs {
  readonly raster: Raster;
  readonly model?: Model;
  readonly values?: Table;
  /** On the raster's grid. Nodes outside it are left out. */
  readonly area?: Area | null;
}

export interface SamplePoint {
  readonly column: number;
  readonly row: number;
  /** The pixel's centre. */
  readonly x: number;
  readonly y: number;
  readonly weight: number;
  /** Null for nodata. */
  readonly value: number | null;
  /** The node before rounding, as shares of the window's width and height. */
  readonly u: number;
  readonly v: number;
}

export interface Sampling {
  readonly name: string;
  readonly variable: string;
  readonly design: Design;
  readonly window: Window;
  readonly points: readonly SamplePoint[];
  /** The weighted mean, or the class's share, over the points that have a value. */
  readonly estimate: number | null;
  /** Nodes that fell in an earlier one's pixel and gave it their weight, and points without a value. */
  readonly merged: number;
  readonly missing: number;
  /** For every design with as many nodes, under the model. */
  readonly estimationVariances: Readonly<Record<Design, number>> | null;
}

const MAX_ORDER = 1000;
const MAX_NODES = 100_000;
/** The variance takes every pair of nodes. */
const MAX_MODELLED_NODES = 4096;

/** The columns and rows of nodes. */
function countsOf(points: SamplingOptions["points"], hasModel: boolean): readonly number[] {
  const counts = typeof points === "string" ? points.split(/[x×]/i).map(Number) : points;
  if (counts?.length !== 2) throw badOption(`${option("points")} takes columns and rows, as in 6x10.`);
  for (const count of counts) checkWhole(`Each count in ${option("points")}`, count, 1, MAX_ORDER);
  const [columns, rows] = counts;
  const most = hasModel ? MAX_MODELLED_NODES : MAX_NODES;
  if (columns * rows > most) {
    const condition = hasModel ? ` with ${option("model")}` : "";
    throw badOption(`${option("points")} may come to ${formatCount(most)} nodes${condition}.`);
  }
  return counts;
}

/** Values that were filled in later, found by their `column` and `row`. */
function filledValues(
  table: Table,
  points: readonly Pick<SamplePoint, "column" | "row">[],
  name: string,
): Float64Array {
  const [columns, rows, values] = ["column", "row", name].map((column) => table.read(column));
  const byPixel = new Map(Array.from(values, (value, i) => [`${columns[i]} ${rows[i]}`, value]));
  const keys = new Set(points.map(({ column, row }) => `${column} ${row}`));
  const stray = [...byPixel.keys()].find((key) => !keys.has(key));
  if (stray === undefined && byPixel.size === values.length)
    return Float64Array.from(keys, (key) => byPixel.get(key) ?? NaN);
  const fault =
    stray === undefined
      ? "has a pixel twice"
      : `has the pixel (${stray.replace(" ", ", ")}), which is not in this design`;
  throw new VariogridError(
    "bad-data",
    `${table.name} ${fault}. ` +
      `Give the ${option("design")}, ${option("points")}, ${option("window")} and ${option("seed")} that made it.`,
  );
}

/** Terrell's pixel ceil(z · N), counted from 0. A node that lies on an edge must not cross it by rounding. */
function pixelOf({ u, v }: DesignNode, window: Window): { column: number; row: number } {
  return {
    column: window.column + Math.ceil(u * window.width - 1e-9) - 1,
    row: window.row + Math.ceil(v * window.height - 1e-9) - 1,
  };
}

/** The nodes whose pixels are inside an area, with weights that sum to 1 again. */
function nodesInside(job: Job, nodes: readonly DesignNode[], window: Window, area: Area): DesignNode[] {
  const inside = nodes.filter(
    (node) => area.runsIn({ ...pixelOf(node, window), width: 1, height: 1 }).length > 0,
  );
  if (inside.length === 0)
    throw badOption(`No node lies inside ${area.name}. Give more ${option("points")}.`);
  if (inside.length < nodes.length) {
    const counts = `${formatCount(nodes.length - inside.length)} of ${formatCount(nodes.length)} nodes`;
    job.warnings.push(`Left out ${counts} that lie outside ${area.name}. The others share their weight.`);
  }
  const total = sum(inside.map(({ weight }) => weight));
  return inside.map((node) => ({ ...node, weight: node.weight / total }));
}

/** Moves each node to its pixel. Nodes that share a pixel become one point, with the sum of their weights. */
function pointsOnPixels(
  nodes: readonly DesignNode[],
  grid: Grid,
  window: Window,
): Omit<SamplePoint, "value">[] {
  const byPixel = new Map<string, Omit<SamplePoint, "value">>();
  for (const node of nodes) {
    const { u, v, weight } = node;
    const { column, row } = pixelOf(node, window);
    const [x, y] = locate(grid, column + 0.5, row + 0.5);
    const earlier = byPixel.get(`${column} ${row}`) ?? { column, row, x, y, weight: 0, u, v };
    byPixel.set(`${column} ${row}`, { ...earlier, weight: earlier.weight + weight });
  }
  return [...byPixel.values()];
}

async function pixelValues(
  job: Job,
  layer: Layer,
  places: readonly { x: number; y: number }[],
): Promise<Float64Array> {
  const positions = {
    x: Float64Array.from(places, ({ x }) => x),
    y: Float64Array.from(places, ({ y }) => y),
  };
  const [values] = await sampleLayers([layer], positions, job.signal);
  return values;
}

/** Lays a design over a window, and estimates the window's mean or a class's share by quadrature (Terrell 1980). */
export async function sample(
  job: Job,
  { raster, model, values: table, area }: SamplingInputs,
  options: SamplingOptions,
): Promise<{ sampling: Sampling; layer: Layer }> {
  const { design, seed, value: valueColumn } = options;
  checkRaster(job, raster);
  const counts = countsOf(options.points, model !== undefined);
  const window = chooseWindow(raster.name, raster.grid, options.window);
  const measured = gridToMeasure(raster.grid, window);
  measureGrid(job, raster.name, measured);
  const layer = selectOrFirst(raster, options.band, table ? [] : job.warnings);

  const lattice = nodesOf(design, counts, seed);
  const nodes = area ? nodesInside(job, lattice, window, area) : lattice;
  const places = pointsOnPixels(nodes, raster.grid, window);
  const values = table ? filledValues(table, places, valueColumn) : await pixelValues(job, layer, places);
  const points = places.map(({ u, v, ...place }, i) => ({
    ...place,
    value: Number.isNaN(values[i]) ? null : values[i],
    u,
    v,
  }));

  const valid = points.filter(({ value }) => value !== null);
  const validWeight = sum(valid.map(({ weight }) => weight));
  // What is averaged: the value, or the class's indicator. Classes are compared as Float32, as an image may store them.
  const scoreOf = (value: number | null): number =>
    options.class === undefined
      ? (value ?? 0)
      : Number(Math.fround(value ?? NaN) === Math.fround(options.class));
  const merged = nodes.length - points.length;
  const missing = points.length - valid.length;
  if (merged > 0)
    job.warnings.push(`${formatCount(merged)} nodes share a pixel with another, which has their weight too.`);
  if (missing > 0)
    job.warnings.push(
      `${formatCount(missing)} points, with ${formatPercent(1 - validWeight)} of the weight, have no value. ` +
        "The estimate is from the others.",
    );
  const axes = axesOf(measured);
  const sides = { column: toGround(axes, window.width, 0), row: toGround(axes, 0, window.height) };
  const sampling = {
    name: raster.name,
    variable: table ? valueColumn : layer.label,
    design,
    window,
    points,
    estimate:
      valid.length > 0 ? sum(valid.map(({ weight, value }) => weight * scoreOf(value))) / validWeight : null,
    merged,
    missing,
    estimationVariances: model ? estimationVariances(model, sides, counts) : null,
  };
  return { sampling, layer };
}

export interface SampleResult extends Result, Sampling {}
