/** A decimal number without its sign, as a regular expression. */
export const UNSIGNED_NUMBER = String.raw`(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?`;
const DECIMAL = new RegExp(`^[+-]?${UNSIGNED_NUMBER}$`);

/** A finite decimal number, or NaN. `Number` alone would take "", "0x10" and "Infinity". */
export function parseDecimal(text: string): number {
  const value = DECIMAL.test(text.trim()) ? Number(text) : NaN;
  return Number.isFinite(value) ? value : NaN;
}

export function roundToDigits(value: number, digits: number): number {
  return Number(value.toPrecision(digits));
}

/** A number for people: a few significant digits, and all the digits of its whole part. */
export function formatNumber(value: number, digits = 4): string {
  const size = Math.abs(value);
  if (size >= 10 ** digits && size < 1e12) return value.toFixed(0);
  const rounded = roundToDigits(value, digits);
  return size !== 0 && (size < 1e-4 || size >= 1e12) ? rounded.toExponential() : String(rounded);
}

export function formatCount(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ",");
}

export function formatPercent(fraction: number): string {
  return `${formatNumber(100 * fraction, 2)}%`;
}

export function clamp(value: number, low: number, high: number): number {
  return Math.min(high, Math.max(low, value));
}

export function sum(values: Iterable<number>): number {
  let total = 0;
  for (const value of values) total += value;
  return total;
}

/** `count` values from `first` to `last` in equal ratios. */
export function geometricSteps(first: number, last: number, count: number): number[] {
  return Array.from({ length: count }, (_, i) => first * (last / first) ** (i / (count - 1)));
}

/** The point in [low, high] where `isPast` turns from false to true. */
export function bisect(low: number, high: number, isPast: (x: number) => boolean, steps = 48): number {
  for (let step = 0; step < steps; step++) {
    const middle = (low + high) / 2;
    if (isPast(middle)) high = middle;
    else low = middle;
  }
  return (low + high) / 2;
}

/** The value below which a share of sorted values lies, interpolated between them. */
export function quantileOf(sorted: Float64Array, share: number): number {
  const at = share * (sorted.length - 1);
  const k = Math.floor(at);
  return sorted[k] + (at - k) * (sorted[Math.min(k + 1, sorted.length - 1)] - sorted[k]);
}

/** The value that one more draw is below with this chance. The k-th of n draws has a chance of k / (n + 1). */
export function predictiveQuantile(sorted: Float64Array, share: number): number {
  return quantileOf(sorted, clamp((share * (sorted.length + 1) - 1) / (sorted.length - 1), 0, 1));
}
