// A raster over any format that is read in rectangular blocks.
import { calibrate } from "../data/calibration.js";
import { type Decoding, withDecoding } from "../data/decoding.js";
import { cellsUnder, type Grid, intersect, wholeWindow, type Window } from "../data/grid.js";
import { SAMPLE_TYPES, type Samples, type SampleType } from "../data/pixels.js";
import { checkGrid, checkRead, type Raster } from "../data/raster.js";
import { VariogridError } from "../errors/errors.js";
import { option } from "../errors/option-names.js";
import { unsupported } from "./damage.js";
import {
  type BandMetadata,
  DEFAULT_CACHE_BYTES,
  overrideCalibration,
  type RasterOptions,
} from "./raster-options.js";

export interface BlockImage {
  readonly name: string;
  readonly path?: string;
  readonly grid: Grid;
  readonly type: SampleType;
  readonly bands: readonly BandMetadata[];
  readonly warnings?: readonly string[];
  /** The block that holds the first pixel. It may start outside the image. */
  readonly first: Window;
  /** Whether a block holds every band, pixel by pixel. */
  readonly isInterleaved: boolean;
  /** The part of a block that lies in the image, row by row. `band` counts from 0. */
  readBlock(block: Window, band: number): Promise<Samples>;
  /** What lets a worker decode a window from its blocks. Without it they are decoded on this thread. */
  request?(blocks: readonly Window[], band: number, window: Window): Promise<unknown>;
}

/** A block is decoded whole, whatever the cache holds. */
const LEAST_BLOCK_LIMIT = 2 ** 26;
const MAX_SIDE = 2 ** 20;
const STRIP_BYTES = 2 ** 20;
/** Blocks are fetched together until they fill this. */
const IN_FLIGHT_BYTES = 2 ** 23;
const MOST_IN_FLIGHT = 32;
/** Workers keep no blocks. A window whose blocks hold this many times its pixels is read through the cache instead. */
const MAX_WASTE = 8;

/** For a format that has no blocks of its own. */
export function stripOf({ width, height }: Pick<Window, "width" | "height">, pixelBytes: number): Window {
  return {
    column: 0,
    row: 0,
    width,
    height: Math.min(height, Math.ceil(STRIP_BYTES / (width * pixelBytes))),
  };
}

function checkLimits({ name, grid }: BlockImage, blockBytes: number, cacheSize: number): void {
  checkGrid(name, grid);
  if (Math.max(grid.width, grid.height) > MAX_SIDE)
    throw unsupported(name, `is ${grid.width} × ${grid.height} pixels`, "-srcwin X Y W H");
  const limit = Math.max(LEAST_BLOCK_LIMIT, 2 * cacheSize);
  if (blockBytes > limit)
    throw unsupported(
      name,
      `has blocks of over ${Math.floor(limit / 2 ** 20)} MiB, too large for ${option("memory")}`,
      "-co TILED=YES",
    );
  if (grid.crs?.unit === "angle")
    throw new VariogridError(
      "unsupported-file",
      `${name} has coordinates in an angle other than degrees, which is not supported. Reproject it with gdalwarp.`,
    );
}

/** Copies what a block and a window share of one band. The block has `depth` samples for each pixel. */
export function copySamples(
  block: Window,
  samples: Samples,
  { depth, sample }: { depth: number; sample: number },
  window: Window,
  into: Samples,
): void {
  const shared = intersect(block, window);
  if (!shared) return;
  for (let row = shared.row; row < shared.row + shared.height; row++) {
    const from = ((row - block.row) * block.width + shared.column - block.column) * depth + sample;
    const to = (row - window.row) * window.width + shared.column - window.column;
    if (depth === 1) into.set(samples.subarray(from, from + shared.width), to);
    else for (let i = 0; i < shared.width; i++) into[to + i] = samples[from + i * depth];
  }
}

export function blockRaster(image: BlockImage, options: RasterOptions): Raster {
  const { name, path, grid, type, bands, first, isInterleaved } = image;
  const cacheSize = options.cacheSize ?? DEFAULT_CACHE_BYTES;
  const depth = isInterleaved ? bands.length : 1;
  const blockBytes = first.width * first.height * depth * SAMPLE_TYPES[type].BYTES_PER_ELEMENT;
  checkLimits(image, blockBytes, cacheSize);
  const capacity = Math.max(1, Math.floor(cacheSize / blockBytes));
  const together = Math.min(MOST_IN_FLIGHT, Math.ceil(IN_FLIGHT_BYTES / blockBytes));
  /** The least recently used first. */
  const cache = new Map<string, Promise<Samples>>();

  function cached(block: Window, band: number): Promise<Samples> {
    const key = `${isInterleaved ? 0 : band} ${block.column} ${block.row}`;
    const samples = cache.get(key) ?? image.readBlock(block, band);
    samples.catch(() => cache.delete(key));
    cache.delete(key);
    cache.set(key, samples);
    for (const oldest of cache.keys()) {
      if (cache.size <= capacity) break;
      cache.delete(oldest);
    }
    return samples;
  }

  const blocksUnder = (window: Window): Window[] =>
    cellsUnder(first, window).map((cell) => intersect(cell, wholeWindow(grid)) as Window);

  async function readInto(band: number, window: Window, into: Samples, signal?: AbortSignal): Promise<void> {
    const blocks = blocksUnder(window);
    const layout = { depth, sample: band % depth };
    const copy = async (block: Window): Promise<void> =>
      copySamples(block, await cached(block, band), layout, window, into);
    for (let start = 0; start < blocks.length; start += together) {
      signal?.throwIfAborted();
      await Promise.all(blocks.slice(start, start + together).map(copy));
    }
  }

  const wasFloat32 = type === "float32";
  const areStripsDropped = first.width >= grid.width && capacity * first.height < grid.height;
  const raster: Raster = {
    name,
    path,
    grid,
    bandCount: bands.length,
    bandNames: bands.map((band) => band.name ?? null),
    warnings: image.warnings,
    // Two bands are often read at a time, and a window may cut into one more strip at each end.
    rowsKept: areStripsDropped ? Math.max(1, Math.floor(capacity / 2) - 2) * first.height : undefined,
    async read(band, window, signal) {
      checkRead(raster, band, window);
      const values = new Float64Array(window.width * window.height);
      await readInto(band - 1, window, values, signal);
      return calibrate(values, overrideCalibration(bands[band - 1], options), wasFloat32);
    },
  };
  const recipe: Decoding["recipe"] = async (band, window, { allocate, signal }) => {
    const stored = {
      kind: "stored",
      type,
      calibration: overrideCalibration(bands[band - 1], options),
      wasFloat32,
    } as const;
    const blocks = blocksUnder(window);
    const pixels = window.width * window.height;
    const decoded = blocks.reduce((total, { width, height }) => total + width * height, 0);
    if (image.request && decoded <= MAX_WASTE * pixels)
      return { ...stored, blocks: await image.request(blocks, band - 1, window) };
    const samples = allocate(type, pixels);
    await readInto(band - 1, window, samples, signal);
    return { ...stored, samples };
  };
  return withDecoding(raster, { blocks: { first, bytes: blockBytes, interleaved: depth > 1 }, recipe });
}
