import { type Patch, splitWindow, wholeWindow } from "../../data/grid.js";
import { everyBand, type Raster } from "../../data/raster.js";
import type { ByteSink } from "../../platform/bytes.js";
import { type ClosingSink, type Target, withSinks } from "../sinks.js";
import { LOCAL_FILES } from "../sources.js";
import { CloudOptimizedWriter } from "./cloud-optimized.js";
import { encodeTile } from "./encode.js";
import {
  CLASSIC_LIMIT,
  describingFields,
  type ImageDescription,
  layoutFields,
  TILE_SIDE,
  tilingOf,
} from "./fields.js";
import { TileGatherer } from "./tiles.js";
import { encodeDirectory, encodeHeader, HEADER_BYTES } from "./write-directory.js";

export interface ImageWriter {
  /** Patches may have any shape and order, but each pixel of each band (counted from 1) must come exactly once. */
  write(band: number, patch: Patch): Promise<void>;
  finish(): Promise<void>;
}

/** Streams each tile to the file as soon as it is full, and ends with the directory. */
export class GeoTiffWriter implements ImageWriter {
  readonly #sink: ByteSink;
  readonly #image: ImageDescription;
  readonly #gatherer: TileGatherer;
  readonly #offsets: number[] = [];
  readonly #lengths: number[] = [];
  #end = HEADER_BYTES;

  constructor(sink: ByteSink, image: ImageDescription, encode = encodeTile) {
    this.#sink = sink;
    this.#image = image;
    this.#gatherer = new TileGatherer(tilingOf(image), {
      encode,
      save: (index, bytes) => this.#save(index, bytes),
    });
  }

  write(band: number, patch: Patch): Promise<void> {
    return this.#gatherer.write(band, patch);
  }

  #save(index: number, bytes: Uint8Array): Promise<void> {
    this.#offsets[index] = this.#end;
    this.#lengths[index] = bytes.length;
    this.#end += bytes.length;
    return this.#sink.write(bytes, this.#offsets[index]);
  }

  async finish(): Promise<void> {
    await this.#gatherer.finish();
    const { bigTiff = this.#end > CLASSIC_LIMIT } = this.#image;
    const layout = layoutFields(tilingOf(this.#image), this.#offsets, this.#lengths, bigTiff);
    const fields = [...layout, ...(await describingFields(this.#image))];
    const padding = new Uint8Array(8 - (this.#end % 8));
    const offset = this.#end + padding.length;
    await this.#sink.write(padding, this.#end);
    await this.#sink.write(encodeDirectory(fields, offset, bigTiff), offset);
    await this.#sink.write(encodeHeader(offset, bigTiff), 0);
  }
}

/** With `cog`, the file is cloud-optimized and has overviews. */
export function imageWriter(
  sink: ClosingSink,
  image: ImageDescription,
  cog = false,
  encode = encodeTile,
): ImageWriter {
  if (!cog) return new GeoTiffWriter(sink, image, encode);
  const writer = new CloudOptimizedWriter(sink, image, encode);
  sink.onDiscard?.(() => writer.close());
  return writer;
}

/** Writes any raster as a tiled, compressed Float32 GeoTIFF. */
export function writeRaster(
  raster: Raster,
  target: Target,
  { signal, cog }: { signal?: AbortSignal; cog?: boolean } = {},
): Promise<void> {
  return withSinks(LOCAL_FILES, { out: target }, [raster.path, ...(raster.paths ?? [])], async ({ out }) => {
    if (!out) return;
    const bands = everyBand(raster);
    const bandNames = bands.map((band) => raster.bandNames?.[band - 1] ?? null);
    const writer = imageWriter(out, { grid: raster.grid, bandNames }, cog);
    for (const window of splitWindow(wholeWindow(raster.grid), 16 * TILE_SIDE, TILE_SIDE)) {
      for (const [i, band] of bands.entries()) {
        signal?.throwIfAborted();
        await writer.write(i + 1, { ...window, values: await raster.read(band, window, signal) });
      }
    }
    await writer.finish();
  });
}
