import { createHash } from "node:crypto";
import { decode, encode, ExtensionCodec } from "@msgpack/msgpack";
import * as v from "valibot";
import { VariogridError } from "../errors/errors.js";

/** Of tasks, requests, parts and shards. */
export const CLUSTER_VERSION = 1;
/** Raise it whenever a command's tiles, or what they rest on, change. Tiles of two versions are never mixed. */
export const PLAN_VERSION = 3;

/** MessagePack extension types 0 to 3, little-endian. Plain bytes are MessagePack's own. */
const ARRAYS = [Float64Array, Float32Array, Uint32Array, Int32Array];
const CHECKSUM_BYTES = 32;

const extensionCodec = new ExtensionCodec();
ARRAYS.forEach((Kind, type) =>
  extensionCodec.register({
    type,
    encode: (value) =>
      value instanceof Kind ? new Uint8Array(value.buffer, value.byteOffset, value.byteLength) : null,
    decode: (bytes) => new Kind(new Uint8Array(bytes).buffer),
  }),
);

const pack = (data: unknown): Uint8Array => encode(data, { extensionCodec, ignoreUndefined: true });
const checksumOf = (bytes: Uint8Array): Buffer => createHash("sha256").update(bytes).digest();

/** Sixteen hexadecimal digits that stand for plain data. */
export function digestOf(data: unknown): string {
  const bytes = encode(data, { extensionCodec, ignoreUndefined: true, sortKeys: true });
  return checksumOf(bytes).toString("hex", 0, 8);
}

/** Plain data as MessagePack, led by its SHA-256. */
export function seal(data: unknown): Uint8Array {
  const bytes = pack(data);
  return Buffer.concat([checksumOf(bytes), bytes]);
}

/** Undefined if the bytes are damaged. */
export function unseal(sealed: Uint8Array): unknown {
  const bytes = sealed.subarray(CHECKSUM_BYTES);
  return checksumOf(bytes).equals(sealed.subarray(0, CHECKSUM_BYTES))
    ? decode(bytes, { extensionCodec })
    : undefined;
}

/** The schema of an object that states its format and the version of that. */
export function versioned<const Format extends string, Entries extends v.ObjectEntries>(
  format: Format,
  entries: Entries,
): v.ObjectSchema<
  { format: v.LiteralSchema<Format, undefined>; formatVersion: v.LiteralSchema<1, undefined> } & Entries,
  undefined
> {
  return v.object({ format: v.literal(format), formatVersion: v.literal(CLUSTER_VERSION), ...entries });
}

/** The message names the field and not its value, which may be a secret. */
export function validated<Schema extends v.GenericSchema>(
  schema: Schema,
  data: unknown,
  what: string,
): v.InferOutput<Schema> {
  const { success, output, issues } = v.safeParse(schema, data);
  if (success) return output;
  const version = (data as { formatVersion?: unknown } | null | undefined)?.formatVersion;
  const fault =
    typeof version === "number" && version > CLUSTER_VERSION
      ? `has format version ${version}, and this release reads up to ${CLUSTER_VERSION}. Upgrade variogrid`
      : `is not valid (${v.getDotPath(issues[0]) ?? "all of it"}). Make it again`;
  throw new VariogridError("bad-file", `${what} ${fault}.`);
}
