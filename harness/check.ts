/** Both must be NaN, or within the tolerance. Arrays that are all zero prove nothing, and fail. */
export function expectClose(
  what: string,
  actual: ArrayLike<number>,
  expected: ArrayLike<number>,
  tolerance: (index: number) => number,
): void {
  if (actual.length !== expected.length)
    throw new Error(`${what}: ${actual.length} values, not ${expected.length}`);
  if (!Array.from(expected).some(Boolean)) throw new Error(`${what}: the reference is empty`);
  for (let i = 0; i < expected.length; i++) {
    const bothMissing = Number.isNaN(actual[i]) && Number.isNaN(expected[i]);
    if (bothMissing || Math.abs(actual[i] - expected[i]) <= tolerance(i)) continue;
    throw new Error(`${what}[${i}] is ${actual[i]}, not ${expected[i]} ± ${tolerance(i)}`);
  }
}

export function expectEqual(what: string, actual: ArrayLike<number>, expected: ArrayLike<number>): void {
  expectClose(what, actual, expected, () => 0);
}

export function expectZeros(what: string, actual: Float64Array, length: number): void {
  if (actual.length !== length) throw new Error(`${what}: ${actual.length} values, not ${length}`);
  const wrong = actual.findIndex((value) => value !== 0);
  if (wrong >= 0) throw new Error(`${what}[${wrong}] is ${actual[wrong]}, not 0`);
}

export function largestOf(values: ArrayLike<number>): number {
  return Array.from(values).reduce((most, value) => Math.max(most, Math.abs(value) || 0), 0);
}
