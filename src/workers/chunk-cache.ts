import type { Layer } from "../data/band.js";
import { recipeOfValues, type RecipeContext, type PixelRecipe } from "../data/decoding.js";
import { wholeWindow, type Window } from "../data/grid.js";
import type { Chunk, Pixels, Samples } from "../data/pixels.js";
import type { LayerGroup, PixelBorrower, PixelCache } from "../jobs/pixel-cache.js";
import type { Backend } from "../kernels/backend.js";
import { chunksUnder, firstChunkOf } from "./chunk-grid.js";
import { chunkTypeOf, usableAsStored } from "./decode-chunks.js";
import type { SharedMemory } from "./shared-memory.js";
import type { WorkerPool } from "./worker-pool.js";

/** One window of a group, decoded or being decoded. */
interface Entry {
  readonly window: Window;
  readonly backend: Backend;
  readonly decoding: Promise<Chunk[]>;
  /** A chunk for each layer, once they are there. */
  chunks: readonly Chunk[];
  users: number;
}

/** Up to this share of the job's memory, chunks are kept after their pass, in case another pass follows. */
const KEPT_SHARE = 1 / 16;
/** Beyond this share, idle chunks are dropped even during their pass. */
const GREATEST_SHARE = 1 / 2;
/** The share that stays allocated between passes, for later chunks to use. */
const SPARE_SHARE = 1 / 4;
/** Tiles that wait for their pixels or their turn to merge, beyond one for each worker. */
const SPARE_TILES = 4;

/**
 * A job's decoded pixels. Passes go down the scene, so a chunk that lies wholly above the latest tile is not needed
 * again, and only a band of the scene is ever held.
 */
export class ChunkCache implements PixelCache {
  readonly tilesUnderWay: number;
  readonly #workers: WorkerPool;
  readonly #shared: SharedMemory;
  readonly #memory: number;
  /** The least recently used first. */
  readonly #entries = new Map<string, Entry>();
  readonly #layerNumbers = new WeakMap<Layer, number>();
  /** For each group, a promise that resolves when the latest call of `lend` has its pixels. */
  readonly #turns = new Map<string, Promise<unknown>>();
  #layerCount = 0;
  #bytes = 0;
  /** Whether the pass reads more than can be kept. Memory is then used again as soon as it can be. */
  #overflowed = false;

  constructor(workers: WorkerPool, memory: number) {
    this.tilesUnderWay = workers.size + SPARE_TILES;
    this.#workers = workers;
    this.#shared = workers.shared;
    this.#memory = memory;
  }

  chunkWindows({ tileLimits }: Pick<PixelBorrower, "tileLimits">, group: LayerGroup): Window[] {
    const { grid } = group.layers[0];
    return chunksUnder(firstChunkOf(withCompanions(group), tileLimits.bytes), grid, wholeWindow(grid));
  }

  async lend<Result>(
    job: PixelBorrower,
    asked: LayerGroup,
    windows: readonly Window[],
    use: (pixels: Pixels[][]) => Promise<Result>,
  ): Promise<Result> {
    const { layers, sparse } = asked;
    const group = withCompanions(asked);
    const name = this.#nameOf(job, group);
    const first = firstChunkOf(group, job.tileLimits.bytes);
    const entries = windows.map((window) =>
      (sparse ? [window] : chunksUnder(first, layers[0].grid, window)).map((part) =>
        this.#take(job, group, name, part),
      ),
    );
    this.#makeRoom(Math.min(...windows.map(({ row }) => row)));

    // Calls of `use` start in the order of the calls of `lend`, so that a device gets its work in the plan's order.
    const decoded = Promise.allSettled(entries.flat().map(({ decoding }) => decoding));
    const turn = Promise.all([this.#turns.get(name), decoded]).then(() => {});
    this.#turns.set(name, turn);
    try {
      await turn;
      const failure = (await decoded).find((outcome) => outcome.status === "rejected");
      if (failure) throw failure.reason;
      const pixelsOf = ({ column, row, width, height }: Window, k: number): Pixels[] =>
        layers.map((layer) => ({
          column,
          row,
          width,
          height,
          chunks: entries[k].map(({ chunks }) => chunks[group.layers.indexOf(layer)]),
        }));
      return await use(windows.map(pixelsOf));
    } finally {
      for (const entry of entries.flat()) entry.users--;
      const used = new Set(entries.flat());
      // A sparse group's windows are not asked for twice, and an entry without chunks has failed.
      this.#evict((entry) => used.has(entry) && (sparse || entry.chunks.length === 0));
    }
  }

  endPass(): void {
    if (this.#overflowed || this.#bytes > KEPT_SHARE * this.#memory) this.clear();
  }

  clear(): void {
    this.#evict(() => true);
    this.#overflowed = false;
    this.#shared.trim(SPARE_SHARE * this.#memory);
  }

  #nameOf({ backend }: PixelBorrower, { layers, joint }: LayerGroup): string {
    const numbers = layers.map((layer) => {
      if (!this.#layerNumbers.has(layer)) this.#layerNumbers.set(layer, this.#layerCount++);
      return this.#layerNumbers.get(layer);
    });
    return `${backend.info.kind} ${numbers.join(joint ? "&" : ",")}`;
  }

  /** Finds or starts a window's entry, and makes it the most recently used. */
  #take(job: PixelBorrower, group: LayerGroup, name: string, window: Window): Entry {
    const key = `${name} ${window.column} ${window.row} ${window.width} ${window.height}`;
    const entry = this.#entries.get(key) ?? this.#start(job, group, window);
    this.#entries.delete(key);
    this.#entries.set(key, entry);
    entry.users++;
    return entry;
  }

  #start(job: PixelBorrower, group: LayerGroup, window: Window): Entry {
    const decoding = this.#decode(job, group, window).then((chunks) => {
      entry.chunks = chunks;
      this.#bytes += bytesOfChunks(chunks);
      const { width, height } = group.layers[0].grid;
      const sceneBytes = (bytesOfChunks(chunks) * width * height) / (window.width * window.height);
      if (!group.sparse && sceneBytes > KEPT_SHARE * this.#memory) this.#overflowed = true;
      return chunks;
    });
    const entry: Entry = { window, backend: job.backend, decoding, chunks: [], users: 0 };
    return entry;
  }

