import type { ByteSource } from "../../platform/bytes.js";
import { damaged, unsupported } from "../damage.js";
import type { Directory } from "./directory.js";
import { COMPRESSION, PREDICTOR, SAMPLE_FORMAT, SEPARATE_PLANES, type TagName } from "./tags.js";

/** How an image's samples are cut into blocks, which are tiles or strips, and how each block is coded. */
export interface Coding {
  readonly littleEndian: boolean;
  readonly width: number;
  readonly height: number;
  readonly samples: number;
  /** Samples of one pixel that lie side by side in a block: all of them, or 1. */
  readonly interleaved: number;
  readonly bits: number;
  readonly format: number;
  readonly compression: number;
  readonly predictor: number;
  readonly blockWidth: number;
  readonly blockHeight: number;
  readonly rowBytes: number;
  readonly jpegTables: Uint8Array | undefined;
  /** For YCbCr: how many pixels across and down share their colour. */
  readonly chromaSteps: readonly number[] | undefined;
  /** What a LERC block is compressed with in its turn. */
  readonly lercCompression: number;
}

export interface Layout extends Coding {
  readonly directory: Directory;
  /** Row by row, and plane by plane. A length of 0 is a block that was never written. */
  readonly offsets: readonly number[];
  readonly lengths: readonly number[];
}

const MAX_BLOCK_BYTES = 2 ** 30;
const PLAIN_STRIP_BYTES = 2 ** 20;
const YCBCR = 6;
const LOWEST_BIT_FIRST = 2;
/** The predictor tag has a meaning only with these. */
const COMPRESSIONS_WITH_PREDICTOR = [
  COMPRESSION.lzw,
  COMPRESSION.deflate,
  COMPRESSION.oldDeflate,
  COMPRESSION.zstd,
];
/** By the second number of the tag `lercParameters`. */
const LERC_COMPRESSIONS = [COMPRESSION.none, COMPRESSION.deflate, COMPRESSION.zstd];
const OTHER_COMPRESSIONS: Readonly<Record<number, string>> = {
  2: "CCITT",
  3: "CCITT",
  4: "CCITT",
  6: "old-style JPEG",
  34712: "JPEG 2000",
  34925: "LZMA",
  50001: "WebP",
  50002: "JPEG XL",
  52546: "JPEG XL",
};

/** Refuses, by name, whatever would not be decoded correctly. */
export function layoutOf(source: ByteSource, directory: Directory): Layout {
  const { name } = source;
  const layout = statedLayout(name, directory);
  checkCoding(name, layout);
  checkBlocks(source, layout);
  const isOnePlainStrip =
    !isTiled(directory) && layout.compression === COMPRESSION.none && layout.blockHeight === layout.height;
  const split = isOnePlainStrip ? splitPlanes(name, layout) : layout;
  if (split.rowBytes * split.blockHeight > MAX_BLOCK_BYTES) {
    throw unsupported(name, "has blocks of over 1 GiB", "-co TILED=YES");
  }
  return split;
}

function isTiled({ numbers }: Directory): boolean {
  return numbers("tileWidth").length > 0;
}

function statedLayout(name: string, directory: Directory): Layout {
  const { numbers } = directory;
  const first = (tag: TagName, fallback: number): number => numbers(tag)[0] ?? fallback;
  const width = first("width", 0);
  const height = first("height", 0);
  const samples = first("samplesPerPixel", 1);
  const tiled = isTiled(directory);
  const blockWidth = first("tileWidth", width);
  const blockHeight = tiled ? first("tileHeight", 0) : Math.min(height, first("rowsPerStrip", 0) || height);
  if (
    ![width, height, samples, blockWidth, blockHeight].every((size) => Number.isInteger(size) && size > 0)
  ) {
    throw damaged(name, "it does not state its size");
  }

  const bits = first("bitsPerSample", 1);
  const compression = first("compression", COMPRESSION.none);
  const interleaved = first("planarConfiguration", 1) === SEPARATE_PLANES ? 1 : samples;
  const predicts = COMPRESSIONS_WITH_PREDICTOR.includes(compression);
  const hasTileOffsets = tiled && numbers("tileOffsets").length > 0;
  return {
    directory,
    littleEndian: directory.littleEndian,
    jpegTables: numbers("jpegTables").length > 0 ? Uint8Array.from(numbers("jpegTables")) : undefined,
    chromaSteps:
      first("photometric", 0) === YCBCR ? [0, 1].map((axis) => numbers("chromaSteps")[axis] ?? 2) : undefined,
    lercCompression: LERC_COMPRESSIONS[numbers("lercParameters")[1] ?? 0],
    width,
    height,
    samples,
    interleaved,
    bits,
    format: first("sampleFormat", SAMPLE_FORMAT.unsigned),
    compression,
    predictor: predicts ? first("predictor", PREDICTOR.none) : PREDICTOR.none,
    blockWidth,
    blockHeight,
    rowBytes: Math.ceil((blockWidth * interleaved * bits) / 8),
    offsets: numbers(hasTileOffsets ? "tileOffsets" : "stripOffsets"),
    lengths: numbers(hasTileOffsets ? "tileByteCounts" : "stripByteCounts"),
  };
}

