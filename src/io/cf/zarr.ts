// Zarr, versions 2 and 3, as xarray and GDAL write it.
import * as zarr from "zarrita";
import { SAMPLE_TYPES, type Samples } from "../../data/pixels.js";
import type { Raster } from "../../data/raster.js";
import { messageOf, VariogridError } from "../../errors/errors.js";
import { excerpt } from "../../errors/quoting.js";
import { type ByteSource, bytesOfBase64, type Folder } from "../../platform/bytes.js";
import { damaged, unsupported } from "../damage.js";
import { findOptional, leafOf } from "../folders.js";
import { parseJson } from "../json.js";
import type { StoredType } from "../plain/samples.js";
import type { Reading } from "../raster-options.js";
import { readText } from "../text.js";
import { readDataset } from "./raster.js";
import { type Attributes, stridesOf, type Variable } from "./variable.js";

type Document = Readonly<Record<string, unknown>>;
/** A store's documents of metadata, by their paths. */
type Documents = Map<string, Document>;

const MAX_DEPTH = 4;
const MAX_CHUNK_VALUES = 2 ** 27;
const DOCUMENT = /(^|\/)(\.zarray|\.zattrs|\.zgroup|zarr\.json)$/;

async function documentOf(file: ByteSource): Promise<Document> {
  return (parseJson(file.name, await readText(file, "JSON")) ?? {}) as Document;
}

/** Each document is read from its own file. */
async function gather(folder: Folder, prefix: string, documents: Documents): Promise<void> {
  const listed = await folder.list();
  const names = [".zarray", ".zattrs", "zarr.json"].filter((name) => listed?.includes(name) ?? true);
  for (const name of names) {
    const file = await findOptional(folder, [name]);
    if (file) documents.set(prefix + name, await documentOf(file));
  }
  const isArray =
    documents.has(`${prefix}.zarray`) || documents.get(`${prefix}zarr.json`)?.node_type === "array";
  if (isArray || prefix.split("/").length > MAX_DEPTH) return;
  for (const name of listed ?? [])
    if (name.endsWith("/")) await gather(folder.within(name), prefix + name, documents);
}

/** A server lists nothing, so there the store must have gathered its documents in one. */
async function documentsOf(folder: Folder): Promise<Documents> {
  const documents: Documents = new Map();
  await gather(folder, "", documents);
  const root = documents.get("zarr.json")?.consolidated_metadata as
    { metadata?: Record<string, Document> } | undefined;
  for (const [path, document] of Object.entries(root?.metadata ?? {}))
    if (!documents.has(`${path}/zarr.json`)) documents.set(`${path}/zarr.json`, document);
  // A store that cannot be read at all shows why here.
  const second =
    documents.has("zarr.json") || documents.has(".zarray") ? null : await folder.find(".zmetadata");
  for (const [path, document] of Object.entries((second && (await documentOf(second)).metadata) ?? {}))
    if (!documents.has(path)) documents.set(path, document as Document);
  return documents;
}

function storeOf(
  folder: Folder,
  documents: Documents,
  mustExist: (path: string) => boolean,
): zarr.AsyncReadable {
  const find = async (key: string): Promise<ByteSource | null> => {
    const file = await folder.find(key.slice(1));
    if (!file && mustExist(key.slice(1))) throw damaged(folder.name, `its chunk ${excerpt(key)} is missing`);
    return file;
  };
  return {
    async get(key) {
      const document = documents.get(key.slice(1));
      if (DOCUMENT.test(key)) return document && new TextEncoder().encode(JSON.stringify(document));
      const file = await find(key);
      return file?.read(0, file.size);
    },
    async getRange(key, range) {
      const file = await find(key);
      if (!file) return undefined;
      return "suffixLength" in range
        ? file.read(file.size - range.suffixLength, range.suffixLength)
        : file.read(range.offset, range.length);
    },
  };
}

/** In version 2 the array's own fill marks nodata. In version 3 xarray states another, and for floats in base 64. */
function withFill(attributes: Attributes, document: Document): Attributes {
  const stated = attributes._FillValue;
  if (typeof stated === "string" && /^[\w+/]{11}=$/.test(stated))
    return { ...attributes, _FillValue: new Float64Array(bytesOfBase64(stated).buffer) };
  return document.zarr_format === 2 ? { _FillValue: document.fill_value, ...attributes } : attributes;
}

/** zarrita gives a box in the order of the array's chunks, which may be Fortran's. */
function inRowOrder({ data, shape, stride }: zarr.Chunk<zarr.DataType>): Samples {
  const isLong = data instanceof BigInt64Array || data instanceof BigUint64Array;
  const samples = isLong ? Float64Array.from(data, Number) : (data as Samples);
  const steps = stridesOf(shape);
  if (shape.every((length, axis) => length === 1 || stride[axis] === steps[axis])) return samples;
  return samples.map(
    (_, i) =>
      samples[
        shape.reduce((at, length, axis) => at + (Math.floor(i / steps[axis]) % length) * stride[axis], 0)
      ],
  );
}

