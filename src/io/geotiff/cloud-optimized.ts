// A cloud-optimized GeoTIFF (OGC 21-026): the directories first, then the overviews from the smallest, then the image.
import { platform } from "#platform";
import type { Patch, Window } from "../../data/grid.js";
import type { ByteSink, Spool } from "../../platform/bytes.js";
import { encodeTile } from "./encode.js";
import { CLASSIC_LIMIT, describingFields, type ImageDescription, layoutFields, tilingOf } from "./fields.js";
import { TileGatherer, tilesPerBand, type Tiling } from "./tiles.js";
import { encodeDirectory, encodeHeader, type Field } from "./write-directory.js";

interface Level {
  readonly tiling: Tiling;
  readonly gatherer: TileGatherer;
  readonly tiles: { length: number; read(): Promise<Uint8Array> }[];
}

/** The tag `subfileType` of an overview. */
const REDUCED = 1;
/** GDAL reads this after the header. It promises each tile's length before it, and its last four bytes again after it. */
const LAYOUT =
  "LAYOUT=IFDS_BEFORE_DATA\nBLOCK_ORDER=ROW_MAJOR\nBLOCK_LEADER=SIZE_AS_UINT4\n" +
  "BLOCK_TRAILER=LAST_4_BYTES_REPEATED\nKNOWN_INCOMPATIBLE_EDITION=NO\n ";
const PREAMBLE = `GDAL_STRUCTURAL_METADATA_SIZE=${String(LAYOUT.length).padStart(6, "0")} bytes\n${LAYOUT}`;
const FRAME_BYTES = 4;

/** Each pixel is the mean of the valid ones among four. */
function halved(
  { column, row, width, height, values }: Window & { values: ArrayLike<number> },
  stride: number,
): Patch {
  const half = {
    column: column / 2,
    row: row / 2,
    width: Math.ceil(width / 2),
    height: Math.ceil(height / 2),
  };
  const sums = new Float64Array(half.width * half.height);
  const counts = new Uint8Array(sums.length);
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      const value = values[y * stride + x];
      if (Number.isNaN(value)) continue;
      sums[(y >> 1) * half.width + (x >> 1)] += value;
      counts[(y >> 1) * half.width + (x >> 1)]++;
    }
  }
  for (let i = 0; i < sums.length; i++) sums[i] /= counts[i];
  return { ...half, values: sums };
}

function framed(bytes: Uint8Array): Uint8Array {
  const whole = new Uint8Array(bytes.length + 2 * FRAME_BYTES);
  new DataView(whole.buffer).setUint32(0, bytes.length, true);
  whole.set(bytes, FRAME_BYTES);
  whole.set(bytes.subarray(-FRAME_BYTES), FRAME_BYTES + bytes.length);
  return whole;
}

/** The tiles are set aside until all their sizes are known. */
export class CloudOptimizedWriter {
  readonly #sink: ByteSink;
  readonly #image: ImageDescription;
  /** The image, and then its overviews. */
  readonly #levels: Level[] = [];
  #spool: Promise<Spool> | undefined;

  constructor(sink: ByteSink, image: ImageDescription, encode = encodeTile) {
    this.#sink = sink;
    this.#image = image;
    for (let tiling = tilingOf(image); ;) {
      const { width, height, side } = tiling;
      const next = this.#levels.length + 1;
      const tiles: Level["tiles"] = [];
      const gatherer = new TileGatherer(tiling, {
        encode,
        save: async (index, bytes) => {
          this.#spool ??= platform.createSpool(sink.path);
          tiles[index] = { length: bytes.length, read: await (await this.#spool).put(bytes) };
        },
        onFull: async (band, tile) => this.#levels[next]?.gatherer.write(band, halved(tile, side)),
      });
      this.#levels.push({ tiling, gatherer, tiles });
      if (Math.max(width, height) <= side) break;
      tiling = { ...tiling, width: Math.ceil(width / 2), height: Math.ceil(height / 2) };
    }
  }

  write(band: number, patch: Patch): Promise<void> {
    return this.#levels[0].gatherer.write(band, patch);
  }

  /** Lets go of what was set aside. `finish` does this itself. */
  async close(): Promise<void> {
    const spool = this.#spool;
    this.#spool = undefined;
    await (await spool)?.close();
  }

  async finish(): Promise<void> {
    const levels = this.#levels;
    for (const { gatherer } of levels) await gatherer.finish();
    // All the bands of one place lie together.
    const order = levels.toReversed().flatMap((level) => {
      const places = tilesPerBand(level.tiling);
      const { bandCount } = level.tiling;
      return level.tiles.map((_, k) => level.tiles[(k % bandCount) * places + Math.floor(k / bandCount)]);
    });
    const starts = new Map<Level["tiles"][number], number>();
    let size = 0;
    for (const tile of order) {
      starts.set(tile, size + FRAME_BYTES);
      size += tile.length + 2 * FRAME_BYTES;
    }

    const { bigTiff = size > CLASSIC_LIMIT } = this.#image;
    const described = await describingFields(this.#image);
    const headerBytes = bigTiff ? 16 : 8;
    const first = 2 * Math.ceil((headerBytes + PREAMBLE.length) / 2);
    const fieldsOf = ({ tiling, tiles }: Level, number: number, dataStart: number): Field[] => {
      const offsets = tiles.map((tile) => dataStart + (starts.get(tile) as number));
      const own: Field[] = number === 0 ? described : [["subfileType", "long", [REDUCED]]];
      return [
        ...layoutFields(
          tiling,
          offsets,
          tiles.map(({ length }) => length),
          bigTiff,
        ),
        ...own,
      ];
    };
    const places = [first];
    levels.forEach((level, i) =>
      places.push(places[i] + encodeDirectory(fieldsOf(level, i, 0), 0, bigTiff).length),
    );
    const dataStart = places[levels.length];

    const head = new Uint8Array(first);
    head.set(encodeHeader(first, bigTiff));
    head.set(new TextEncoder().encode(PREAMBLE), headerBytes);
    await this.#sink.write(head, 0);
    for (const [i, level] of levels.entries()) {
      const next = i + 1 < levels.length ? places[i + 1] : 0;
      await this.#sink.write(
        encodeDirectory(fieldsOf(level, i, dataStart), places[i], bigTiff, next),
        places[i],
      );
    }
    for (const [tile, start] of starts)
      await this.#sink.write(framed(await tile.read()), dataStart + start - FRAME_BYTES);
    await this.close();
  }
}
