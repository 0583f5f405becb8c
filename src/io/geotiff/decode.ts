/// <reference types="./lerc.d.ts" />
import { getDecoder } from "geotiff";
import { platform } from "#platform";
import type { Layout } from "./layout.js";
import { undoFloatPredictor, undoHorizontalPredictor } from "./predictors.js";
import { COMPRESSION, PREDICTOR, SAMPLE_FORMAT } from "./tags.js";

/** A block's samples row by row, in the file's own type wherever JavaScript has it. */
export type Samples = ArrayLike<number> & { subarray(start: number, end: number): ArrayLike<number> };

type Bytes = Uint8Array<ArrayBuffer>;

/**
 * geotiff.js only decompresses here. Its own handling of byte order, predictors, packed bits and LERC masks is
 * silently wrong for some ordinary files.
 */
export async function decodeBlock(layout: Layout, bytes: Bytes, rows: number): Promise<Samples> {
  if (layout.compression === COMPRESSION.lerc) return decodeLerc(layout, bytes, rows);
  const plain = await decompress(layout, layout.compression, bytes);
  const length = rows * layout.rowBytes;
  if (plain.length < length) throw new RangeError("the block is too short");
  // A decoder may hand back a view into memory that it goes on using.
  const own = plain === bytes && plain.length === length ? bytes : new Uint8Array(plain.subarray(0, length));
  return layout.bits % 8 === 0 ? wholeSamples(layout, own) : packedSamples(layout, own, rows);
}

async function decompress(layout: Layout, compression: number, bytes: Bytes): Promise<Uint8Array> {
  if (compression === COMPRESSION.none) return bytes;
  if (compression === COMPRESSION.deflate || compression === COMPRESSION.oldDeflate)
    return platform.inflate(bytes, layout.rowBytes * layout.blockHeight);
  const tables = layout.directory.numbers("jpegTables");
  const parameters = {
    tileWidth: layout.blockWidth,
    tileHeight: layout.blockHeight,
    planarConfiguration: 1,
    bitsPerSample: layout.bits,
    predictor: PREDICTOR.none,
    JPEGTables: tables.length ? Uint8Array.from(tables) : undefined,
  };
  const decoder = await getDecoder(compression, parameters);
  return new Uint8Array(await decoder.decodeBlock(bytes.buffer));
}

/** Typed arrays are taken as little-endian, as they are wherever WebGPU runs. */
function wholeSamples(layout: Layout, bytes: Bytes): Samples {
  const { bits, format, predictor, directory, rowBytes, interleaved } = layout;
  const size = bits / 8;
  if (predictor === PREDICTOR.floatingPoint) {
    undoFloatPredictor(bytes, rowBytes, size, interleaved);
  } else if (!directory.littleEndian && size > 1) {
    for (let at = 0; at < bytes.length; at += size) bytes.subarray(at, at + size).reverse();
  }
  if (predictor === PREDICTOR.horizontal) undoHorizontalPredictor(bytes.buffer, rowBytes, size, interleaved);

  const { buffer } = bytes;
  if (format === SAMPLE_FORMAT.float) return size === 4 ? new Float32Array(buffer) : new Float64Array(buffer);
  const signed = format === SAMPLE_FORMAT.signed;
  if (size === 1) return signed ? new Int8Array(buffer) : bytes;
  if (size === 2) return signed ? new Int16Array(buffer) : new Uint16Array(buffer);
  if (size === 4) return signed ? new Int32Array(buffer) : new Uint32Array(buffer);
  return Float64Array.from(signed ? new BigInt64Array(buffer) : new BigUint64Array(buffer), Number);
}

/** Samples of under 16 bits are packed with the highest bit first, and each row starts on a byte. */
function packedSamples(
  { bits, rowBytes, blockWidth, interleaved }: Layout,
  bytes: Bytes,
  rows: number,
): Samples {
  const perRow = blockWidth * interleaved;
  const samples = bits < 8 ? new Uint8Array(rows * perRow) : new Uint16Array(rows * perRow);
  for (let row = 0, to = 0; row < rows; row++) {
    for (let bit = 0; bit < perRow * bits; bit += bits) {
      const at = row * rowBytes + (bit >>> 3);
      const three = (bytes[at] << 16) | (bytes[at + 1] << 8) | bytes[at + 2];
      samples[to++] = (three >>> (24 - bits - (bit & 7))) & ((1 << bits) - 1);
    }
  }
  return samples;
}

/** LERC keeps NaN in a mask: one for all of a pixel's samples, or one for each when they differ. */
async function decodeLerc(layout: Layout, bytes: Bytes, rows: number): Promise<Samples> {
  const outer = [COMPRESSION.none, COMPRESSION.deflate, COMPRESSION.zstd][
    layout.directory.numbers("lercParameters")[1] ?? 0
  ];
  const blob = new Uint8Array(await decompress(layout, outer, bytes));
  const { default: Lerc } = await import("lerc");
  const { pixels, mask, bandMasks } = Lerc.decode(blob.buffer, { returnPixelInterleavedDims: true });
  const { interleaved, blockWidth } = layout;
  const depth = interleaved / pixels.length;
  if (pixels[0].length < rows * blockWidth * depth) throw new RangeError("the block is too short");
  if (pixels.length > 1 && (bandMasks ? bandMasks.length !== pixels.length : !mask)) {
    throw new RangeError("the LERC masks cannot be matched to their bands");
  }
  const samples = new Float64Array(rows * blockWidth * interleaved);
  pixels.forEach((plane, band) => {
    const valid = bandMasks?.[band] ?? mask;
    for (let i = 0; i < samples.length / pixels.length; i++) {
      samples[i * pixels.length + band] = valid && !valid[Math.floor(i / depth)] ? NaN : plane[i];
    }
  });
  return samples;
}
