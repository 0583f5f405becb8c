/** Σ aᵢ bᵢ over the entries of a. */
export function innerProduct(a: readonly number[], b: readonly number[]): number {
  return a.reduce((total, value, i) => total + value * b[i], 0);
}
