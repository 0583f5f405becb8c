import { option } from "../../errors/option-names.js";
import type { Job } from "../../jobs/job.js";
import { formatCount } from "../../numerics/numbers.js";
import type { Covariate, Plots } from "./plots.js";
import type { Batch, CellBatch } from "./target-batches.js";
import type { Transform } from "./transforms.js";

/** What happened on the way to the predictions. Each is a count of targets, once for each threshold if there are any. */
export interface PredictionTally {
  targets: number;
  /** Solved in double precision on the host, though the back end is WebGPU. */
  redoneInF64: number;
  /** Nodata, for having too few neighbours within the radius. */
  outOfReach: number;
  /** Nodata, for a missing coordinate, drift or predictor, or a predictor outside a power law's domain. */
  missingInput: number;
  /** Nodata, for a value far outside the data's range that came from huge weights. */
  wild: number;
  /** Kept, though beyond the data's range by over a quarter of it. */
  farOutside: number;
  /** Solved after leaving out data or constraints that made the system singular. */
  reduced: number;
  /** A variance below zero by rounding, given as 0. */
  clamped: number;
  /** Predicted without the secondary variable, which had no value within reach. */
  withoutSecondary: number;
  /** Indicator probabilities that were brought into [0, 1] and into order. */
  orderCorrected: number;
  /** Given the drifts' coefficients from all the plots, since their neighbours could not give them. */
  driftFromAll: number;
  /** In a class that no plot has. */
  unseenClass: number;
  /** Moved into the bounds. */
  bounded: number;
}

export function emptyTally(): PredictionTally {
  return {
    targets: 0,
    redoneInF64: 0,
    outOfReach: 0,
    missingInput: 0,
    wild: 0,
    farOutside: 0,
    reduced: 0,
    clamped: 0,
    withoutSecondary: 0,
    orderCorrected: 0,
    driftFromAll: 0,
    unseenClass: 0,
    bounded: 0,
  };
}

export function warnOfTally(job: Job, tally: PredictionTally): void {
  const warn = (count: number, text: string): void => {
    if (count > 0) job.warnings.push(`${formatCount(count)} of ${formatCount(tally.targets)} ${text}`);
  };
  warn(tally.outOfReach, `targets have too few neighbours within ${option("radius")}, and are nodata.`);
  warn(tally.missingInput, "targets lack a usable coordinate, drift or predictor, and are nodata.");
  warn(
    tally.wild,
    "systems were ill-conditioned and gave wild values, which are nodata. " +
      "Add a small nugget, or take more neighbours under a trend.",
  );
  warn(
    tally.reduced,
    "systems were singular, and were solved without what repeated: " +
      "collinear points under a trend, a constant drift, or close data under a smooth model with no nugget.",
  );
  warn(
    tally.driftFromAll,
    "targets could not get a drift's coefficient from their neighbours, and took that of all the plots.",
  );
  warn(
    tally.unseenClass,
    "targets are in a class that no plot has. They got the mean of the classes, and a larger variance.",
  );
  warn(tally.farOutside, "predictions are far outside the range of the data.");
  warn(tally.withoutSecondary, "targets have no secondary value within reach, and were kriged without it.");
  if (tally.redoneInF64 > 0.05 * tally.targets)
    warn(tally.redoneInF64, "systems needed double precision, and were solved on the CPU.");
}

/** A method applied to one set of plots. Each call gives one array for each of the method's bands. */
export interface Predictor {
  predict(batch: Batch): Promise<Float64Array[]>;
  predictCells(batch: CellBatch): Promise<Float64Array[]>;
  /** Predicts some of its own plots, each from all the others, or from those that are at least its gap away. */
  leaveOneOut(rows: readonly number[], gaps?: Float64Array): Promise<Float64Array[]>;
}

/** The same predictor, whose bands are changed on their way out. */
export function withBands(
  predictor: Predictor,
  change: (bands: Float64Array[]) => Float64Array[],
): Predictor {
  return {
    predict: async (batch) => change(await predictor.predict(batch)),
    predictCells: async (batch) => change(await predictor.predictCells(batch)),
    leaveOneOut: async (rows, gaps) => change(await predictor.leaveOneOut(rows, gaps)),
  };
}

export interface PredictorSetting {
  readonly plots: Plots;
  /** The bounding box of the plots and all targets. */
  readonly bounds: readonly number[];
  /** How many targets there will be. */
  readonly size: number;
  readonly tally: PredictionTally;
  /** Whether the targets are plots, which are points and include their measurement error. */
  readonly validating: boolean;
  /** Whether plots will be left out with gaps around them. */
  readonly hasGaps?: boolean;
  /** Asks for the Lagrange multipliers as a third band. A method that has none leaves it out. */
  readonly withMultipliers?: boolean;
}

/** Kriging, cokriging or regression, with its model fixed. Cross-validation builds it on subsets of the plots. */
export interface PredictionMethod {
  readonly plots: Plots;
  readonly covariates: readonly Covariate[];
  /** "prediction", "variance", and then any others. */
  readonly bands: readonly string[];
  /** The side of a tile that makes a fair step of progress. */
  readonly tileSide: number;
  /** Whether a prediction depends on how far the plots are. */
  readonly isSpatial: boolean;
  readonly transform?: Transform;
  /**
   * Present unless the predictive distribution is normal: it takes a normal value to the data's units. In validation, that
   * normal's mean and variance then follow the bands.
   */
  readonly inverse?: (score: number) => number;
  build(setting: PredictorSetting): Promise<Predictor>;
}

/** An array of `count` that has each value at its index, and NaN elsewhere. */
export function scatter(values: Float64Array, indices: ArrayLike<number>, count: number): Float64Array {
  const all = new Float64Array(count).fill(NaN);
  for (let i = 0; i < indices.length; i++) all[indices[i]] = values[i];
  return all;
}
