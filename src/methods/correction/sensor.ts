import { badOption } from "../../errors/checks.js";
import { option } from "../../errors/option-names.js";
import type { PixelAxes } from "../../numerics/geometry.js";
import { sum } from "../../numerics/numbers.js";

export interface SensorOptions {
  /** The weight that a pixel keeps of its own ground, in Arbia and Lafratta's one-parameter form. */
  readonly theta: number;
  /** The noise's variance over the true scene's. */
  readonly noise: number;
  readonly gain: number;
}

/** observed = gain · Σ weight · true(pixel + offset) + noise (Arbia and Lafratta, eq. 1). */
export interface Sensor {
  /** Rows of weights that sum to 1. The pixel itself is at the middle, rounded towards the first row and column. */
  readonly kernel: readonly (readonly number[])[];
  readonly gain: number;
  readonly noise: number;
  /** The kernel's autocorrelation, where it is not zero. */
  readonly overlaps: readonly { readonly dx: number; readonly dy: number; readonly weight: number }[];
  /** The sides of a pixel on the ground, scaled to an area of 1. Without them it is a square. */
  readonly pixel?: PixelAxes;
}

/** Correlation against the lag in columns and rows. It is 1 at zero. */
export type Correlogram = (dx: number, dy: number) => number;

const MAX_KERNEL_SIDE = 9;

export function sensorOf({ theta, noise, gain }: SensorOptions, given?: Sensor["kernel"]): Sensor {
  const own = Math.sqrt(theta);
  // Arbia and Lafratta's eq. 10 is the product of one shift along each axis.
  const weights = given ?? [own, 1 - own].map((a) => [own, 1 - own].map((b) => a * b));
  if (Math.max(weights.length, weights[0].length) > MAX_KERNEL_SIDE)
    throw badOption(`${option("kernel")} may have ${MAX_KERNEL_SIDE} cells on a side.`);
  const total = sum(weights.flat());
  const kernel = weights.map((row) => row.map((weight) => weight / total));
  const overlaps = [];
  for (let dy = 1 - kernel.length; dy < kernel.length; dy++) {
    for (let dx = 1 - kernel[0].length; dx < kernel[0].length; dx++) {
      const weight = sum(
        kernel.flatMap((row, y) => row.map((cell, x) => cell * (kernel[y + dy]?.[x + dx] ?? 0))),
      );
      if (weight > 0) overlaps.push({ dx, dy, weight });
    }
  }
  return { kernel, gain, noise, overlaps };
}

/**
 * The observed covariance at a lag h, over gain² times the true variance (Arbia and Lafratta, eq. 7): Σ A(u) ρ(h + u), with A
 * the kernel's autocorrelation, plus the noise at lag zero.
 */
export function observedCovariance(
  { overlaps, noise, gain }: Sensor,
  truth: Correlogram,
  dx: number,
  dy: number,
): number {
  let total = dx === 0 && dy === 0 ? noise / gain ** 2 : 0;
  for (const overlap of overlaps) total += overlap.weight * truth(dx + overlap.dx, dy + overlap.dy);
  return total;
}

/** The correlogram that the sensor observes of a scene with the correlogram `truth`. */
export function observedCorrelogram(sensor: Sensor, truth: Correlogram): Correlogram {
  const variance = observedCovariance(sensor, truth, 0, 0);
  return (dx, dy) => observedCovariance(sensor, truth, dx, dy) / variance;
}
