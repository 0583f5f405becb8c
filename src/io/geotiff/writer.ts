import {
  cellsUnder,
  type GeoTransform,
  type Grid,
  intersect,
  type Patch,
  splitWindow,
  wholeWindow,
} from "../../data/grid.js";
import { copyPatch, type Raster } from "../../data/raster.js";
import type { ByteSink } from "../../platform/bytes.js";
import { type Target, withSinks } from "../sinks.js";
import { LOCAL_FILES } from "../sources.js";
import { encodeTile } from "./encode.js";
import { geoKeysFor } from "./geokeys-writer.js";
import { COMPRESSION, PREDICTOR, SAMPLE_FORMAT, SEPARATE_PLANES } from "./tags.js";
import { encodeDirectory, encodeHeader, type Field, HEADER_BYTES } from "./write-directory.js";

export interface ImageDescription {
  readonly grid: Grid;
  /** One for each band. */
  readonly bandNames: readonly (string | null)[];
  /** Items that GDAL shows as the file's metadata. */
  readonly metadata?: Readonly<Record<string, string>>;
  /** The default is Float32. */
  readonly doublePrecision?: boolean;
  /** The default is BigTIFF only when the file needs it. */
  readonly bigTiff?: boolean;
}

const TILE_SIDE = 256;
const BLACK_IS_ZERO = 1;
/** Up to this many tiles may be in encoding while the job goes on. */
const BACKLOG = 48;
/** Leaves room for the directory below 4 GiB. */
const CLASSIC_LIMIT = 2 ** 32 - 2 ** 26;

/** Streams a tiled, compressed GeoTIFF with NaN as nodata. Only tiles that are partly filled or being encoded stay in memory. */
export class GeoTiffWriter {
  readonly #sink: ByteSink;
  readonly #image: ImageDescription;
  readonly #side: number;
  readonly #across: number;
  readonly #perBand: number;
  readonly #open = new Map<number, { values: Float32Array | Float64Array; missing: number }>();
  readonly #offsets: number[];
  readonly #lengths: number[];
  readonly #encode: typeof encodeTile;
  readonly #encoding: { index: number; coded: Promise<Uint8Array> }[] = [];
  /** The arrays of tiles that have been encoded, for later ones. */
  readonly #spares: (Float32Array | Float64Array)[] = [];
  #end = HEADER_BYTES;

  constructor(sink: ByteSink, image: ImageDescription, encode = encodeTile) {
    const { width, height } = image.grid;
    this.#sink = sink;
    this.#image = image;
    this.#encode = encode;
    this.#side = Math.min(TILE_SIDE, 16 * Math.ceil(Math.max(width, height) / 16));
    this.#across = Math.ceil(width / this.#side);
    this.#perBand = this.#across * Math.ceil(height / this.#side);
    this.#offsets = new Array<number>(this.#perBand * image.bandNames.length).fill(0);
    this.#lengths = [...this.#offsets];
  }

