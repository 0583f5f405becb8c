import type { Grid, Patch, Window } from "../../data/grid.js";
import type { Region } from "../../data/region.js";
import { badOption } from "../../errors/checks.js";
import { VariogridError } from "../../errors/errors.js";
import { option } from "../../errors/option-names.js";
import { type Job, tileSide } from "../../jobs/job.js";
import { runStages } from "../../jobs/plan.js";
import { defineStage, STAGE, type Stages } from "../../jobs/stage.js";
import { indicesWhere, pick } from "../../kernels/kriging.js";
import { mergeMoments, momentsOf, NO_MOMENTS } from "../../numerics/moments.js";
import { formatNumber } from "../../numerics/numbers.js";
import { recycle } from "../../numerics/spare-arrays.js";
import { type Statistics, statisticsOf } from "../describe.js";
import { valuesUnder } from "./cells.js";
import { locateIn } from "./coordinate-system.js";
import { sampleLayers } from "./pixel-lookup.js";
import { pickLocations, withClassCodes } from "./plots.js";
import {
  emptyTally,
  type PredictionMethod,
  type PredictionTally,
  type Predictor,
  scatter,
  warnOfTally,
} from "./predictor.js";
import { planTargets } from "./target-batches.js";
import { jobBounds, type TargetSet } from "./targets.js";

export interface Mapping {
  /** Of each band of the output. */
  readonly summary: Readonly<Record<string, Statistics>>;
  readonly work: PredictionTally;
}

type PointSet = Extract<TargetSet, { kind: "points" }>;
/** A grid's cells may be confined to a region. The others are nodata, and are not counted as targets. */
export type MapTargets = TargetSet & { readonly region?: Region | null };

const BYTES_PER_TARGET = 512;
const BYTES_PER_BAND = 32;
/** The side of a tile is a multiple of this. */
const SIDE_STEP = 8;

function countTargets(targets: TargetSet): number {
  return targets.kind === "grid" ? targets.grid.width * targets.grid.height : targets.places.x.length;
}

/** A 1 for each target that is `inside` and has all its inputs, or undefined if that is all of them. The others are counted. */
function completeAmong(
  inputs: readonly Float64Array[],
  inside: Uint8Array | undefined,
  tally: PredictionTally,
): Uint8Array | undefined {
  let complete = inside;
  let missing = 0;
  for (const input of inputs) {
    for (let i = 0; i < input.length; i++) {
      if (!Number.isNaN(input[i]) || complete?.[i] === 0) continue;
      if (missing++ === 0) complete = inside?.slice() ?? new Uint8Array(input.length).fill(1);
      (complete as Uint8Array)[i] = 0;
    }
  }
  tally.targets += missing;
  tally.missingInput += missing;
  return complete;
}

/** Predicts a tile's bands. Targets that lack an input are NaN. */
type TilePredictor = (predictor: Predictor, window: Window) => Promise<Float64Array[]>;

function nodataBands({ bands }: PredictionMethod, { width, height }: Window): Float64Array[] {
  return bands.map(() => new Float64Array(width * height).fill(NaN));
}

function pointPredictor(
  job: Job,
  method: PredictionMethod,
  targets: PointSet,
  tally: PredictionTally,
): TilePredictor {
  const table = withClassCodes(targets.table, method.covariates);
  const sources = method.covariates.map((covariate) =>
    "layer" in covariate ? covariate.layer : table.read(covariate.column),
  );
  return async (predictor, window) => {
    const rowsOf = (column: Float64Array): Float64Array =>
      column.subarray(window.column, window.column + window.width);
    const map = { x: rowsOf(targets.places.x), y: rowsOf(targets.places.y) };
    const reading = sources.map(async (source) =>
      source instanceof Float64Array ? rowsOf(source) : (await sampleLayers([source], map, job.signal))[0],
    );
    const batch = { ...locateIn(method.plots.coordinateSystem, map), covariates: await Promise.all(reading) };
    const complete = completeAmong([batch.x, batch.y, ...batch.covariates], undefined, tally);
    if (!complete) return predictor.predict(batch);
    const rows = indicesWhere(complete.length, (i) => complete[i] === 1);
    if (rows.length === 0) return nodataBands(method, window);
    const covariates = batch.covariates.map((values) => pick(values, rows));
    const results = await predictor.predict({ ...pickLocations(batch, rows), covariates });
    return results.map((values) => scatter(values, rows, complete.length));
  };
}

