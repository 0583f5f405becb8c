type Numbers = Float64Array | Uint32Array | Int32Array | Uint8Array;

/** Smaller arrays travel in the message itself. */
const LEAST_SHARED_BYTES = 4096;

/** A copy of plain data, with each typed array replaced. It is `marked` if it lies under a field named in `marks`. */
export function mapArrays<T>(
  data: T,
  replace: (array: Numbers, marked: boolean) => Numbers,
  marks: readonly string[] = [],
  marked = false,
): T {
  if (ArrayBuffer.isView(data)) return replace(data as unknown as Numbers, marked) as T;
  if (Array.isArray(data)) return data.map((item) => mapArrays(item, replace, marks, marked)) as T;
  if (typeof data !== "object" || data === null) return data;
  const entries = Object.entries(data).map(([key, value]) => [
    key,
    mapArrays(value, replace, marks, marked || marks.includes(key)),
  ]);
  return Object.fromEntries(entries) as T;
}

function copyInto(buffer: SharedArrayBuffer, offset: number, array: Numbers): Numbers {
  const Kind = array.constructor as new (
    buffer: SharedArrayBuffer,
    offset: number,
    length: number,
  ) => Numbers;
  const view = new Kind(buffer, offset, array.length);
  view.set(array);
  return view;
}

/** Fields whose arrays never change, and serve many tasks. */
const LASTING = ["sites", "sequence", "amplitudes"];
const lasting = new WeakMap<Numbers, Numbers | null>();

/** The second time that an array is sent, it gets shared memory of its own, and is never copied again. */
function lastingCopyOf(array: Numbers): Numbers | null {
  const copy = lasting.has(array)
    ? (lasting.get(array) ?? copyInto(new SharedArrayBuffer(array.byteLength), 0, array))
    : null;
  lasting.set(array, copy);
  return copy;
}

/**
 * Shared memory that carries one message's arrays at a time. Cloning would copy them twice, and a transfer detaches
 * a buffer, after which V8 checks every access to any typed array.
 */
export class Parcel {
  #buffer = new SharedArrayBuffer(0);

  pack<T>(data: T): T {
    const places = new Map<Numbers, number>();
    let size = 0;
    const sorted = mapArrays(
      data,
      (array, marked) => {
        if (array.byteLength < LEAST_SHARED_BYTES) return array.slice();
        const copy = marked ? lastingCopyOf(array) : null;
        if (copy || places.has(array)) return copy ?? array;
        places.set(array, size);
        size += 8 * Math.ceil(array.byteLength / 8);
        return array;
      },
      LASTING,
    );
    if (size > this.#buffer.byteLength) this.#buffer = new SharedArrayBuffer(8 * Math.ceil(size / 7));
    const copies = new Map(
      [...places].map(([array, offset]) => [array, copyInto(this.#buffer, offset, array)]),
    );
    return mapArrays(sorted, (array) => copies.get(array) ?? array);
  }
}