  async #decode({ backend, signal }: PixelBorrower, group: LayerGroup, window: Window): Promise<Chunk[]> {
    const pixels = window.width * window.height;
    const kind = {
      joint: group.joint === true && group.layers.length > 1,
      singlePrecision: backend.info.kind === "gpu",
    };
    const allocated: Samples[] = [];
    const allocate: RecipeContext["allocate"] = (type, length) => {
      const samples = this.#shared.allocate(type, length);
      allocated.push(samples);
      return samples;
    };
    // A sparse group's windows do not follow the file's blocks, so they are read through its cache of blocks.
    const recipeOf = (layer: Layer): Promise<PixelRecipe> =>
      group.sparse
        ? readAsRecipe(layer, window, { signal, allocate })
        : layer.recipe(window, { signal, allocate });
    const layers = (await Promise.all(group.layers.map(recipeOf))).map((recipe) => {
      const given = usableAsStored(recipe, kind)?.samples;
      return { recipe, into: given ?? this.#shared.share(chunkTypeOf(recipe, kind), pixels) ?? undefined };
    });
    const options = { signal, bytes: 4 * pixels * layers.length, finishes: true };
    const chunks = await this.#workers.run("decodeChunks", { window, layers, ...kind }, options);
    for (const samples of allocated) {
      const becameChunk = layers.some(({ into }) => into === samples);
      if (!becameChunk) this.#shared.release(samples);
    }
    return chunks;
  }

  /** `top` is the first row that is still needed. */
  #makeRoom(top: number): void {
    const before = this.#entries.size;
    if (this.#overflowed || this.#bytes > KEPT_SHARE * this.#memory)
      this.#evict(({ window }) => window.row + window.height <= top);
    this.#evict(() => this.#bytes > GREATEST_SHARE * this.#memory);
    if (this.#entries.size < before) this.#overflowed = true;
  }

  /** Goes through the idle entries, the least recently used first. */
  #evict(shouldGo: (entry: Entry) => boolean | undefined): void {
    for (const [key, entry] of this.#entries) {
      if (entry.users > 0 || !shouldGo(entry)) continue;
      this.#entries.delete(key);
      this.#bytes -= bytesOfChunks(entry.chunks);
      for (const chunk of entry.chunks) {
        entry.backend.forget?.(chunk);
        this.#shared.release(chunk.samples);
      }
    }
  }
}

function withCompanions(group: LayerGroup): LayerGroup {
  const [{ companions }, ...others] = group.layers;
  return companions && others.length === 0 && !group.sparse ? { layers: companions } : group;
}

function bytesOfChunks(chunks: readonly Chunk[]): number {
  return chunks.reduce((total, { samples }) => total + samples.byteLength, 0);
}

async function readAsRecipe(layer: Layer, window: Window, context: RecipeContext): Promise<PixelRecipe> {
  return recipeOfValues((await layer.read(window, context.signal)).values, context);
}
