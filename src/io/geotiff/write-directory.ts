import { TAG, type TagName } from "./tags.js";

/** Each field type's code and size. */
const TYPES = { ascii: [2, 1], short: [3, 2], long: [4, 4], double: [12, 8], long8: [16, 8] } as const;

export type Field = readonly [tag: TagName, type: keyof typeof TYPES, values: readonly number[] | string];

/** Room for either header, so that the choice of BigTIFF can wait until the size is known. */
export const HEADER_BYTES = 16;

/** "II" (little-endian) and the version: 42, or 43 for BigTIFF, which adds the size of its offsets. */
const CLASSIC_SIGNATURE = [0x49, 0x49, 42, 0];
const BIG_SIGNATURE = [0x49, 0x49, 43, 0, 8, 0];

/** Writes an unsigned integer of `size` bytes. */
function put(view: DataView, at: number, size: number, value: number): void {
  if (size === 1) view.setUint8(at, value);
  else if (size === 2) view.setUint16(at, value, true);
  else if (size === 4) view.setUint32(at, value, true);
  else view.setBigUint64(at, BigInt(value), true);
}

export function encodeHeader(directoryOffset: number, big: boolean): Uint8Array {
  const bytes = new Uint8Array(HEADER_BYTES);
  bytes.set(big ? BIG_SIGNATURE : CLASSIC_SIGNATURE);
  // The directory's offset is the header's second word.
  const word = big ? 8 : 4;
  put(new DataView(bytes.buffer), word, word, directoryOffset);
  return bytes;
}

/** A little-endian directory that will lie at `offset`, followed by the values that do not fit in its entries. `following` is where the next one lies. */
export function encodeDirectory(
  fields: readonly Field[],
  offset: number,
  big: boolean,
  following = 0,
): Uint8Array {
  const countSize = big ? 8 : 2;
  const word = big ? 8 : 4;
  // An entry is a tag and a type of 2 bytes each, a word for the count, and a word for the values or their offset.
  const entrySize = 4 + 2 * word;
  const entries = fields
    .filter(([, , values]) => values.length > 0)
    .map(([tag, type, values]) => {
      const list = typeof values === "string" ? new TextEncoder().encode(`${values}\0`) : values;
      const [code, size] = TYPES[type];
      return { tag: TAG[tag], type, code, size, list, room: 8 * Math.ceil((size * list.length) / 8) };
    })
    .sort((a, b) => a.tag - b.tag);

  let next = countSize + entries.length * entrySize + word;
  const view = new DataView(new ArrayBuffer(entries.reduce((total, { room }) => total + room, next)));
  put(view, 0, countSize, entries.length);
  put(view, next - word, word, following);
  entries.forEach(({ tag, type, code, size, list, room }, i) => {
    const entry = countSize + i * entrySize;
    put(view, entry, 2, tag);
    put(view, entry + 2, 2, code);
    put(view, entry + 4, word, list.length);
    let at = entry + 4 + word;
    if (size * list.length > word) {
      put(view, at, word, offset + next);
      at = next;
      next += room;
    }
    list.forEach((value, k) => {
      if (type === "double") view.setFloat64(at + size * k, value, true);
      else put(view, at + size * k, size, value);
    });
  });
  return new Uint8Array(view.buffer, 0, next);
}