function cellPredictor(
  job: Job,
  method: PredictionMethod,
  { grid, region }: { grid: Grid; region?: Region | null },
  tally: PredictionTally,
): TilePredictor {
  const layers = method.covariates.map((covariate) => {
    if ("layer" in covariate) return covariate.layer;
    throw badOption(
      `A grid has no column "${covariate.column}". Give the drift as an image, or use ${option("at")} with that column.`,
    );
  });
  return async (predictor, window) => {
    const cover = (await region?.cover(window, job.signal)) ?? "all";
    if (cover === "none") return nodataBands(method, window);
    const covariates = await Promise.all(
      layers.map((layer) => valuesUnder(layer, { grid, window }, job.signal)),
    );
    const wanted = completeAmong(covariates, cover === "all" ? undefined : cover, tally);
    if (wanted && !wanted.includes(1)) return nodataBands(method, window);
    return predictor.predictCells({ grid, window, wanted, covariates });
  };
}

/** A prediction this share of the greatest value below zero is more than rounding. */
const NEGATIVE = 1e-4;

function warnIfNegative(job: Job, { plots }: PredictionMethod, least: number): void {
  const { min, max } = momentsOf(plots.values);
  if (min < 0 || !(least < -NEGATIVE * max)) return;
  job.warnings.push(
    `Predictions go down to ${formatNumber(least, 3)}, though no plot is below 0. ` +
      `If "${plots.label}" cannot be negative, give ${option("bounds", "0,")} or a ${option("transform")}.`,
  );
}

/** Gets each tile of each band, counted from 1. The rows of a table come as windows one row high. */
type PatchWriter = (band: number, patch: Patch) => void | Promise<void>;

export function mapTargets(
  job: Job,
  method: PredictionMethod,
  targets: TargetSet,
  write: PatchWriter,
): Promise<Mapping> {
  return runStages(job, mappingStages(job, method, targets, write));
}

/** Predicts every target, a tile at a time. With `isCopied`, the writer keeps no patch. */
export async function* mappingStages(
  job: Job,
  method: PredictionMethod,
  targets: MapTargets,
  write: PatchWriter,
  { isCopied = false } = {},
): Stages<Mapping> {
  const { plots, bands } = method;
  const tally = emptyTally();
  const predictTile =
    targets.kind === "grid"
      ? cellPredictor(job, method, targets, tally)
      : pointPredictor(job, method, targets, tally);
  const predictor = await method.build({
    plots,
    bounds: jobBounds(plots, targets),
    size: countTargets(targets),
    tally,
    validating: false,
  });
  const moments = bands.map(() => NO_MOMENTS);
  const fitting = tileSide(job, BYTES_PER_TARGET + BYTES_PER_BAND * bands.length, method.tileSide);
  const side = SIDE_STEP * Math.max(1, Math.floor(fitting / SIDE_STEP));
  yield defineStage({
    name: STAGE.prediction,
    label: "mapping",
    tally,
    tiles: planTargets(targets, side),
    runTile: (window) => predictTile(predictor, window),
    async merge(results, window) {
      for (const [band, values] of results.entries()) {
        moments[band] = mergeMoments(moments[band], await job.cpu.moments(values));
        await write(band + 1, { ...window, values });
      }
      if (isCopied && !job.sharing) results.forEach(recycle);
    },
  });
  if (tally.targets === 0 && targets.region)
    throw new VariogridError(
      "bad-data",
      `No cell of the map is left by ${targets.region.name}. Check that it covers the grid.`,
    );
  if (tally.missingInput === tally.targets) {
    throw new VariogridError(
      "bad-data",
      "No target has a usable drift or predictor. Check that the targets lie on the image.",
    );
  }
  warnOfTally(job, tally);
  warnIfNegative(job, method, moments[0].min);
  return {
    summary: Object.fromEntries(bands.map((name, band) => [name, statisticsOf(moments[band])])),
    work: tally,
  };
}
