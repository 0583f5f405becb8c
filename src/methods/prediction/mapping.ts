import type { Patch } from "../../data/grid.js";
import { VariogridError } from "../../errors/errors.js";
import { type Job, tileSide } from "../../jobs/job.js";
import { runStages } from "../../jobs/plan.js";
import { defineStage, STAGE, type Stages } from "../../jobs/stage.js";
import { pick } from "../../kernels/kriging.js";
import { mergeMoments, momentsOf, NO_MOMENTS } from "../../numerics/moments.js";
import { type Statistics, statisticsOf } from "../describe.js";
import { pickLocations } from "./plots.js";
import {
  emptyTally,
  type PredictionMethod,
  type PredictionTally,
  type Predictor,
  scatter,
  warnOfTally,
} from "./predictor.js";
import { type Batch, batchReader, compactOrder, planTargets } from "./target-batches.js";
import { jobBounds, type TargetSet } from "./targets.js";

export interface Mapping {
  /** Of each band of the output. */
  readonly summary: Readonly<Record<string, Statistics>>;
  readonly work: PredictionTally;
}

const BYTES_PER_TARGET = 512;
const BYTES_PER_BAND = 32;
/** The side of a tile is a multiple of this. */
const SIDE_STEP = 8;

function countTargets(targets: TargetSet): number {
  return targets.kind === "grid" ? targets.grid.width * targets.grid.height : targets.places.x.length;
}

/** Predicts where a batch has all its inputs. Elsewhere the bands are NaN. */
async function predictComplete(
  predictor: Predictor,
  bands: number,
  batch: Batch,
  tally: PredictionTally,
): Promise<Float64Array[]> {
  const count = batch.x.length;
  const incomplete = new Uint8Array(count);
  for (const input of [batch.x, batch.y, ...batch.covariates]) {
    for (let i = 0; i < count; i++) if (Number.isNaN(input[i])) incomplete[i] = 1;
  }
  if (!incomplete.includes(1)) return predictor.predict(batch);
  const complete = [...incomplete.keys()].filter((i) => !incomplete[i]);
  tally.targets += count - complete.length;
  tally.missingInput += count - complete.length;
  const part = {
    ...pickLocations(batch, complete),
    covariates: batch.covariates.map((values) => pick(values, complete)),
  };
  const results = complete.length
    ? await predictor.predict(part)
    : Array.from({ length: bands }, () => new Float64Array());
  return results.map((values) => scatter(values, complete, count));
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

/** Predicts every target, a tile at a time. */
export async function* mappingStages(
  job: Job,
  method: PredictionMethod,
  targets: TargetSet,
  write: PatchWriter,
): Stages<Mapping> {
  const { plots, bands } = method;
  const read = batchReader(job, plots, targets, method.covariates);
  const tally = emptyTally();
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
    async runTile(window) {
      const order = compactOrder(window);
      const results = await predictComplete(predictor, bands.length, await read(window, order), tally);
      return results.map((values) => scatter(values, order, order.length));
    },
    async merge(results, window) {
      for (const [band, values] of results.entries()) {
        moments[band] = mergeMoments(moments[band], momentsOf(values));
        await write(band + 1, { ...window, values });
      }
    },
  });
  if (tally.missingInput === tally.targets) {
    throw new VariogridError(
      "bad-data",
      "No target has a usable drift or predictor. Check that the targets lie on the image.",
    );
  }
  warnOfTally(job, tally);
  return {
    summary: Object.fromEntries(bands.map((name, band) => [name, statisticsOf(moments[band])])),
    work: tally,
  };
}
