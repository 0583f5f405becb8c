import type { TextureBinding } from "../shaders/texture-loads.js";
import type { BufferPool } from "./buffer-pool.js";

export interface Mirror {
  readonly texture: GPUTexture;
  readonly view: GPUTextureView;
  readonly words: TextureBinding["words"];
}

/** Copies of a kernel's buffers in textures, for shaders that load from those. Each lasts until its buffer is written. */
export class Mirrors {
  readonly #pool: BufferPool;
  readonly #held = new Map<GPUBuffer, Mirror>();

  constructor(pool: BufferPool) {
    this.#pool = pool;
  }

  /** The mirror of a buffer, and whether it is new and must still be filled. */
  of(buffer: GPUBuffer, words: Mirror["words"]): { mirror: Mirror; fresh: boolean } {
    const known = this.#held.get(buffer);
    if (known?.words === words) return { mirror: known, fresh: false };
    this.drop(buffer);
    const texture = this.#pool.acquireTexture(buffer.size, words);
    const mirror = { words, texture, view: texture.createView() };
    this.#held.set(buffer, mirror);
    return { mirror, fresh: true };
  }

  /** Commands run in order, so the texture can be filled again while those that read it are still queued. */
  drop(buffer: GPUBuffer): void {
    const known = this.#held.get(buffer);
    if (known) this.#pool.releaseTexture(known.texture);
    this.#held.delete(buffer);
  }

  dropAll(): void {
    for (const buffer of [...this.#held.keys()]) this.drop(buffer);
  }
}

export function fillMirror(encoder: GPUCommandEncoder, buffer: GPUBuffer, { texture, words }: Mirror): void {
  const bytesPerRow = 4 * words * texture.width;
  const rows = Math.floor(buffer.size / bytesPerRow);
  encoder.copyBufferToTexture({ buffer, bytesPerRow }, { texture }, [texture.width, rows]);
  const rest = (buffer.size - rows * bytesPerRow) / (4 * words);
  if (rest > 0)
    encoder.copyBufferToTexture({ buffer, offset: rows * bytesPerRow }, { texture, origin: [0, rows] }, [
      rest,
      1,
    ]);
}
