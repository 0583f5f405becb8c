import type { Size } from "../kernels/fft-size.js";
import type { Image } from "./images.js";
import { DOUBLE, type KernelModule } from "./kernels.js";
import { ELEMENT, LineFft } from "./line-fft.js";

/** A real field, which is zero at nodata and beyond its image. */
export type Field =
  | { readonly kind: "values" | "mask"; readonly image: Image }
  /** The other image has the same window and stride. */
  | { readonly kind: "product"; readonly image: Image; readonly other: Image };

const KINDS = { values: 0, mask: 1, product: 2 };
const LINE_COLUMNS = 4;
const STRIP_COLUMNS = 16;

/** A field that has been transformed down its columns. */
interface Columns {
  readonly address: number;
  /** Bytes from one pair of frequencies to the next. */
  readonly stride: number;
  readonly width: number;
}

/**
 * The 2-D DFTs of real fields. Only rows 0 to height / 2 + 1 are made, since the others mirror them. The columns are
 * transformed at once, and the rows two at a time on demand, so that they are used while they are in the cache.
 */
export class RealFft {
  readonly across: LineFft;
  readonly down: LineFft;
  readonly #simd: KernelModule;
  readonly #fields: readonly Field[];
  readonly #columns: readonly Columns[];
  readonly #lines: readonly number[];

  constructor(simd: KernelModule, fields: readonly Field[], size: Size) {
    this.#simd = simd;
    this.#fields = fields;
    this.across = new LineFft(simd, size.width);
    this.down = new LineFft(simd, size.height);
    this.#lines = fields.map(() => simd.allocate(this.across.bytes));
    this.#columns = fields.map(({ image: { width } }) => {
      const stride = (LINE_COLUMNS * Math.ceil(width / LINE_COLUMNS) + 2) * ELEMENT;
      return { address: simd.allocate(stride * (size.height / 4 + 1)), stride, width };
    });
    const strip = simd.allocate((STRIP_COLUMNS / LINE_COLUMNS) * this.down.bytes);
    this.#transformColumns(strip);
  }

  /** The address of the line in which a field's rows appear. */
  lineOf(field: Field): number {
    return this.#lines[this.#fields.indexOf(field)];
  }

  /** During each visit, every field's line has the transformed rows `row` and `row` + 1 in its lanes. */
  forEachRowPair(visit: (row: number) => void): void {
    for (let row = 0; 2 * row <= this.down.length; row += 2) {
      for (let i = 0; i < this.#lines.length; i++) {
        const { address, stride, width } = this.#columns[i];
        this.#simd.kernels.padLine(address + (row / 2) * stride, width, this.#lines[i], this.across.length);
        this.across.transform(this.#lines[i]);
      }
      visit(row);
    }
  }

  #transformColumns(strip: number): void {
    const fields = this.#fields;
    const widest = Math.max(...this.#columns.map(({ width }) => width));
    for (let x = 0; x < widest; x += STRIP_COLUMNS) {
      for (let i = 0; i < fields.length; i++) {
        if (x < this.#columns[i].width) this.#transformStrip(fields[i], x, strip, this.#columns[i]);
      }
    }
  }

  #transformStrip(field: Field, x: number, strip: number, columns: Columns): void {
    const { kernels } = this.#simd;
    const { length, bytes, placesAddress } = this.down;
    const { address, stride, width, height } = field.image;
    const other = field.kind === "product" ? field.other.address : address;
    kernels.gatherStrip(
      KINDS[field.kind],
      address + x * DOUBLE,
      other + x * DOUBLE,
      stride,
      height,
      strip,
      length,
    );
    const lineCount = Math.ceil(Math.min(STRIP_COLUMNS, width - x) / LINE_COLUMNS);
    for (let line = 0; line < lineCount; line++) this.down.transform(strip + line * bytes);
    kernels.separateStrip(
      strip,
      lineCount,
      length,
      placesAddress,
      columns.address + x * ELEMENT,
      columns.stride,
    );
  }
}
