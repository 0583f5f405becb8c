import { createSamples, SAMPLE_TYPES, type Samples, type SampleType } from "../data/pixels.js";
import { isShared } from "./messages.js";

/** Smaller arrays cost little to copy. */
const LEAST_SHARED_BYTES = 2 ** 16;

/**
 * A pool of buffers that every thread can see. They are reused because a shared buffer is freed only when every thread
 * that saw it has collected its garbage, and allocating shared memory does not prompt a collection.
 */
export class SharedMemory {
  readonly available: boolean;
  /** By size, which is a power of two. Pages that are never written take no memory. */
  readonly #spare = new Map<number, SharedArrayBuffer[]>();

  constructor(available: boolean) {
    this.available = available;
  }

  /** An array in shared memory, not cleared. Null if it is small, or if threads share no memory. */
  share(type: SampleType, length: number): Samples | null {
    const Kind = SAMPLE_TYPES[type] as new (
      buffer: ArrayBufferLike,
      offset: number,
      length: number,
    ) => Samples;
    const bytes = length * SAMPLE_TYPES[type].BYTES_PER_ELEMENT;
    if (!this.available || bytes < LEAST_SHARED_BYTES) return null;
    const size = 2 ** Math.ceil(Math.log2(bytes));
    return new Kind(this.#spare.get(size)?.pop() ?? new SharedArrayBuffer(size), 0, length);
  }

  allocate(type: SampleType, length: number): Samples {
    return this.share(type, length) ?? createSamples(type, length);
  }

  /** Returns an array's buffer to the pool. No thread may still write to it, or compute a needed result from it. */
  release(samples: Samples): void {
    if (!isShared(samples)) return;
    const spare = this.#spare.get(samples.buffer.byteLength) ?? [];
    spare.push(samples.buffer as SharedArrayBuffer);
    this.#spare.set(samples.buffer.byteLength, spare);
  }

  /** Lets go of spare memory beyond this much. */
  trim(bytes: number): void {
    let room = bytes;
    for (const [size, spare] of this.#spare) {
      spare.splice(Math.floor(room / size));
      room -= size * spare.length;
    }
  }
}
