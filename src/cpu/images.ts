import { intersect, type Window } from "../data/grid.js";
import { type Chunk, type Pixels, SAMPLE_TYPES } from "../data/pixels.js";
import type { PixelPairs } from "../kernels/scene-kernels.js";
import { DOUBLE, type KernelModule, oddStride } from "./kernels.js";

/** A window's values as doubles in the module's memory, with NaN for nodata. */
export interface Image extends Window {
  readonly address: number;
  /** Bytes from one row to the next. */
  readonly stride: number;
}

export interface LoadedImage extends Image {
  readonly validCount: number;
}

const TYPE_NAMES = Object.keys(SAMPLE_TYPES);
/** Kernels read up to this many columns at a time, so each row is followed by as many of NaN. */
const MARGIN = 16;

export function addressIn(image: Image, column: number, row: number): number {
  return image.address + (row - image.row) * image.stride + (column - image.column) * DOUBLE;
}

export function isWhole({ validCount, width, height }: LoadedImage): boolean {
  return validCount === width * height;
}

/** Returns how many pixels of the part are valid. */
function widenPart(simd: KernelModule, chunk: Chunk, part: Window, centre: number, image: Image): number {
  const { samples, nodata, scale, offset } = chunk;
  const type = TYPE_NAMES.indexOf(chunk.type);
  const rowBytes = part.width * samples.BYTES_PER_ELEMENT;
  const staging = simd.allocate(rowBytes + DOUBLE);
  const staged = simd.view(Uint8Array, staging, rowBytes + DOUBLE);
  const { buffer, byteOffset } = samples;
  let validCount = 0;
  for (let row = part.row; row < part.row + part.height; row++) {
    const first = (row - chunk.row) * chunk.width + part.column - chunk.column;
    const start = byteOffset + first * samples.BYTES_PER_ELEMENT;
    // V8 copies shared memory byte by byte unless both ends are aligned alike.
    const shift = start % DOUBLE;
    staged.set(new Uint8Array(buffer, start, rowBytes), shift);
    const to = addressIn(image, part.column, row);
    validCount += simd.kernels.widenRow(type, staging + shift, to, part.width, nodata, scale, offset, centre);
  }
  return validCount;
}

function fillMargin(simd: KernelModule, { address, stride, width, height }: Image): void {
  for (let y = 0; y < height; y++) simd.kernels.fill(address + y * stride + width * DOUBLE, MARGIN, NaN);
}

/** The true values less `centre`. */
export function loadImage(simd: KernelModule, pixels: Pixels, centre = 0): LoadedImage {
  const { column, row, width, height } = pixels;
  const stride = oddStride((width + MARGIN) * DOUBLE);
  const image = {
    column,
    row,
    width,
    height,
    stride,
    address: simd.allocate(stride * height),
    validCount: 0,
  };
  for (const chunk of pixels.chunks) {
    const part = intersect(chunk, image);
    if (part) image.validCount += simd.scope(() => widenPart(simd, chunk, part, centre, image));
  }
  fillMargin(simd, image);
  return image;
}

/** One variable at the two ends of a tile's pairs. */
export interface Ends {
  readonly head: Image;
  readonly tail: Image;
  /** The tail, and then the head unless that is a part of the tail. */
  readonly loaded: readonly LoadedImage[];
}

function isPartOf(head: Pixels, tail: Pixels): boolean {
  const shared = intersect(head, tail);
  if (shared?.width !== head.width || shared.height !== head.height) return false;
  return head.chunks.every((chunk) => tail.chunks.includes(chunk));
}

/** For each variable. `centres` may be empty. */
export function loadEnds(simd: KernelModule, tile: PixelPairs, centres: readonly number[]): Ends[] {
  const isNested = tile.head.every((head, i) => isPartOf(head, tile.tail[i]));
  return tile.head.map((pixels, i) => {
    const tail = loadImage(simd, tile.tail[i], centres[i]);
    if (!isNested) {
      const head = loadImage(simd, pixels, centres[i]);
      return { head, tail, loaded: [tail, head] };
    }
    const { column, row, width, height } = pixels;
    const head = { column, row, width, height, stride: tail.stride, address: addressIn(tail, column, row) };
    return { head, tail, loaded: [tail] };
  });
}

/** Whether the chunks' moments show that there is nothing but nodata. */
export function isKnownEmpty({ chunks }: Pixels): boolean {
  return chunks.every(({ moments }) => moments.count === 0);
}