  /** Patches may have any shape and order, but each pixel of each band (counted from 1) must come exactly once. */
  async write(band: number, patch: Patch): Promise<void> {
    const side = this.#side;
    for (const cell of cellsUnder({ column: 0, row: 0, width: side, height: side }, patch)) {
      const window = intersect(cell, wholeWindow(this.#image.grid));
      if (!window) continue;
      const shared = intersect(window, patch);
      if (!shared) continue;
      const index = (band - 1) * this.#perBand + (window.row / side) * this.#across + window.column / side;
      const tile = this.#open.get(index) ?? {
        values:
          this.#spares.pop()?.fill(0) ??
          new (this.#image.doublePrecision ? Float64Array : Float32Array)(side * side),
        missing: window.width * window.height,
      };
      copyPatch(patch, { ...cell, values: tile.values });
      tile.missing -= shared.width * shared.height;
      this.#open.set(index, tile);
      if (tile.missing > 0) continue;
      this.#open.delete(index);
      const coded = this.#encode({ values: tile.values, side });
      coded.then(
        () => this.#spares.push(tile.values),
        () => {}, // A failure is reported when the tile is saved.
      );
      this.#encoding.push({ index, coded });
      await this.#saveAllBut(BACKLOG);
    }
  }

  /** Tiles are saved in the order in which they were filled, so the file does not depend on timing. */
  async #saveAllBut(kept: number): Promise<void> {
    for (const { index, coded } of this.#encoding.splice(0, this.#encoding.length - kept)) {
      const bytes = await coded;
      this.#offsets[index] = this.#end;
      this.#lengths[index] = bytes.length;
      this.#end += bytes.length;
      await this.#sink.write(bytes, this.#offsets[index]);
    }
  }

  async finish(): Promise<void> {
    await this.#saveAllBut(0);
    if (this.#lengths.includes(0))
      throw new Error("A GeoTIFF was finished before all its pixels were written");
    const { grid, bandNames, doublePrecision, bigTiff = this.#end > CLASSIC_LIMIT } = this.#image;
    const each = (value: number): number[] => bandNames.map(() => value);
    const keys = grid.transform && grid.crs ? await geoKeysFor(grid.crs) : null;
    const fields: Field[] = [
      ["width", "long", [grid.width]],
      ["height", "long", [grid.height]],
      ["bitsPerSample", "short", each(doublePrecision ? 64 : 32)],
      ["compression", "short", [COMPRESSION.deflate]],
      ["photometric", "short", [BLACK_IS_ZERO]],
      ["samplesPerPixel", "short", [bandNames.length]],
      ["planarConfiguration", "short", [bandNames.length > 1 ? SEPARATE_PLANES : 1]],
      ["predictor", "short", [PREDICTOR.floatingPoint]],
      ["tileWidth", "short", [this.#side]],
      ["tileHeight", "short", [this.#side]],
      ["tileOffsets", bigTiff ? "long8" : "long", this.#offsets],
      ["tileByteCounts", "long", this.#lengths],
      ["extraSamples", "short", each(0).slice(1)],
      ["sampleFormat", "short", each(SAMPLE_FORMAT.float)],
      ...(grid.transform ? transformFields(grid.transform) : []),
      ["geoKeys", "short", keys?.directory ?? []],
      ["geoDoubles", "double", keys?.doubles ?? []],
      ["geoText", "ascii", keys?.text ?? ""],
      ["gdalMetadata", "ascii", describeImage(this.#image)],
      ["gdalNodata", "ascii", "nan"],
    ];
    const padding = new Uint8Array(8 - (this.#end % 8));
    const offset = this.#end + padding.length;
    await this.#sink.write(padding, this.#end);
    await this.#sink.write(encodeDirectory(fields, offset, bigTiff), offset);
    await this.#sink.write(encodeHeader(offset, bigTiff), 0);
  }
}

function transformFields([x, xPerColumn, xPerRow, y, yPerColumn, yPerRow]: GeoTransform): Field[] {
  const northUp = xPerRow === 0 && yPerColumn === 0 && xPerColumn > 0 && yPerRow < 0;
  if (northUp) {
    return [
      ["pixelScale", "double", [xPerColumn, -yPerRow, 0]],
      ["tiepoints", "double", [0, 0, 0, x, y, 0]],
    ];
  }
  const matrix = [
    [xPerColumn, xPerRow, 0, x],
    [yPerColumn, yPerRow, 0, y],
    [0, 0, 0, 0],
    [0, 0, 0, 1],
  ];
  return [["transformation", "double", matrix.flat()]];
}

function describeImage({ bandNames: names, metadata = {} }: ImageDescription): string {
  const escape = (text: string): string =>
    text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
  // GDAL unescapes these values twice.
  const items = names.map((name, sample) =>
    name
      ? `<Item name="DESCRIPTION" sample="${sample}" role="description">${escape(escape(name))}</Item>`
      : "",
  );
  const own = Object.entries(metadata).map(
    ([name, text]) => `<Item name="${name}">${escape(escape(text))}</Item>`,
  );
  return `<GDALMetadata>${[...own, ...items].join("")}</GDALMetadata>`;
}

/** Writes any raster as a tiled, compressed Float32 GeoTIFF. */
export function writeRaster(
  raster: Raster,
  target: Target,
  { signal }: { signal?: AbortSignal } = {},
): Promise<void> {
  return withSinks(LOCAL_FILES, { out: target }, [raster.path], async ({ out }) => {
    if (!out) return;
    const bandNames = Array.from({ length: raster.bandCount }, (_, i) => raster.bandNames?.[i] ?? null);
    const writer = new GeoTiffWriter(out, { grid: raster.grid, bandNames });
    for (const window of splitWindow(wholeWindow(raster.grid), 16 * TILE_SIDE, TILE_SIDE)) {
      for (let band = 1; band <= raster.bandCount; band++) {
        signal?.throwIfAborted();
        await writer.write(band, { ...window, values: await raster.read(band, window, signal) });
      }
    }
    await writer.finish();
  });
}
