import type { KernelModule } from "./kernels.js";

/** The bytes of a line's element: the real parts of two sequences, and then their imaginary parts. */
export const ELEMENT = 32;

interface Tables {
  readonly radices: Uint8Array;
  readonly twiddles: Float64Array;
  readonly places: Uint32Array;
}

/** A job uses a few lengths over and over. */
const KEPT_LENGTHS = 32;
const kept = new Map<number, Tables>();

function radicesOf(length: number): number[] {
  const radices: number[] = [];
  let rest = length / 4;
  for (const radix of [4, 2, 3, 5]) {
    for (; rest % radix === 0; rest /= radix) radices.push(radix);
  }
  return [...radices, 4];
}

function buildTables(length: number): Tables {
  const radices = radicesOf(length);
  const twiddles = new Float64Array(2 * length);
  let filled = 0;
  let block = length;
  for (const radix of radices.slice(0, -1)) {
    for (let element = 0; element < block / radix; element++) {
      for (let output = 1; output < radix; output++) {
        const angle = (2 * Math.PI * element * output) / block;
        twiddles[filled++] = Math.cos(angle);
        twiddles[filled++] = -Math.sin(angle);
      }
    }
    block /= radix;
  }

  // Each pass sorts a block's frequencies by their remainder, and leaves the quotient to the next.
  const places = new Uint32Array(length);
  let known = 1;
  for (const radix of radices) {
    const span = (ELEMENT * length) / (known * radix);
    for (let k = known; k < known * radix; k++) places[k] = places[k - known] + span;
    known *= radix;
  }
  return { radices: Uint8Array.from(radices), twiddles, places };
}

function tablesFor(length: number): Tables {
  const tables = kept.get(length) ?? buildTables(length);
  if (kept.size === KEPT_LENGTHS && !kept.has(length)) kept.clear();
  kept.set(length, tables);
  return tables;
}

/** The forward DFT of lines of one length from `fftLength`. It lasts as long as the scope that it is made in. */
export class LineFft {
  readonly length: number;
  /** The size of a line. */
  readonly bytes: number;
  /** For each frequency, how many bytes into a transformed line it lies. */
  readonly places: Uint32Array;
  readonly placesAddress: number;
  readonly #simd: KernelModule;
  readonly #radices: number;
  readonly #twiddles: number;

  constructor(simd: KernelModule, length: number) {
    const { radices, twiddles, places } = tablesFor(length);
    this.length = length;
    this.bytes = length * ELEMENT;
    this.places = places;
    this.placesAddress = simd.copyIn(places);
    this.#simd = simd;
    this.#radices = simd.copyIn(radices);
    this.#twiddles = simd.copyIn(twiddles);
  }

  /** In place. */
  transform(line: number): void {
    this.#simd.kernels.transformLine(line, this.length, this.#radices, this.#twiddles);
  }

  /** The address of a table of the places of `count` frequencies. They wrap around, and `first` may be negative. */
  listPlaces(first: number, count: number): number {
    const { length, places } = this;
    const listed = new Uint32Array(count);
    for (let i = 0; i < count; i++) listed[i] = places[(((first + i) % length) + length) % length];
    return this.#simd.copyIn(listed);
  }
}
