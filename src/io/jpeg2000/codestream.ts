// A codestream of JPEG 2000 (ITU-T T.800, annex A). The decoder takes no window, so each tile is cut out as a
// codestream of its own.
import type { Window } from "../../data/grid.js";
import type { ByteSource } from "../../platform/bytes.js";
import { damaged, unsupported } from "../damage.js";

const SIZ = 0xff51;
const COD = 0xff52;
const TLM = 0xff55;
const PLM = 0xff57;
const PPM = 0xff60;
const SOT = 0xff90;
const EOC = 0xffd9;
/** Where the eight numbers of SIZ start: the image's far corner, its near one, a tile's sides, and the tiles' origin. */
const SIZES_AT = 8;
const COMPONENTS_AT = 40;
const SOT_BYTES = 12;
const MAX_HEADER_BYTES = 2 ** 20;

interface Range {
  readonly offset: number;
  readonly length: number;
}

export interface Codestream {
  readonly width: number;
  readonly height: number;
  readonly components: number;
  readonly bits: number;
  readonly isSigned: boolean;
  readonly isLossy: boolean;
  /** The tile that holds the first pixel. */
  readonly first: Window;
  /** A codestream that holds only the tile with these pixels. */
  tile(block: Window): Promise<Uint8Array<ArrayBuffer>>;
}

async function viewOf(source: ByteSource, offset: number, length: number): Promise<DataView<ArrayBuffer>> {
  const bytes = await source.read(offset, length);
  if (bytes.length < length) throw damaged(source.name, "its codestream ends early");
  return new DataView(bytes.buffer);
}

/** The main header's segments, and where the first tile starts. */
async function readSegments(
  source: ByteSource,
  start: number,
): Promise<{ segments: DataView<ArrayBuffer>[]; end: number }> {
  const segments: DataView<ArrayBuffer>[] = [];
  for (let at = start + 2; at < start + MAX_HEADER_BYTES;) {
    const lead = await viewOf(source, at, 4);
    if (lead.getUint16(0) === SOT) return { segments, end: at };
    if (lead.getUint8(0) !== 0xff) break;
    segments.push(await viewOf(source, at, 2 + lead.getUint16(2)));
    at += 2 + lead.getUint16(2);
  }
  throw damaged(source.name, "its codestream has no header");
}

/** The parts of each tile, found by stepping from one to the next. */
async function listTiles(source: ByteSource, from: number, end: number, count: number): Promise<Range[][]> {
  const tiles = Array.from({ length: count }, (): Range[] => []);
  let offset = from;
  while (offset + SOT_BYTES <= end) {
    const lead = await viewOf(source, offset, SOT_BYTES);
    if (lead.getUint16(0) === EOC) break;
    // A length of 0 stands for all that is left.
    const length = lead.getUint32(6) || end - 2 - offset;
    const parts = lead.getUint16(0) === SOT && length >= SOT_BYTES ? tiles[lead.getUint16(4)] : undefined;
    if (!parts) throw damaged(source.name, `there is no tile at byte ${offset}`);
    parts.push({ offset, length });
    offset += length;
  }
  const isClosed = offset + 2 <= end && (await viewOf(source, offset, 2)).getUint16(0) === EOC;
  if (!isClosed || tiles.some((parts) => parts.length === 0))
    throw damaged(source.name, "some of its tiles are missing");
  return tiles;
}

function joined(parts: readonly Uint8Array[]): Uint8Array<ArrayBuffer> {
  const whole = new Uint8Array(parts.reduce((total, { length }) => total + length, 0));
  let at = 0;
  for (const part of parts) {
    whole.set(part, at);
    at += part.length;
  }
  return whole;
}

export async function readCodestream(source: ByteSource, { offset, length }: Range): Promise<Codestream> {
  const { name } = source;
  const { segments, end } = await readSegments(source, offset);
  const markerOf = (segment: DataView): number => segment.getUint16(0);
  const coding = segments.find((segment) => markerOf(segment) === COD);
  if (
    !coding ||
    coding.byteLength < 14 ||
    markerOf(segments[0]) !== SIZ ||
    segments[0].byteLength < COMPONENTS_AT + 3
  )
    throw damaged(name, "it does not state its size");
  if (segments.some((segment) => markerOf(segment) === PPM))
    throw unsupported(name, "keeps the headers of its tiles apart from them", "-co TILED=YES");
  // The lengths of the other tiles would be untrue of one alone.
  const kept = segments.filter((segment) => ![TLM, PLM].includes(markerOf(segment)));
  const header = joined([Uint8Array.of(0xff, 0x4f), ...kept.map(({ buffer }) => new Uint8Array(buffer))]);

  const sizes = new DataView(header.buffer);
  const [right, bottom, left, top, tileWidth, tileHeight, tileLeft, tileTop] = Array.from(
    { length: 8 },
    (_, i) => sizes.getUint32(SIZES_AT + 4 * i),
  );
  const components = sizes.getUint16(COMPONENTS_AT);
  const across = Math.ceil((right - tileLeft) / tileWidth);
  const count = across * Math.ceil((bottom - tileTop) / tileHeight);
  if (
    !(count > 0 && count <= 2 ** 16 && components > 0) ||
    segments[0].byteLength < COMPONENTS_AT + 3 * components
  )
    throw damaged(name, "it does not state its size");
  // Each component has its depth and sign, and its two steps.
  const kinds = Array.from({ length: components }, (_, i) =>
    header.subarray(COMPONENTS_AT + 2 + 3 * i).slice(0, 3),
  );
  const [depth] = kinds[0];
  const bits = (depth & 0x7f) + 1;
  if (kinds.some((kind) => kind.join() !== `${depth},1,1`))
    throw unsupported(name, "has bands of different types or sizes", "-co TILED=YES");
  if (bits > 16) throw unsupported(name, `has samples of ${bits} bits`, "-co TILED=YES");
  const tiles = await listTiles(source, end, offset + length, count);

  return {
    width: right - left,
    height: bottom - top,
    components,
    bits,
    isSigned: depth >= 0x80,
    isLossy: coding.getUint8(13) === 0,
    first: {
      column: tileLeft - left,
      row: tileTop - top,
      width: Math.min(tileWidth, right - tileLeft),
      height: Math.min(tileHeight, bottom - tileTop),
    },
    // The tile keeps its place on the reference grid, since the wavelets and the code blocks are aligned to that.
    async tile({ column, row, width, height }) {
      const i = Math.floor((left + column - tileLeft) / tileWidth);
      const j = Math.floor((top + row - tileTop) / tileHeight);
      const parts = await Promise.all(
        tiles[j * across + i].map((part) => source.read(part.offset, part.length)),
      );
      for (const part of parts) new DataView(part.buffer).setUint16(4, 0);
      const bytes = joined([header, ...parts, Uint8Array.of(0xff, 0xd9)]);
      const corners = [left + column + width, top + row + height, left + column, top + row];
      const own = [...corners, tileWidth, tileHeight, tileLeft + i * tileWidth, tileTop + j * tileHeight];
      own.forEach((value, k) => new DataView(bytes.buffer).setUint32(SIZES_AT + 4 * k, value));
      return bytes;
    },
  };
}
