// Esri's ASCII grids: a short header, and then numbers from the top row down, with lines broken anywhere.
import { VariogridError } from "../../errors/errors.js";
import { excerpt } from "../../errors/quoting.js";
import { formatCount, parseDecimal } from "../../numerics/numbers.js";
import type { ByteSource } from "../../platform/bytes.js";
import { blockRaster, stripOf } from "../block-raster.js";
import { damaged } from "../damage.js";
import type { BandMetadata, RasterReader } from "../raster-options.js";
import { applyAuxiliaryFile, readProjectionFile } from "../sidecars.js";

const HEADER_BYTES = 1024;
const PIECE_BYTES = 2 ** 22;
/** Every byte up to this one parts two numbers. */
const SPACE = 32;
const MINUS = 45;
const POINT = 46;
const ZERO = 48;
const POWERS_OF_TEN = Array.from({ length: 16 }, (_, power) => Number(`1e${power}`));
const LONGEST_WORD = 400;
const FIELD = /^\W*?(ncols|nrows|[xy]ll(?:corner|center)|cellsize|d[xy]|nodata_value)\s+(\S+)/i;

function numberOf(name: string, word: string): number {
  const value = Number(word);
  if (!Number.isNaN(value)) return value;
  if (/^([+-]?(nan|inf)|na$|null$|\*$)/i.test(word)) return NaN;
  const withComma = parseDecimal(word.replace(",", "."));
  if (!Number.isNaN(withComma)) return withComma;
  throw new VariogridError("bad-file", `${name}: "${excerpt(word)}" is not a number. Mend it.`);
}

async function readHeader(source: ByteSource): Promise<{ fields: Map<string, number>; end: number }> {
  const text = String.fromCharCode(...(await source.read(0, HEADER_BYTES)));
  const fields = new Map<string, number>();
  let end = 0;
  for (let match = FIELD.exec(text); match; match = FIELD.exec(text.slice(end))) {
    fields.set(match[1].toLowerCase(), numberOf(source.name, match[2]));
    end += match[0].length;
  }
  return { fields, end };
}

/** Where every `step`-th number starts, and how many there are. */
async function indexNumbers(
  source: ByteSource,
  from: number,
  step: number,
  signal?: AbortSignal,
): Promise<{ starts: number[]; count: number }> {
  const starts: number[] = [];
  let count = 0;
  let isInside = false;
  for (let offset = from; offset < source.size; offset += PIECE_BYTES) {
    signal?.throwIfAborted();
    const bytes = await source.read(offset, PIECE_BYTES);
    for (let i = 0; i < bytes.length; i++) {
      const isPart = bytes[i] > SPACE;
      if (isPart && !isInside && count++ % step === 0) starts.push(offset + i);
      isInside = isPart;
    }
  }
  return { starts, count };
}

/** A short plain decimal is a whole number over a power of ten, both exact, which is several times as quick as making text. */
function parseNumbers(name: string, bytes: Uint8Array, count: number): Float64Array {
  const values = new Float64Array(count);
  for (let i = 0, at = 0; i < count; i++) {
    while (bytes[at] <= SPACE) at++;
    const start = at;
    let digits = 0;
    let point = -1;
    let isPlain = true;
    for (; bytes[at] > SPACE; at++) {
      if (bytes[at] >= ZERO && bytes[at] <= ZERO + 9) digits = 10 * digits + bytes[at] - ZERO;
      else if (bytes[at] === POINT && point < 0) point = at;
      else if (bytes[at] !== MINUS || at > start) isPlain = false;
    }
    if (isPlain && at - start < POWERS_OF_TEN.length && bytes[at - 1] >= ZERO)
      values[i] =
        ((bytes[start] === MINUS ? -1 : 1) * digits) / POWERS_OF_TEN[point < 0 ? 0 : at - 1 - point];
    else
      values[i] = numberOf(
        name,
        String.fromCharCode(...bytes.subarray(start, Math.min(at, start + LONGEST_WORD))),
      );
  }
  return values;
}

export const readEsriAscii: RasterReader = async (source, reading) => {
  const { name, path } = source;
  const { fields, end } = await readHeader(source);
  const field = (key: string): number => fields.get(key) ?? NaN;
  const width = field("ncols");
  const height = field("nrows");
  const across = fields.get("dx") ?? field("cellsize");
  const down = fields.get("dy") ?? field("cellsize");
  const west = fields.get("xllcorner") ?? field("xllcenter") - across / 2;
  const south = fields.get("yllcorner") ?? field("yllcenter") - down / 2;
  if (!(width > 0 && height > 0) || Number.isNaN(across + down + west + south))
    throw damaged(name, "its header lacks the size, the corner or the cell size");

  const first = stripOf({ width, height }, 8);
  const { starts, count } = await indexNumbers(source, end, first.height * width, reading.signal);
  if (count !== width * height)
    throw damaged(name, `it has ${formatCount(count)} values, and ${width} × ${height} cells`);
  const bands: BandMetadata[] = [{ nodata: fields.get("nodata_value") }];
  const auxiliary = await applyAuxiliaryFile(source, bands);
  const transform = [west, across, 0, south + height * down, 0, -down] as const;
  return blockRaster(
    {
      name,
      path,
      grid: { width, height, transform, crs: auxiliary.crs ?? (await readProjectionFile(source)) },
      type: "float64",
      bands,
      first,
      isInterleaved: false,
      async readBlock({ row, height: rows }) {
        const start = starts[row / first.height];
        const bytes = await source.read(start, (starts[row / first.height + 1] ?? source.size) - start);
        return parseNumbers(name, bytes, rows * width);
      },
    },
    reading,
  );
};
