import type { ByteSource } from "../../core/bytes.js";
import { VariogridError } from "../../core/errors.js";
import type { Window } from "../../core/grid.js";
import { decodeBlock, type Samples } from "./decode.js";
import { damaged } from "./directory.js";
import type { Layout } from "./layout.js";

/** Blocks that are fetched and decoded at once. */
const IN_FLIGHT = 8;

/** Reads windows of one image, and keeps the blocks that it decoded last. */
export class BlockReader {
  readonly #source: ByteSource;
  readonly #layout: Layout;
  readonly #capacity: number;
  /** The least recently used first. */
  readonly #cache = new Map<number, Promise<Samples>>();

  constructor(source: ByteSource, layout: Layout, cacheBytes: number) {
    this.#source = source;
    this.#layout = layout;
    const { blockWidth, blockHeight, interleaved, bits } = layout;
    this.#capacity = Math.max(
      1,
      Math.floor(cacheBytes / (blockWidth * blockHeight * interleaved * Math.ceil(bits / 8))),
    );
  }

  /** Undefined unless the blocks are strips that do not all fit. Separate planes are often read two at a time. */
  get rowsKept(): number | undefined {
    const { width, blockWidth, blockHeight, samples, interleaved, offsets } = this.#layout;
    if (blockWidth < width || offsets.length <= this.#capacity) return undefined;
    return (Math.floor(this.#capacity / Math.min(2, samples / interleaved)) - 2) * blockHeight;
  }

  /** The stored values of one sample, counted from 0. Blocks that were never written give `unwritten`. */
  async read(sample: number, window: Window, unwritten: number, signal?: AbortSignal): Promise<Float64Array> {
    const { width, height, blockWidth, blockHeight, interleaved, lengths } = this.#layout;
    const across = Math.ceil(width / blockWidth);
    const plane = interleaved === 1 ? sample * across * Math.ceil(height / blockHeight) : 0;
    const values = new Float64Array(window.width * window.height);
    const corners: [number, number][] = [];
    for (
      let top = window.row - (window.row % blockHeight);
      top < window.row + window.height;
      top += blockHeight
    ) {
      const first = window.column - (window.column % blockWidth);
      for (let left = first; left < window.column + window.width; left += blockWidth)
        corners.push([left, top]);
    }

    const copy = async ([left, top]: [number, number]): Promise<void> => {
      const index = plane + (top / blockHeight) * across + left / blockWidth;
      const samples =
        lengths[index] > 0 ? await this.#block(index, Math.min(blockHeight, height - top)) : null;
      const start = Math.max(left, window.column);
      const length = Math.min(left + blockWidth, window.column + window.width) - start;
      const bottom = Math.min(top + blockHeight, window.row + window.height);
      for (let row = Math.max(top, window.row); row < bottom; row++) {
        const to = (row - window.row) * window.width + start - window.column;
        const from = ((row - top) * blockWidth + start - left) * interleaved + (sample % interleaved);
        if (!samples) values.fill(unwritten, to, to + length);
        else if (interleaved === 1) values.set(samples.subarray(from, from + length), to);
        else for (let i = 0; i < length; i++) values[to + i] = samples[from + i * interleaved];
      }
    };
    for (let first = 0; first < corners.length; first += IN_FLIGHT) {
      signal?.throwIfAborted();
      await Promise.all(corners.slice(first, first + IN_FLIGHT).map(copy));
    }
    return values;
  }

  /** Jobs share blocks, so no job's signal may cancel one. */
  #block(index: number, rows: number): Promise<Samples> {
    const block = this.#cache.get(index) ?? this.#decode(index, rows);
    this.#cache.delete(index);
    this.#cache.set(index, block);
    for (const oldest of this.#cache.keys()) {
      if (this.#cache.size <= this.#capacity) break;
      this.#cache.delete(oldest);
    }
    return block;
  }

  async #decode(index: number, rows: number): Promise<Samples> {
    const { offsets, lengths } = this.#layout;
    try {
      return await decodeBlock(this.#layout, await this.#source.read(offsets[index], lengths[index]), rows);
    } catch (cause) {
      this.#cache.delete(index);
      throw cause instanceof VariogridError
        ? cause
        : damaged(this.#source.name, `block ${index} cannot be decoded`, cause);
    }
  }
}
