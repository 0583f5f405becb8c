import type { Blocks, RecipeContext, StoredRecipe } from "../../data/decoding.js";
import type { Window } from "../../data/grid.js";
import type { Samples, SampleType } from "../../data/pixels.js";
import type { ByteSource } from "../../platform/bytes.js";
import {
  type BandWindow,
  type Block,
  type BlockRequest,
  type BlockRun,
  copyBlock,
  decodeOrExplain,
} from "./block-request.js";
import { decodedType } from "./decode.js";
import type { Coding, Layout } from "./layout.js";

/** Blocks that are fetched and decoded at once. */
const IN_FLIGHT = 8;
/** Cloud-optimized GeoTIFFs keep a few bytes between their blocks. */
const MAX_GAP_BYTES = 64;
const MAX_RUN_BYTES = 2 ** 22;
/** Workers keep no blocks. A window whose blocks hold this many times its pixels is read through the cache instead. */
const MAX_WASTE = 8;

let imageCount = 0;

/** Joins blocks that follow each other in the file. */
function inRuns(blocks: readonly Block[]): BlockRun[] {
  const runs: { offset: number; length: number; blocks: Block[] }[] = [];
  for (const block of blocks) {
    const last = runs.at(-1);
    const gap = last ? block.offset - last.offset - last.length : -1;
    if (last && gap >= 0 && gap <= MAX_GAP_BYTES && last.length + block.length <= MAX_RUN_BYTES) {
      last.length += gap + block.length;
      last.blocks.push(block);
    } else {
      runs.push({ offset: block.offset, length: block.length, blocks: [block] });
    }
  }
  return runs;
}

/** Reads windows of one image, and keeps the blocks that it decoded last. It also writes recipes for workers. */
export class BlockReader {
  readonly blocks: Blocks;
  readonly #source: ByteSource;
  readonly #layout: Layout;
  readonly #coding: Coding;
  readonly #image = imageCount++;
  readonly #capacity: number;
  readonly #sparse: boolean;
  /** The least recently used first. */
  readonly #cache = new Map<number, Promise<Samples>>();
  /** Requests under way. Recipes for several bands of the same blocks share them. */
  readonly #fetching = new Map<string, Promise<Uint8Array<ArrayBuffer>>>();

  constructor(source: ByteSource, layout: Layout, cacheBytes: number) {
    // eslint-disable-next-line @typescript-eslint/no-unused-vars
    const { directory, offsets, lengths, ...coding } = layout;
    const { blockWidth, blockHeight, interleaved, bits } = coding;
    this.#source = source;
    this.#layout = layout;
    this.#coding = coding;
    this.#sparse = lengths.includes(0);
    this.blocks = {
      first: { column: 0, row: 0, width: blockWidth, height: blockHeight },
      bytes: blockWidth * blockHeight * interleaved * Math.ceil(bits / 8),
      interleaved: interleaved > 1,
    };
    this.#capacity = Math.max(1, Math.floor(cacheBytes / this.blocks.bytes));
  }

