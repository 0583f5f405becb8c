// A model's variance is the same on rough ground and on smooth, and may grow too slowly or too fast into a gap. The trials
// correct it: variance = factor · kriging varianceᵖ · roughness^q, by the normal likelihood of their errors.
import { roundToDigits, sum } from "../../numerics/numbers.js";
import { type Scores, scoresOf } from "../prediction/validation-scores.js";
import type { Trial } from "./trial-gaps.js";

/** What a result says of it. */
export interface GapCalibration {
  readonly factor: number;
  readonly variancePower: number;
  readonly roughnessPower: number;
}

export const AS_MODELLED: GapCalibration = { factor: 1, variancePower: 1, roughnessPower: 0 };
const LEAST_TRIALS = 200;
const VARIANCE_POWERS = [0.7, 0.8, 0.9, 1, 1.1, 1.2, 1.3, 1.4];
const ROUGHNESS_POWERS = [0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1];

export function calibrated(
  { factor, variancePower, roughnessPower }: GapCalibration,
  variance: number,
  roughness: number,
): number {
  return factor * variance ** variancePower * roughness ** roughnessPower;
}

export function calibrationOf(all: readonly Trial[]): GapCalibration {
  const trials = all.filter(({ variance }) => variance > 0);
  if (trials.length < LEAST_TRIALS) return AS_MODELLED;
  const logVariances = trials.map(({ variance }) => Math.log(variance));
  const logRoughness = trials.map(({ roughness }) => Math.log(roughness));
  let best = { calibration: AS_MODELLED, deviance: Infinity };
  for (const variancePower of VARIANCE_POWERS) {
    for (const roughnessPower of ROUGHNESS_POWERS) {
      const logs = logVariances.map((log, i) => variancePower * log + roughnessPower * logRoughness[i]);
      const factor = sum(trials.map(({ error }, i) => error * error * Math.exp(-logs[i]))) / trials.length;
      const deviance = sum(logs) + trials.length * Math.log(factor);
      if (factor > 0 && deviance < best.deviance)
        best = { calibration: { factor: roundToDigits(factor, 4), variancePower, roughnessPower }, deviance };
    }
  }
  return best.calibration;
}

/** Each trial's error is first scaled to the standard error of the real pixel that it copies. Null without trials. */
export function scoreTrials(
  sets: readonly { trials: readonly Trial[]; calibration: GapCalibration }[],
): Scores | null {
  const scaled = sets.flatMap(({ trials, calibration }) =>
    trials.map(({ observed, error, variance, roughness, real }) => {
      const ofReal = calibrated(calibration, real.variance, real.roughness);
      const ratio = ofReal / calibrated(calibration, variance, roughness);
      return { observed, prediction: observed + error * Math.sqrt(ratio), variance: ofReal };
    }),
  );
  if (scaled.length === 0) return null;
  const column = (name: keyof (typeof scaled)[number]): Float64Array =>
    Float64Array.from(scaled, (trial) => trial[name]);
  return scoresOf(column("observed"), column("prediction"), column("variance"));
}
