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

/** Where row i starts, in a lower triangle that is stored row by row with its diagonal. */
export function rowStart(i: number): number {
  return (i * (i + 1)) >> 1;
}

/**
 * The Cholesky factor L of a matrix G = L Lᵀ, built row by row in storage that is used again and again. A row that
 * depends on earlier ones is left out, and solutions are zero there; a general library would fail instead.
 */
export class CholeskyFactor {
  size = 0;
  /** How many rows were left out. */
  dropped = 0;
  /** Row by row. The diagonal holds 1 / Lᵢᵢ, or 0 for a row that was left out. */
  readonly entries: Float64Array;

  /** It takes the most rows that it will have, or else the storage for them. */
  constructor(room: number | Float64Array) {
    this.entries = typeof room === "number" ? new Float64Array(rowStart(room)) : room;
  }

  /** Takes the first rows of its storage as factored, and forgets the others. */
  keep(size: number): void {
    this.size = size;
    this.dropped = 0;
    for (let i = 0; i < size; i++) if (this.entries[rowStart(i) + i] === 0) this.dropped++;
  }

  /** Adds G's next row. `row` holds its entries left of the diagonal, and is overwritten by those of L. */
  append(row: Float64Array, diagonal: number): void {
    const i = this.size;
    this.forward(row);
    const start = rowStart(i);
    for (let k = 0; k < i; k++) this.entries[start + k] = row[k];
    const pivot = diagonal - dot(row, 0, row, 0, i);
    const usable = pivot > NEGLIGIBLE_PIVOT * diagonal;
    this.entries[start + i] = usable ? 1 / Math.sqrt(pivot) : 0;
    this.size++;
    if (!usable) this.dropped++;
  }

  /** Forward substitution: replaces a vector by L⁻¹ times it. Its entries before `first` must be zero. */
  forward(vector: Float64Array, first = 0): void {
    const { entries, size } = this;
    let i = first;
    // Rows are taken singly until a multiple of four is left. The first rows are the shortest, so this costs least there.
    for (; (size - i) & 3; i++) {
      let value = vector[i];
      const row = rowStart(i);
      for (let k = first; k < i; k++) value -= entries[row + k] * vector[k];
      vector[i] = value * entries[row + i];
    }
    // Four rows at a time share the loads of the vector, and their sums need not wait for each other.
    for (; i < size; i += 4) {
      const rowA = rowStart(i);
      const rowB = rowA + i + 1;
      const rowC = rowB + i + 2;
      const rowD = rowC + i + 3;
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
      a *= entries[rowA + i];
      b = (b - entries[rowB + i] * a) * entries[rowB + i + 1];
      c = (c - entries[rowC + i] * a - entries[rowC + i + 1] * b) * entries[rowC + i + 2];
      d =
        (d - entries[rowD + i] * a - entries[rowD + i + 1] * b - entries[rowD + i + 2] * c) *
        entries[rowD + i + 3];
      vector[i] = a;
      vector[i + 1] = b;
      vector[i + 2] = c;
      vector[i + 3] = d;
    }
  }

  /** L⁻¹, stored as L is. This is the plain form, for small systems. */
  inverse(): Float64Array {
    const inverse = new Float64Array(rowStart(this.size));
    const column = new Float64Array(this.size);
    for (let j = 0; j < this.size; j++) {
      column.fill(0);
      column[j] = 1;
      this.forward(column, j);
      for (let i = j; i < this.size; i++) inverse[rowStart(i) + j] = column[i];
    }
    return inverse;
  }

  /** Back substitution: replaces a vector by L⁻ᵀ times it. */
  backward(vector: Float64Array): void {
    const { entries } = this;
    for (let i = this.size - 1; i >= 0; i--) {
      const value = vector[i] * entries[rowStart(i) + i];
      vector[i] = value;
      for (let k = 0, at = rowStart(i); k < i; k++) vector[k] -= entries[at++] * value;
    }
  }
}
