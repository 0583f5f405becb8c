import type { PairTerm } from "../core/lags.js";

type Formula = (headA: number, headB: number, tailA: number, tailB: number) => number;

/** What a pair adds to a sum, from the two variables at its head and at its tail. With one variable, b is a. */
export const TERM_FORMULAS: Readonly<Record<PairTerm, Formula>> = {
  // For Matheron's estimator and the cross-variogram.
  difference: (headA, headB, tailA, tailB) => (tailA - headA) * (tailB - headB),
  // For Cressie and Hawkins' estimator.
  root: (headA, _, tailA) => Math.sqrt(Math.abs(tailA - headA)),
  // For the covariance.
  product: (headA, headB, tailA, tailB) => (headA * tailB + tailA * headB) / 2,
};