  /** How many rows the cache holds. Undefined unless the blocks are strips, and do not all fit in it. */
  get rowsKept(): number | undefined {
    const { width, blockWidth, blockHeight, samples, interleaved, offsets } = this.#layout;
    if (blockWidth < width || offsets.length <= this.#capacity) return undefined;
    // Separate planes are often read two at a time, and a window may cut into one more strip at each end.
    const planesRead = Math.min(2, samples / interleaved);
    return (Math.floor(this.#capacity / planesRead) - 2) * blockHeight;
  }

  /** The stored values of one sample, counted from 0. Blocks that were never written give `unwritten`. */
  async read(sample: number, window: Window, unwritten: number, signal?: AbortSignal): Promise<Float64Array> {
    const values = new Float64Array(window.width * window.height);
    await this.#readInto({ coding: this.#coding, sample, window, unwritten }, values, signal);
    return values;
  }

  /** How a worker can decode what `read` gives. */
  async recipe(
    sample: number,
    window: Window,
    unwritten: number,
    { signal, allocate }: RecipeContext,
  ): Promise<Pick<StoredRecipe, "type" | "samples" | "blocks">> {
    const band = { coding: this.#coding, sample, window, unwritten };
    const type = this.#typeFor(unwritten);
    const blocks = this.#blocksUnder(band);
    if (this.#isWasteful(window, blocks)) {
      const samples = allocate(type, window.width * window.height);
      await this.#readInto(band, samples, signal);
      return { type, samples };
    }
    const { name, handle } = this.#source;
    const runs = handle ? inRuns(blocks) : await this.#fetch(inRuns(blocks), signal);
    return { type, blocks: { ...band, name, handle, image: this.#image, runs } satisfies BlockRequest };
  }

  /** A type that holds the file's samples and `unwritten` too. */
  #typeFor(unwritten: number): SampleType {
    const type = decodedType(this.#coding);
    if (!this.#sparse || unwritten === 0) return type;
    return Number.isNaN(unwritten) && (type === "float32" || this.#coding.bits <= 16) ? "float32" : "float64";
  }

  #isWasteful(window: Window, blocks: readonly Block[]): boolean {
    const { width, blockWidth } = this.#layout;
    const pixels = blocks.reduce(
      (total, { left, rows }) => total + rows * Math.min(blockWidth, width - left),
      0,
    );
    return pixels > MAX_WASTE * window.width * window.height;
  }

  #blocksUnder({ sample, window }: BandWindow): Block[] {
    const { width, height, blockWidth, blockHeight, interleaved, offsets, lengths } = this.#layout;
    const across = Math.ceil(width / blockWidth);
    const plane = interleaved === 1 ? sample * across * Math.ceil(height / blockHeight) : 0;
    const blocks: Block[] = [];
    const firstLeft = window.column - (window.column % blockWidth);
    const firstTop = window.row - (window.row % blockHeight);
    for (let top = firstTop; top < window.row + window.height; top += blockHeight) {
      for (let left = firstLeft; left < window.column + window.width; left += blockWidth) {
        const index = plane + (top / blockHeight) * across + left / blockWidth;
        const rows = Math.min(blockHeight, height - top);
        blocks.push({ index, left, top, rows, offset: offsets[index], length: lengths[index] });
      }
    }
    return blocks;
  }

  async #fetch(runs: readonly BlockRun[], signal?: AbortSignal): Promise<BlockRun[]> {
    const withBytes = async (run: BlockRun): Promise<BlockRun> => {
      const key = `${run.offset} ${run.length}`;
      const bytes =
        this.#fetching.get(key) ??
        this.#source.read(run.offset, run.length).finally(() => this.#fetching.delete(key));
      this.#fetching.set(key, bytes);
      return { ...run, bytes: await bytes };
    };
    const fetched: BlockRun[] = [];
    for (let first = 0; first < runs.length; first += IN_FLIGHT) {
      signal?.throwIfAborted();
      fetched.push(...(await Promise.all(runs.slice(first, first + IN_FLIGHT).map(withBytes))));
    }
    return fetched;
  }

  async #readInto(band: BandWindow, into: Samples, signal?: AbortSignal): Promise<void> {
    const blocks = this.#blocksUnder(band);
    const copy = async (block: Block): Promise<void> =>
      copyBlock(band, block, block.length > 0 ? await this.#cached(block) : null, into);
    // Thin strips are asked for together, so that a server gets one request for them.
    const together = Math.max(IN_FLIGHT, Math.floor(MAX_RUN_BYTES / this.blocks.bytes));
    for (let first = 0; first < blocks.length; first += together) {
      signal?.throwIfAborted();
      await Promise.all(blocks.slice(first, first + together).map(copy));
    }
  }

  /** Jobs share blocks, so no job's signal may cancel one. */
  #cached(block: Block): Promise<Samples> {
    const samples = this.#cache.get(block.index) ?? this.#decode(block);
    this.#cache.delete(block.index);
    this.#cache.set(block.index, samples);
    for (const oldest of this.#cache.keys()) {
      if (this.#cache.size <= this.#capacity) break;
      this.#cache.delete(oldest);
    }
    return samples;
  }

  async #decode(block: Block): Promise<Samples> {
    try {
      const bytes = await this.#source.read(block.offset, block.length);
      return await decodeOrExplain(this.#source.name, this.#coding, block, bytes);
    } catch (error) {
      this.#cache.delete(block.index);
      throw error;
    }
  }
}
