import { sum } from "./numbers.js";
import type { Rule } from "./quadrature.js";

/** The standard normal CDF Φ(z) = ½ + φ(z)(z + z³/3 + z⁵/15 + …), to about 1e-15 (Marsaglia 2004). */
export function normalCdf(z: number): number {
  if (Math.abs(z) > 8) return Number(z > 0);
  let total = z;
  let term = z;
  for (let odd = 3; Math.abs(term) > 1e-17 * Math.abs(total); odd += 2) {
    term *= (z * z) / odd;
    total += term;
  }
  return 0.5 + (total * Math.exp((-z * z) / 2)) / Math.sqrt(2 * Math.PI);
}

/** Φ⁻¹ by Newton's method, which from zero approaches without overshooting. Packaged versions have only a few digits. */
export function normalQuantile(probability: number): number {
  let z = 0;
  let step = 1;
  for (let iteration = 0; Math.abs(step) > 1e-10 && iteration < 60; iteration++) {
    step = (probability - normalCdf(z)) * Math.sqrt(2 * Math.PI) * Math.exp((z * z) / 2);
    z += step;
  }
  return z;
}

const DEVIATIONS = Array.from({ length: 41 }, (_, k) => (k - 20) / 4);
const DENSITIES = DEVIATIONS.map((z) => Math.exp((-z * z) / 2));

/** The trapezoidal rule for the standard normal. It converges as fast as Gauss-Hermite, and is better at a transform's corners. */
export const NORMAL_RULE: Rule = {
  nodes: DEVIATIONS,
  weights: DENSITIES.map((density) => density / sum(DENSITIES)),
};
