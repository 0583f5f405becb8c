import { addressIn, type Image } from "./images.js";
import { allocateZeros, DOUBLE, type KernelModule } from "./kernels.js";

/** The sums that are kept: Σ a, Σ b, Σ ab and Σ (a² + b²). */
export const SUM = { a: 0, b: 1, products: 2, squares: 3 };
const SUM_COUNT = 4;

/** Sums over rectangles of two images with no nodata, for a range of rows that slides up or down them. */
export class RectangleSums {
  readonly #simd: KernelModule;
  readonly #a: Image;
  readonly #b: Image;
  readonly #columns: number;
  readonly #cumulative: number;
  #totals: Float64Array = new Float64Array();
  #top = 0;
  #bottom = 0;

  constructor(simd: KernelModule, a: Image, b: Image) {
    this.#simd = simd;
    this.#a = a;
    this.#b = b;
    this.#columns = allocateZeros(simd, SUM_COUNT * (a.width + 1));
    this.#cumulative = simd.allocate(SUM_COUNT * (a.width + 1) * DOUBLE);
  }

  /** The range is half-open, and not empty. It stays selected until the module's next allocation. */
  selectRows(top: number, bottom: number): void {
    if (this.#top === this.#bottom) {
      this.#top = top;
      this.#bottom = top;
    }
    while (this.#bottom < bottom) this.#addRow(this.#bottom++, 1);
    while (this.#top > top) this.#addRow(--this.#top, 1);
    while (this.#bottom > bottom) this.#addRow(--this.#bottom, -1);
    while (this.#top < top) this.#addRow(this.#top++, -1);
    const { width } = this.#a;
    this.#simd.kernels.cumulateColumns(this.#columns, width, this.#cumulative);
    this.#totals = this.#simd.view(Float64Array, this.#cumulative, SUM_COUNT * (width + 1));
  }

  /** One of SUM, over the selected rows and a half-open range of columns. */
  between(left: number, right: number, which: number): number {
    const { column } = this.#a;
    return (
      this.#totals[SUM_COUNT * (right - column) + which] - this.#totals[SUM_COUNT * (left - column) + which]
    );
  }

  #addRow(row: number, sign: number): void {
    const { column, width } = this.#a;
    const a = addressIn(this.#a, column, row);
    const b = addressIn(this.#b, column, row);
    this.#simd.kernels.addToColumns(a, b, width, sign, this.#columns);
  }
}
