import { SAMPLE_TYPES, type Samples, type SampleType } from "../../data/pixels.js";

/** The types that files store numbers in. Integers of 64 bits are read as doubles. */
export type StoredType = SampleType | "int64" | "uint64";

export function bytesOf(type: StoredType): number {
  return type === "int64" || type === "uint64" ? 8 : SAMPLE_TYPES[type].BYTES_PER_ELEMENT;
}

export function sampleTypeFor(type: StoredType): SampleType {
  return type === "int64" || type === "uint64" ? "float64" : type;
}

/** It takes over the bytes, which must start their buffer. Typed arrays are little-endian wherever WebGPU runs. */
export function samplesOf(bytes: Uint8Array<ArrayBuffer>, type: StoredType, isBigEndian: boolean): Samples {
  const size = bytesOf(type);
  for (let start = 0; isBigEndian && start < bytes.length; start += size) {
    for (let low = start, high = start + size - 1; low < high; low++, high--) {
      const byte = bytes[low];
      bytes[low] = bytes[high];
      bytes[high] = byte;
    }
  }
  const count = bytes.length / size;
  if (type !== "int64" && type !== "uint64") return new SAMPLE_TYPES[type](bytes.buffer, 0, count);
  return Float64Array.from(
    new (type === "int64" ? BigInt64Array : BigUint64Array)(bytes.buffer, 0, count),
    Number,
  );
}
