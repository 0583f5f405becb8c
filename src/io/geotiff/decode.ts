/// <reference types="./lerc.d.ts" />
import { getDecoder } from "geotiff";
import { platform } from "#platform";
import { SAMPLE_TYPES, type Samples, type SampleType } from "../../data/pixels.js";
import type { Coding } from "./layout.js";
import { undoFloatPredictor, undoHorizontalPredictor } from "./predictors.js";
import { COMPRESSION, PREDICTOR, SAMPLE_FORMAT } from "./tags.js";
import { rgbOf } from "./ycbcr.js";

type Bytes = Uint8Array<ArrayBuffer>;

/** The file's own type wherever JavaScript has it. LERC gives floats, since it marks missing samples apart from them. */
export function decodedType({ bits, format, compression }: Coding): SampleType {
  const float = format === SAMPLE_FORMAT.float;
  if (bits === 64) return "float64";
  if (compression === COMPRESSION.lerc) return float || bits <= 16 ? "float32" : "float64";
  if (float) return "float32";
  const signed = format === SAMPLE_FORMAT.signed;
  if (bits <= 8) return signed ? "int8" : "uint8";
  if (bits <= 16) return signed ? "int16" : "uint16";
  return signed ? "int32" : "uint32";
}

/**
 * A block's samples row by row. geotiff.js only decompresses here. Its own handling of byte order, predictors, packed
 * bits and LERC masks is silently wrong for some ordinary files.
 */
export async function decodeBlock(coding: Coding, bytes: Bytes, rows: number): Promise<Samples> {
  if (coding.compression === COMPRESSION.lerc) return decodeLerc(coding, bytes, rows);
  const plain = await decompress(coding, coding.compression, bytes);
  const length = rows * coding.rowBytes;
  if (plain.length < length) throw new RangeError("the block is too short");
  // Fresh output of zlib is decoded in place. A file's bytes may serve other blocks too, and other decoders may hand
  // back a view into memory that they go on using.
  const isFresh = isDeflate(coding.compression) && plain.byteOffset % 8 === 0;
  const own = isFresh ? (plain.subarray(0, length) as Bytes) : new Uint8Array(plain.subarray(0, length));
  if (coding.chromaSteps) return rgbOf(own, coding.blockWidth, coding.chromaSteps);
  return coding.bits % 8 === 0 ? wholeSamples(coding, own) : packedSamples(coding, own, rows);
}

function isDeflate(compression: number): boolean {
  return compression === COMPRESSION.deflate || compression === COMPRESSION.oldDeflate;
}

async function decompress(coding: Coding, compression: number, bytes: Bytes): Promise<Uint8Array> {
  if (compression === COMPRESSION.none) return bytes;
  if (isDeflate(compression)) return platform.inflate(bytes, coding.rowBytes * coding.blockHeight);
  const parameters = {
    tileWidth: coding.blockWidth,
    tileHeight: coding.blockHeight,
    planarConfiguration: 1,
    bitsPerSample: coding.bits,
    predictor: PREDICTOR.none,
    JPEGTables: coding.jpegTables,
  };
  const decoder = await getDecoder(compression, parameters);
  return new Uint8Array(await decoder.decodeBlock(new Uint8Array(bytes).buffer));
}

/** Typed arrays are taken as little-endian, as they are wherever WebGPU runs. */
async function wholeSamples(coding: Coding, bytes: Bytes): Promise<Samples> {
  const { bits, format, predictor, littleEndian, rowBytes, interleaved } = coding;
  const size = bits / 8;
  const shape = { rowBytes, size, stride: interleaved };
  if (predictor === PREDICTOR.floatingPoint) await undoFloatPredictor(bytes, shape);
  else if (!littleEndian && size > 1) swapBytes(bytes, size);
  if (predictor === PREDICTOR.horizontal) await undoHorizontalPredictor(bytes, shape);
  const { buffer, byteOffset } = bytes;
  const count = bytes.length / size;
  if (size < 8 || format === SAMPLE_FORMAT.float)
    return new SAMPLE_TYPES[decodedType(coding)](buffer, byteOffset, count);
  const Integers = format === SAMPLE_FORMAT.signed ? BigInt64Array : BigUint64Array;
  return Float64Array.from(new Integers(buffer, byteOffset, count), Number);
}

function swapBytes(bytes: Bytes, size: number): void {
  for (let start = 0; start < bytes.length; start += size) {
    for (let low = start, high = start + size - 1; low < high; low++, high--) {
      const byte = bytes[low];
      bytes[low] = bytes[high];
      bytes[high] = byte;
    }
  }
}

/** Samples of under 16 bits are packed with the highest bit first, and each row starts on a byte. */
function packedSamples(
  { bits, rowBytes, blockWidth, interleaved }: Coding,
  bytes: Bytes,
  rows: number,
): Samples {
  const perRow = blockWidth * interleaved;
  const samples = bits < 8 ? new Uint8Array(rows * perRow) : new Uint16Array(rows * perRow);
  for (let row = 0, to = 0; row < rows; row++) {
    for (let bit = 0; bit < perRow * bits; bit += bits) {
      const at = row * rowBytes + (bit >>> 3);
      // A sample lies within three bytes, wherever in the first it starts.
      const threeBytes = (bytes[at] << 16) | (bytes[at + 1] << 8) | bytes[at + 2];
      samples[to++] = (threeBytes >>> (24 - bits - (bit & 7))) & ((1 << bits) - 1);
    }
  }
  return samples;
}

/** LERC keeps NaN in a mask: one for all of a pixel's samples, or one for each when they differ. */
async function decodeLerc(coding: Coding, bytes: Bytes, rows: number): Promise<Samples> {
  const blob = new Uint8Array(await decompress(coding, coding.lercCompression, bytes));
  const { default: Lerc } = await import("lerc");
  const { pixels, mask, bandMasks } = Lerc.decode(blob.buffer, { returnPixelInterleavedDims: true });
  const { interleaved, blockWidth } = coding;
  const depth = interleaved / pixels.length;
  if (pixels[0].length < rows * blockWidth * depth) throw new RangeError("the block is too short");
  if (pixels.length > 1 && (bandMasks ? bandMasks.length !== pixels.length : !mask)) {
    throw new RangeError("the LERC masks cannot be matched to their bands");
  }
  const samples = new SAMPLE_TYPES[decodedType(coding)](rows * blockWidth * interleaved);
  pixels.forEach((plane, band) => {
    const valid = bandMasks?.[band] ?? mask;
    for (let i = 0; i < samples.length / pixels.length; i++) {
      samples[i * pixels.length + band] = valid && !valid[Math.floor(i / depth)] ? NaN : plane[i];
    }
  });
  return samples;
}