function typeOf(stated: unknown): StoredType | null {
  const [, letter, bytes] = /^[<>|]([iuf])(\d)$/.exec(String(stated)) ?? [];
  const name = letter ? `${{ i: "int", u: "uint", f: "float" }[letter]}${8 * Number(bytes)}` : String(stated);
  return Object.hasOwn(SAMPLE_TYPES, name) || /^u?int64$/.test(name) ? (name as StoredType) : null;
}

function variableOf(folder: Folder, documents: Documents, key: string): Variable {
  const document = documents.get(key) as Document;
  const path = key.replace(DOCUMENT, "");
  const isSecond = key.endsWith(".zarray");
  const attributes = ((isSecond ? documents.get(key.replace(/zarray$/, "zattrs")) : document.attributes) ??
    {}) as Attributes;
  const { shape } = document;
  const grid = document.chunk_grid as { configuration?: { chunk_shape?: unknown } } | undefined;
  const [codec] = (document.codecs ?? []) as { configuration?: { chunk_shape?: unknown } }[];
  const chunks = document.chunks ?? codec?.configuration?.chunk_shape ?? grid?.configuration?.chunk_shape;
  const isShape = (list: unknown): list is number[] =>
    Array.isArray(list) && list.every(Number.isSafeInteger);
  if (
    !isShape(shape) ||
    !isShape(chunks) ||
    chunks.length !== shape.length ||
    chunks.some((length) => length < 1)
  )
    throw damaged(folder.name, `${excerpt(key)} does not state its shape`);
  const names = (document.dimension_names ?? attributes._ARRAY_DIMENSIONS ?? []) as (string | null)[];
  // With no fill, a chunk that is missing has no values at all.
  const store = storeOf(folder, documents, () => document.fill_value === null);
  return {
    name: path || leafOf(folder.name.replace(/[/\\]+$/, "")),
    dimensions: shape.map((_, axis) => String(names[axis] ?? `dimension ${axis + 1}`)),
    shape,
    type: typeOf(document.dtype ?? document.data_type),
    attributes: withFill(attributes, document),
    chunks,
    async read(start, count) {
      if (chunks.reduce((product, length) => product * length, 1) > MAX_CHUNK_VALUES)
        throw unsupported(folder.name, `has chunks of ${chunks.join(" × ")} values`, "-co TILED=YES");
      try {
        const array = await (isSecond ? zarr.open.v2 : zarr.open.v3)(zarr.root(store).resolve(path), {
          kind: "array",
        });
        const getChunk = array.getChunk.bind(array);
        array.getChunk = async (...request) => whole(await getChunk(...request));
        return inRowOrder(
          await zarr.get(
            array,
            start.map((first, axis) => zarr.slice(first, first + count[axis])),
          ),
        );
      } catch (cause) {
        if (cause instanceof VariogridError) throw cause;
        if (cause instanceof zarr.UnknownCodecError)
          throw unsupported(folder.name, `has an ${excerpt(messageOf(cause)).toLowerCase()}`, "");
        throw damaged(folder.name, `a chunk of ${excerpt(path)} cannot be decoded`, cause);
      }
    },
  };
}

/** zarrita would take a chunk that is cut off for a whole one. */
function whole<Chunk extends zarr.Chunk<zarr.DataType>>(chunk: Chunk): Chunk {
  if (chunk.data.length === chunk.shape.reduce((product, length) => product * length, 1)) return chunk;
  throw new RangeError("the chunk has another size");
}

export async function readZarr(given: Folder, reading: Reading): Promise<Raster> {
  const own = await documentsOf(given);
  const arraysIn = (documents: Documents): string[] =>
    [...documents]
      .filter(([key, { node_type }]) => key.endsWith(".zarray") || node_type === "array")
      .map(([key]) => key);
  if (arraysIn(own).length === 0)
    throw new VariogridError(
      "bad-file",
      `${given.name} lists no Zarr array. Check the name. A store on a server needs consolidated metadata, as xarray writes by default.`,
    );
  // An array's coordinates lie beside it, in its group.
  const isArray = arraysIn(own).some((key) => !key.includes("/"));
  const parent = isArray && given.hasParent ? given.within("..") : null;
  const isInGroup = parent && (await findOptional(parent, [".zgroup", "zarr.json"]));
  const folder = isInGroup ? parent : given;
  const documents = isInGroup ? await documentsOf(parent) : own;
  const variables = arraysIn(documents).map((key) => variableOf(folder, documents, key));
  const attributes = (documents.get(".zattrs") ?? documents.get("zarr.json")?.attributes ?? {}) as Attributes;
  const part = isInGroup ? leafOf(given.name.replace(/[/\\.]+$/, "")) : reading.part;
  return readDataset({ name: given.name, attributes, variables }, { ...reading, part });
}
