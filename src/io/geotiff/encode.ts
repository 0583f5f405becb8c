// After the predictor, floats hold runs but few other repeats, so a tile is coded with runs and one table of codes.
// General libraries take several times as long over that, which was half of the host's time for a map.
import { type DecodingModule, loadDecodingModule } from "../../cpu/decoding-module.js";
import type { TileToEncode } from "../../data/pixels.js";
import { blockCodes, type Code, LITERALS, LONGEST_CODE, RUNS } from "./deflate-codes.js";

/** RFC 1950: DEFLATE with a window of 32 KiB, at the fastest setting. */
const ZLIB_HEADER: Code = { bits: 0x0178, width: 16 };
/** The codes are made for one row in this many. */
const SAMPLE_STEP = 7;
/** For the headers, the end of the block and the checksum. */
const FRAME_BYTES = 256;

/** Appends codes after the first bits of a stream, and returns the count of its bits. */
function append(stream: Uint8Array, firstBit: number, codes: readonly Code[]): number {
  let end = firstBit;
  for (const { bits, width } of codes) {
    const at = end >> 3;
    const shifted = bits << (end & 7);
    stream[at] |= shifted;
    stream[at + 1] = shifted >> 8;
    stream[at + 2] = shifted >> 16;
    end += width;
  }
  return end;
}

/** The rows at an address, as a zlib stream. */
function deflate(simd: DecodingModule, rows: number, rowBytes: number, rowCount: number): Uint8Array {
  const { kernels } = simd;
  const length = rowBytes * rowCount;
  const room = FRAME_BYTES + (length * LONGEST_CODE) / 8;
  const coded = simd.allocate(room);
  const table = simd.copyIn(new Uint32Array(LITERALS + RUNS));
  const entries = simd.view(Uint32Array, table, LITERALS + RUNS);
  for (let row = 0; row < rowCount; row += SAMPLE_STEP)
    kernels.countSymbols(rows + row * rowBytes, rowBytes, table);
  const { header, symbols, end } = blockCodes(entries);
  entries.set(symbols.map(({ bits, width }) => (bits << 8) | width));

  const stream = simd.view(Uint8Array, coded, room);
  stream[0] = 0;
  const headerBits = append(stream, 0, [ZLIB_HEADER, ...header]);
  const bodyBits = kernels.writeSymbols(rows, length, table, coded, headerBits);
  const blockBytes = Math.ceil(append(stream, bodyBits, [end]) / 8);
  new DataView(stream.buffer, coded).setInt32(blockBytes, kernels.adler32(rows, length));
  return stream.slice(0, blockBytes + 4);
}

/** Predictor 3 and then DEFLATE. The side is a multiple of 16, as TIFF requires. */
export async function encodeTile({ values, side }: TileToEncode): Promise<Uint8Array> {
  const simd = await loadDecodingModule();
  const size = values.BYTES_PER_ELEMENT;
  const rowBytes = side * size;
  return simd.scope(() => {
    const samples = simd.copyIn(values);
    const rows = simd.allocate(values.byteLength);
    for (let row = 0; row < values.byteLength; row += rowBytes)
      simd.kernels.applyFloatPredictor(samples + row, rows + row, rowBytes, size);
    return deflate(simd, rows, rowBytes, side);
  });
}
