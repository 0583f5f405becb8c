import type { PairTerm } from "../kernels/lags.js";

/** From the two variables at a pair's head and at its tail. With one variable, b is a. */
type Formula = (headA: number, headB: number, tailA: number, tailB: number) => number;

/** What a pair adds to a sum: for Matheron's estimator, for Cressie and Hawkins', or for the covariance. */
export function formulaOf(term: PairTerm): Formula {
  return (headA, headB, tailA, tailB) => {
    switch (term) {
      case "difference":
        return (tailA - headA) * (tailB - headB);
      case "root":
        return Math.sqrt(Math.abs(tailA - headA));
      case "product":
        return (headA * tailB + tailA * headB) / 2;
    }
  };
}
