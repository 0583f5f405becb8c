import type { PairTerm } from "../core/lags.js";

/**
 * What a pair adds to a sum, when its head holds (a, b) and its tail (a′, b′). With one variable, b is a.
 * - `difference`: (a′ − a)(b′ − b), for Matheron's estimator and the cross-variogram
 * - `root`: √|a′ − a|, for Cressie and Hawkins' estimator
 * - `product`: (a b′ + a′ b) / 2, for the covariance
 */
export function termOfPair(
  term: PairTerm,
  headA: number,
  headB: number,
  tailA: number,
  tailB: number,
): number {
  switch (term) {
    case "difference":
      return (tailA - headA) * (tailB - headB);
    case "root":
      return Math.sqrt(Math.abs(tailA - headA));
    case "product":
      return (headA * tailB + tailA * headB) / 2;
  }
}
