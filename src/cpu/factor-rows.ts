import { indexOfLag, type Period, storedSize, wrappedLag } from "../kernels/period.js";
import { DOUBLE, type KernelModule } from "./kernels.js";

export function isAllZero(values: Float64Array): boolean {
  for (let i = 0; i < values.length; i++) if (values[i] !== 0) return false;
  return true;
}

/** The real factors of a complex field, two rows at a time. It lasts as long as the scope that it is made in. */
export class FactorRows {
  readonly #address: number;
  readonly #storedWidth: number;

  constructor(
    private readonly simd: KernelModule,
    private readonly factors: Float64Array,
    private readonly size: Period,
  ) {
    this.#address = simd.allocate(2 * size.width * DOUBLE);
    this.#storedWidth = storedSize(size).width;
  }

  /** Whether rows `row` and `row` + 1 are all zero. */
  areZero(row: number): boolean {
    return isAllZero(this.#stored(row)) && isAllZero(this.#stored(row + 1));
  }

  /** Writes the elements at `places` of a line, times rows `row` and `row` + 1, to another. */
  amplify(row: number, from: number, places: number, to: number): void {
    const { simd } = this;
    const { width, folded } = this.size;
    const upper = this.#address;
    const lower = upper + width * DOUBLE;
    for (const [k, address] of [upper, lower].entries()) {
      simd.view(Float64Array, address, width).set(this.#stored(row + k));
      if (folded) simd.kernels.unfoldRow(address, width);
    }
    simd.kernels.amplifyLine(from, places, width, upper, lower, to);
  }

  #stored(row: number): Float64Array {
    const start = indexOfLag(this.size, 0, wrappedLag(row, this.size.height));
    return this.factors.subarray(start, start + this.#storedWidth);
  }
}
