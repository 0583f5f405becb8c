// The classic formats of NetCDF: CDF-1, CDF-2 with long offsets, and CDF-5 with long counts too. All are big-endian.
import { createSamples, type Samples } from "../../data/pixels.js";
import type { ByteSource } from "../../platform/bytes.js";
import { damaged } from "../damage.js";
import { bytesOf, samplesOf, sampleTypeFor, type StoredType } from "../plain/samples.js";
import type { RasterReader } from "../raster-options.js";
import { readDataset, withDefaultFill } from "./raster.js";
import { type Attributes, stridesOf, type Variable } from "./variable.js";

/** By their codes from 1. The second is text. */
const TYPES = [
  "int8",
  null,
  "int16",
  "int32",
  "float32",
  "float64",
  "uint8",
  "uint16",
  "uint32",
  "int64",
  "uint64",
] as const;
const FIRST_HEADER_BYTES = 2 ** 16;
const MAX_HEADER_BYTES = 2 ** 26;
/** A box is read in one piece if that is at most this long. */
const MAX_SPAN_BYTES = 2 ** 23;

interface Entry {
  readonly name: string;
  readonly dimensions: readonly number[];
  readonly attributes: Attributes;
  readonly type: StoredType | null;
  readonly begin: number;
}

interface Header {
  readonly records: number;
  /** The record dimension has the length 0. */
  readonly dimensions: readonly { readonly name: string; readonly length: number }[];
  readonly attributes: Attributes;
  readonly entries: readonly Entry[];
}

/** It throws a RangeError where the bytes end too soon. */
function parseHeader(bytes: Uint8Array<ArrayBuffer>): Header {
  const view = new DataView(bytes.buffer);
  const version = bytes[3];
  let at = 4;
  const take = (length: number): Uint8Array<ArrayBuffer> => {
    if (at + length > bytes.length) throw new RangeError("the header ends early");
    const taken = bytes.slice(at, at + length);
    at += 4 * Math.ceil(length / 4);
    return taken;
  };
  const word = (isLong: boolean): number => {
    const value = isLong ? Number(view.getBigUint64(at)) : view.getUint32(at);
    at += isLong ? 8 : 4;
    return value;
  };
  const count = (): number => word(version === 5);
  const text = (): string => new TextDecoder().decode(take(count()));
  const typeOf = (code: number): StoredType | null => {
    if (code < 1 || code > TYPES.length) throw new Error(`there is no type ${code}`);
    return TYPES[code - 1];
  };
  const repeated = <Item>(item: () => Item): Item[] => {
    const items: Item[] = [];
    for (let left = count(); left > 0; left--) items.push(item());
    return items;
  };
  /** A list starts with a tag of its kind. */
  const list = <Item>(item: () => Item): Item[] => {
    word(false);
    return repeated(item);
  };
  const attribute = (): [string, unknown] => {
    const name = text();
    const type = typeOf(word(false));
    return [name, type ? samplesOf(take(count() * bytesOf(type)), type, true) : text()];
  };
  const entry = (): Entry => {
    const described = {
      name: text(),
      dimensions: repeated(count),
      attributes: Object.fromEntries(list(attribute)),
    };
    const type = typeOf(word(false));
    // The size that is stated here overflows for large variables, and follows from the shape.
    count();
    return { ...described, type, begin: word(version > 1) };
  };
  return {
    records: count(),
    dimensions: list(() => ({ name: text(), length: count() })),
    attributes: Object.fromEntries(list(attribute)),
    entries: list(entry),
  };
}

async function readHeader(source: ByteSource): Promise<Header> {
  for (let length = FIRST_HEADER_BYTES; ; length *= 4) {
    const bytes = await source.read(0, length);
    try {
      const header = parseHeader(bytes);
      if (header.entries.every(({ dimensions }) => dimensions.every((id) => id < header.dimensions.length)))
        return header;
      throw new Error("a dimension is not listed");
    } catch (cause) {
      const mayGoOn = cause instanceof RangeError && length < Math.min(source.size, MAX_HEADER_BYTES);
      if (!mayGoOn) throw damaged(source.name, "its header cannot be read", cause);
    }
  }
}

/** `strides` are in bytes. The box is cut along its first long dimension until each piece is short or unbroken. */
async function readBox(
  source: ByteSource,
  type: StoredType,
  offset: number,
  count: readonly number[],
  strides: readonly number[],
): Promise<Samples> {
  const size = bytesOf(type);
  const total = count.reduce((product, length) => product * length, 1);
  const span = count.reduce((bytes, length, axis) => bytes + (length - 1) * strides[axis], size);
  if (span === total * size) return samplesOf(await source.read(offset, span), type, true);
  const samples = createSamples(sampleTypeFor(type), total);
  if (span > MAX_SPAN_BYTES) {
    const axis = count.findIndex((length) => length > 1);
    for (let step = 0; step < count[axis]; step++) {
      const piece = await readBox(source, type, offset + step * strides[axis], count.with(axis, 1), strides);
      samples.set(piece, step * piece.length);
    }
    return samples;
  }
  const bytes = await source.read(offset, span);
  const packed = new Uint8Array(total * size);
  const steps = stridesOf(count);
  for (let i = 0; i < total; i++) {
    const from = count.reduce(
      (at, length, axis) => at + (Math.floor(i / steps[axis]) % length) * strides[axis],
      0,
    );
    for (let k = 0; k < size; k++) packed[i * size + k] = bytes[from + k];
  }
  return samplesOf(packed, type, true);
}

export const readNetcdf3: RasterReader = async (source, reading) => {
  const { name, path } = source;
  const { records, dimensions, attributes, entries } = await readHeader(source);
  const sizeOf = ({ type }: Entry): number => (type ? bytesOf(type) : 1);
  const hasRecords = (entry: Entry): boolean => dimensions[entry.dimensions[0]]?.length === 0;
  // A record holds one step of each variable that has records. They are padded to 4 bytes, unless there is only one.
  const steps = entries
    .filter(hasRecords)
    .map((entry) =>
      entry.dimensions.reduce((bytes, id) => bytes * (dimensions[id].length || 1), sizeOf(entry)),
    );
  const recordBytes =
    steps.length === 1 ? steps[0] : steps.reduce((total, bytes) => total + 4 * Math.ceil(bytes / 4), 0);

  const variables = entries.map((entry): Variable => {
    const { type, begin } = entry;
    const shape = entry.dimensions.map((id) => dimensions[id].length || records);
    const strides = stridesOf(shape).map((stride, axis) =>
      axis === 0 && hasRecords(entry) ? recordBytes : stride * sizeOf(entry),
    );
    const offsetOf = (place: readonly number[]): number =>
      place.reduce((at, step, axis) => at + step * strides[axis], begin);
    const end = offsetOf(shape.map((length) => length - 1)) + sizeOf(entry);
    if (end > source.size && !shape.includes(0))
      throw damaged(name, `its values run to byte ${end}, and it has ${source.size}`);
    return {
      name: entry.name,
      dimensions: entry.dimensions.map((id) => dimensions[id].name),
      shape,
      type,
      attributes: withDefaultFill(entry.attributes, type),
      read: (start, count) => readBox(source, type as StoredType, offsetOf(start), count, strides),
    };
  });
  return readDataset({ name, path, attributes, variables }, reading);
};
