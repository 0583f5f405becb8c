import type { Patch } from "../../data/grid.js";
import { VariogridError } from "../../errors/errors.js";
import { sharePlan } from "../../jobs/exchange.js";
import { type Job, tileSide } from "../../jobs/job.js";
import { pick } from "../../kernels/kriging.js";
import { mergeMoments, momentsOf, NO_MOMENTS } from "../../numerics/moments.js";
import { type Statistics, statisticsOf } from "../describe.js";
import { pickLocations } from "./plots.js";
import {
  emptyTally,
  type PredictionMethod,
  type Predictor,
  scatter,
  type PredictionTally,
  warnOfTally,
} from "./predictor.js";
import { type Batch, batchReader, compactOrder, jobBounds, planTargets, type TargetSet } from "./targets.js";

export interface Mapping {
  /** Of each band of the output. */
  readonly summary: Readonly<Record<string, Statistics>>;
  readonly work: PredictionTally;
}

const BYTES_PER_TARGET = 512;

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

/** Predicts every target, a tile at a time. The rows of a table are written as windows one row high. */
export async function mapTargets(
  job: Job,
  method: PredictionMethod,
  targets: TargetSet,
  write: (band: number, patch: Patch) => void | Promise<void>,
): Promise<Mapping> {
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
  const side = Math.max(8, tileSide(job, BYTES_PER_TARGET + 32 * bands.length, method.tileSide) & ~7);
  await sharePlan(
    job,
    "mapping",
    planTargets(targets, side),
    async (window) => {
      const order = compactOrder(window);
      const results = await predictComplete(predictor, bands.length, await read(window, order), tally);
      return results.map((values) => scatter(values, order, order.length));
    },
    async (results, window) => {
      for (const [band, values] of results.entries()) {
        moments[band] = mergeMoments(moments[band], momentsOf(values));
        await write(band + 1, { ...window, values });
      }
    },
    { tally },
  );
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
