import { VariogridError } from "../errors/errors.js";
import { option } from "../errors/option-names.js";
import { TEXTURE_WIDTH } from "../shaders/texture-loads.js";

/** `GPUBufferUsage` flags by value: Node has no such global unless the host program installs one. */
export const MAP_READ = 0x1;
export const COPY_SRC = 0x4;
export const COPY_DST = 0x8;
export const VERTEX = 0x20;
const UNIFORM = 0x40;
export const STORAGE = 0x80;
const USAGES = {
  storage: STORAGE | COPY_SRC | COPY_DST,
  uniform: UNIFORM | COPY_DST,
  readBack: MAP_READ | COPY_DST,
};
/** COPY_DST and TEXTURE_BINDING. */
const TEXTURE_USAGE = 0x2 | 0x4;
/** By the 32-bit words in a texel. */
const TEXTURE_FORMATS = { 1: "r32uint", 2: "rg32uint", 4: "rgba32uint" } as const;
const TEXEL_BYTES: Readonly<Record<string, number>> = { r32uint: 4, rg32uint: 8, rgba32uint: 16 };
export type BufferKind = keyof typeof USAGES;

/** The budget refused a buffer, and not the device. */
export class OverBudget extends VariogridError {}

/** Sizes are rounded up by at most an eighth, so that tiles of nearly equal size share buffers. */
function sizeClass(bytes: number): number {
  const step = Math.max(256, 2 ** (Math.floor(Math.log2(Math.max(1, bytes))) - 3));
  return Math.max(1, Math.ceil(bytes / step)) * step;
}

/**
 * Recycles buffers. Those on loan, resident and lying idle together never exceed the budget. Textures that mirror them are
 * not counted in it.
 */
export class BufferPool {
  readonly budget: number;
  readonly #device: GPUDevice;
  /** The longest idle first. */
  readonly #idle: GPUBuffer[] = [];
  readonly #idleTextures: GPUTexture[] = [];
  #totalBytes = 0;
  #lentBytes = 0;
  #residentBytes = 0;
  #peakBytes = 0;

  constructor(device: GPUDevice, budget: number) {
    this.#device = device;
    this.budget = budget;
  }

  get usage(): { total: number; lent: number; resident: number; peak: number } {
    return {
      total: this.#totalBytes,
      lent: this.#lentBytes,
      resident: this.#residentBytes,
      peak: this.#peakBytes,
    };
  }

  hasRoomFor(bytes: number): boolean {
    return this.#lentBytes + this.#residentBytes + sizeClass(bytes) <= this.budget;
  }

  /** The buffer may be larger than asked, and holds whatever its last user left. */
  acquire(bytes: number, kind: BufferKind): GPUBuffer {
    return this.reuse(bytes, kind) ?? this.#lend(this.#create(sizeClass(bytes), USAGES[kind]));
  }

  /** As `acquire`, but only if a fitting buffer lies idle. That needs no call to the device. */
  reuse(bytes: number, kind: BufferKind): GPUBuffer | null {
    const size = sizeClass(bytes);
    const usage = USAGES[kind];
    const index = this.#idle.findLastIndex((buffer) => buffer.size === size && buffer.usage === usage);
    return index >= 0 ? this.#lend(this.#idle.splice(index, 1)[0]) : null;
  }

  /** Only once the work that uses the buffer has been submitted. */
  release(buffer: GPUBuffer): void {
    this.#lentBytes -= buffer.size;
    this.#idle.push(buffer);
  }

  /** A storage buffer that counts as resident, and not as lent. */
  acquireResident(bytes: number): GPUBuffer {
    const buffer = this.acquire(bytes, "storage");
    this.#lentBytes -= buffer.size;
    this.#residentBytes += buffer.size;
    return buffer;
  }

  releaseResident(buffer: GPUBuffer): void {
    this.#residentBytes -= buffer.size;
    this.#idle.push(buffer);
  }

  acquireTexture(bytes: number, words: keyof typeof TEXTURE_FORMATS): GPUTexture {
    const texels = bytes / (4 * words);
    const format = TEXTURE_FORMATS[words];
    const width = Math.min(texels, TEXTURE_WIDTH);
    const height = Math.ceil(texels / TEXTURE_WIDTH);
    const index = this.#idleTextures.findLastIndex(
      (idle) => idle.width === width && idle.height === height && idle.format === format,
    );
    return index >= 0
      ? this.#idleTextures.splice(index, 1)[0]
      : this.#device.createTexture({ size: [width, height], format, usage: TEXTURE_USAGE });
  }

  releaseTexture(texture: GPUTexture): void {
    this.#idleTextures.push(texture);
  }

  /** Keeps only the textures used last, up to this many bytes. No queued command may use one of the others. */
  trimTextures(bytes: number): void {
    for (const texture of this.#idleTextures.splice(0).reverse()) {
      bytes -= texture.width * texture.height * TEXEL_BYTES[texture.format];
      if (bytes >= 0) this.#idleTextures.unshift(texture);
      else texture.destroy();
    }
  }

  /** Destroys whatever is idle. */
  clear(): void {
    this.trimTextures(0);
    this.#evictDownTo(0);
  }

  #lend(buffer: GPUBuffer): GPUBuffer {
    this.#lentBytes += buffer.size;
    return buffer;
  }

  #create(size: number, usage: number): GPUBuffer {
    const needed = this.#lentBytes + this.#residentBytes + size;
    if (needed > this.budget) {
      const mebibytes = (bytes: number): string => `${Math.ceil(bytes / 2 ** 20)} MiB`;
      throw new OverBudget(
        "out-of-memory",
        `A tile needs over ${mebibytes(needed)} on the device, and the budget is ` +
          `${mebibytes(this.budget)}. Raise ${option("memory")}.`,
      );
    }
    this.#evictDownTo(this.budget - size);
    const buffer = this.#device.createBuffer({ size, usage });
    this.#totalBytes += size;
    this.#peakBytes = Math.max(this.#peakBytes, this.#totalBytes);
    return buffer;
  }

  #evictDownTo(bytes: number): void {
    while (this.#totalBytes > bytes && this.#idle.length > 0) {
      const [buffer] = this.#idle.splice(0, 1);
      this.#totalBytes -= buffer.size;
      buffer.destroy();
    }
  }
}
