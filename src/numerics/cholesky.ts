/** A pivot below this share of its diagonal entry is rounding error: its row repeats the rows before it. */
const NEGLIGIBLE_PIVOT = 1e-11;

/** Σ a[startA + k] · b[startB + k], for k from 0 to length − 1. */
export function dot(
  a: Float64Array,
  startA: number,
  b: Float64Array,
  startB: number,
  length: number,
): number {
  // Even and odd terms are summed apart, so that the processor can overlap their additions.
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
export class CholeskyFactor {
  size = 0;
  /** How many rows were left out. */
  dropped = 0;
  /** Row i, without its diagonal entry, starts at i(i − 1)/2. */
  readonly #entries: Float64Array;
  readonly #inversePivots: Float64Array;

  constructor(capacity: number) {
    this.#entries = new Float64Array((capacity * capacity) >> 1);
    this.#inversePivots = new Float64Array(capacity);
  }

  clear(): void {
    this.size = 0;
    this.dropped = 0;
  }

  /** Adds G's next row. `row` holds its entries left of the diagonal, and is overwritten by those of L. */
  append(row: Float64Array, diagonal: number): void {
    const i = this.size;
    this.forward(row);
    for (let k = 0, at = (i * (i - 1)) >> 1; k < i; k++) this.#entries[at++] = row[k];
    const pivot = diagonal - dot(row, 0, row, 0, i);
    const usable = pivot > NEGLIGIBLE_PIVOT * diagonal;
    this.#inversePivots[i] = usable ? 1 / Math.sqrt(pivot) : 0;
    this.size++;
    if (!usable) this.dropped++;
  }

  /** Forward substitution: replaces a vector by L⁻¹ times it. Its entries before `first` must be zero. */
  forward(vector: Float64Array, first = 0): void {
    const entries = this.#entries;
    const inversePivots = this.#inversePivots;
    const { size } = this;
    let i = first;
    // Rows are taken singly until a multiple of four is left. The first rows are the shortest, so this costs least there.
    for (; (size - i) & 3; i++) {
      let value = vector[i];
      for (let k = first, row = (i * (i - 1)) >> 1; k < i; k++) value -= entries[row + k] * vector[k];
      vector[i] = value * inversePivots[i];
    }
    // Four rows at a time share the loads of the vector, and their sums need not wait for each other.
    for (; i < size; i += 4) {
      const rowA = (i * (i - 1)) >> 1;
      const rowB = rowA + i;
      const rowC = rowB + i + 1;
      const rowD = rowC + i + 2;
      let a = vector[i];
      let b = vector[i + 1];
      let c = vector[i + 2];
      let d = vector[i + 3];
      for (let k = first; k < i; k++) {
        const value = vector[k];
        a -= entries[rowA + k] * value;
        b -= entries[rowB + k] * value;
        c -= entries[rowC + k] * value;
        d -= entries[rowD + k] * value;
      }
      a *= inversePivots[i];
      b = (b - entries[rowB + i] * a) * inversePivots[i + 1];
      c = (c - entries[rowC + i] * a - entries[rowC + i + 1] * b) * inversePivots[i + 2];
      d =
        (d - entries[rowD + i] * a - entries[rowD + i + 1] * b - entries[rowD + i + 2] * c) *
        inversePivots[i + 3];
      vector[i] = a;
      vector[i + 1] = b;
      vector[i + 2] = c;
      vector[i + 3] = d;
    }
  }

  /** Back substitution: replaces a vector by L⁻ᵀ times it. */
  backward(vector: Float64Array): void {
    const entries = this.#entries;
    for (let i = this.size - 1; i >= 0; i--) {
      const value = vector[i] * this.#inversePivots[i];
      vector[i] = value;
      for (let k = 0, at = (i * (i - 1)) >> 1; k < i; k++) vector[k] -= entries[at++] * value;
    }
  }
}
