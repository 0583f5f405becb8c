/** A pivot below this share of its diagonal entry is rounding error: its row repeats the rows before it. */
const NEGLIGIBLE_PIVOT = 1e-11;

export function dot(
  a: Float64Array,
  startA: number,
  b: Float64Array,
  startB: number,
  length: number,
): number {
  // Two sums, so that each addition need not wait for the last.
  let even = length & 1 ? a[startA + length - 1] * b[startB + length - 1] : 0;
  let odd = 0;
  for (let k = 1; k < length; k += 2) {
    even += a[startA + k - 1] * b[startB + k - 1];
    odd += a[startA + k] * b[startB + k];
  }
  return even + odd;
}

/**
 * The Cholesky factor L of a matrix G = L Lᵀ, built row by row in storage that is used again and again. A row that
 * depends on earlier ones is left out, and solutions are zero there; a general library would fail instead.
 */
export class Triangle {
  size = 0;
  dropped = 0;
  /** Row i, without its diagonal entry, starts at i(i − 1)/2. */
  readonly #entries: Float64Array;
  readonly #inversePivots: Float64Array;

  constructor(capacity: number) {
    this.#entries = new Float64Array((capacity * capacity) >> 1);
    this.#inversePivots = new Float64Array(capacity);
  }

  clear(): void {
    this.size = this.dropped = 0;
  }

  /** Takes G's next row up to its diagonal, and overwrites it. */
  append(row: Float64Array, diagonal: number): void {
    const i = this.size;
    this.forward(row);
    for (let k = 0, at = (i * (i - 1)) >> 1; k < i; k++) this.#entries[at++] = row[k];
    const pivot = diagonal - dot(row, 0, row, 0, i);
    const usable = pivot > NEGLIGIBLE_PIVOT * diagonal;
    this.#inversePivots[this.size++] = usable ? 1 / Math.sqrt(pivot) : 0;
    if (!usable) this.dropped++;
  }

  /** Replaces a vector by L⁻¹ times it. Its entries before `first` must be zero. */
  forward(vector: Float64Array, first = 0): void {
    const entries = this.#entries;
    const inversePivots = this.#inversePivots;
    const { size } = this;
    let i = first;
    // Two rows at a time share the loads of the vector.
    for (; i + 1 < size; i += 2) {
      const row = (i * (i - 1)) >> 1;
      let upper = vector[i];
      let lower = vector[i + 1];
      for (let k = first; k < i; k++) {
        const value = vector[k];
        upper -= entries[row + k] * value;
        lower -= entries[row + i + k] * value;
      }
      vector[i] = upper *= inversePivots[i];
      vector[i + 1] = (lower - entries[row + 2 * i] * upper) * inversePivots[i + 1];
    }
    if (i < size)
      vector[i] =
        (vector[i] - dot(entries, ((i * (i - 1)) >> 1) + first, vector, first, i - first)) * inversePivots[i];
  }

  /** Replaces a vector by L⁻ᵀ times it. */
  backward(vector: Float64Array): void {
    const entries = this.#entries;
    for (let i = this.size - 1; i >= 0; i--) {
      const value = (vector[i] *= this.#inversePivots[i]);
      for (let k = 0, at = (i * (i - 1)) >> 1; k < i; k++) vector[k] -= entries[at++] * value;
    }
  }
}
