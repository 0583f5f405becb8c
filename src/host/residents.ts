import type { BufferPool } from "./buffer-pool.js";

interface Resident {
  /** Null once it has left the device. */
  buffer: GPUBuffer | null;
}

/** The share of the budget that resident buffers may take. The rest is for the kernels' working buffers. */
const SHARE = 1 / 3;
/** Bounds the small tables whose keys are gone, and which nobody forgets. */
const MOST_RESIDENTS = 1024;

/** Read-only buffers that stay on the device from kernel to kernel. They do not keep their keys alive. */
export class Residents {
  readonly #pool: BufferPool;
  readonly #byKey = new WeakMap<object, Resident>();
  /** The longest unused first. */
  readonly #held = new Set<Resident>();
  /** Those that the running kernel uses. Work that is not yet submitted may refer to them. */
  readonly #pinned = new Set<Resident>();

  constructor(pool: BufferPool) {
    this.#pool = pool;
  }

  /** Pins the buffer, if it is on the device. */
  find(key: object): GPUBuffer | null {
    const resident = this.#byKey.get(key);
    if (!resident?.buffer) return null;
    this.#held.delete(resident);
    this.#held.add(resident);
    this.#pinned.add(resident);
    return resident.buffer;
  }

  /** A pinned buffer for the caller to fill. */
  add(key: object, bytes: number, budget: number): GPUBuffer {
    this.#evictWhile(() => this.#exceeds(budget, bytes) || !this.#pool.hasRoomFor(bytes));
    const buffer = this.#pool.acquireResident(bytes);
    const resident = { buffer };
    this.#byKey.set(key, resident);
    this.#held.add(resident);
    this.#pinned.add(resident);
    return buffer;
  }

  makeRoomFor(bytes: number): void {
    this.#evictWhile(() => !this.#pool.hasRoomFor(bytes));
  }

  /** Only once the work that uses them has been submitted. */
  unpinAll(budget: number): void {
    for (const resident of this.#pinned) {
      if (!this.#held.has(resident)) this.#release(resident);
    }
    this.#pinned.clear();
    this.#evictWhile(() => this.#exceeds(budget, 0));
  }

  forget(key: object): void {
    const resident = this.#byKey.get(key);
    this.#byKey.delete(key);
    if (resident) this.#drop(resident);
  }

  clear(): void {
    for (const resident of this.#held) this.#drop(resident);
  }

  #exceeds(budget: number, moreBytes: number): boolean {
    return this.#pool.usage.resident + moreBytes > SHARE * budget || this.#held.size > MOST_RESIDENTS;
  }

  #evictWhile(crowded: () => boolean): void {
    for (const resident of this.#held) {
      if (!crowded()) return;
      if (!this.#pinned.has(resident)) this.#drop(resident);
    }
  }

  /** A pinned buffer goes back to the pool when it is unpinned. */
  #drop(resident: Resident): void {
    this.#held.delete(resident);
    if (!this.#pinned.has(resident)) this.#release(resident);
  }

  #release(resident: Resident): void {
    if (resident.buffer) this.#pool.releaseResident(resident.buffer);
    resident.buffer = null;
  }
}