/** Checks that every block is listed, and lies within the file. */
function checkBlocks(source: ByteSource, layout: Layout): void {
  const { name } = source;
  const { width, height, blockWidth, blockHeight, samples, interleaved } = layout;
  const count = Math.ceil(width / blockWidth) * Math.ceil(height / blockHeight) * (samples / interleaved);
  if (Math.min(layout.offsets.length, layout.lengths.length) < count) {
    throw damaged(name, `${width} × ${height} pixels need ${count} blocks, and it lists fewer`);
  }
  const end = layout.offsets.reduce(
    (most, offset, i) => Math.max(most, offset + (layout.lengths[i] ?? 0)),
    0,
  );
  if (end > source.size) throw damaged(name, `its pixels run to byte ${end}, and it has ${source.size}`);
}

function checkCoding(
  name: string,
  { directory, bits, format, compression, predictor, interleaved }: Layout,
): void {
  const refuse = (what: string, options: string): never => {
    throw unsupported(name, what, options);
  };
  const recompress = "-co COMPRESS=DEFLATE";
  if (!Object.values(COMPRESSION).includes(compression)) {
    refuse(`is compressed with ${OTHER_COMPRESSIONS[compression] ?? `method ${compression}`}`, recompress);
  }
  if (
    directory.numbers("photometric")[0] === YCBCR &&
    !(compression === COMPRESSION.jpeg && interleaved === 3)
  )
    refuse("stores colour as YCbCr without JPEG", `${recompress} -co PHOTOMETRIC=RGB`);
  if (compression === COMPRESSION.jpeg && bits !== 8) refuse(`is a ${bits}-bit JPEG`, recompress);
  if (directory.numbers("fillOrder")[0] === LOWEST_BIT_FIRST)
    refuse("stores its bits in reverse order", recompress);
  if (!Object.values(SAMPLE_FORMAT).includes(format))
    refuse("holds complex or untyped samples", "-ot Float32");
  if ((["bitsPerSample", "sampleFormat"] as const).some((tag) => new Set(directory.numbers(tag)).size > 1)) {
    refuse("has bands of different types", "-ot Float32");
  }
  const whole = (format === SAMPLE_FORMAT.float ? [32, 64] : [8, 16, 32, 64]).includes(bits);
  const packed = format === SAMPLE_FORMAT.unsigned && bits > 0 && bits < 16 && predictor === PREDICTOR.none;
  if (!whole && !packed) refuse(`has samples of ${bits} bits (NBITS=${bits})`, "-ot Float32 -co NBITS=32");
  if (!Object.values(PREDICTOR).includes(predictor)) refuse(`uses predictor ${predictor}`, recompress);
}

/** An uncompressed plane in one strip is read as many, so that it need not fit in memory. */
function splitPlanes(name: string, layout: Layout): Layout {
  const { height, rowBytes } = layout;
  if (layout.lengths.includes(0)) return layout;
  if (layout.lengths.some((length) => length < height * rowBytes))
    throw damaged(name, "a strip is too short");
  const blockHeight = Math.min(height, Math.ceil(PLAIN_STRIP_BYTES / rowBytes));
  const tops = Array.from({ length: Math.ceil(height / blockHeight) }, (_, i) => i * blockHeight);
  return {
    ...layout,
    blockHeight,
    offsets: layout.offsets.flatMap((offset) => tops.map((top) => offset + top * rowBytes)),
    lengths: layout.offsets.flatMap(() => tops.map((top) => Math.min(blockHeight, height - top) * rowBytes)),
  };
}
