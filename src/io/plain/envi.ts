// ENVI's images: bare numbers, which a header of text describes.
import { type Crs, type GeoTransform, WGS84, type Window } from "../../data/grid.js";
import { createSamples, type Samples } from "../../data/pixels.js";
import { VariogridError } from "../../errors/errors.js";
import { excerpt } from "../../errors/quoting.js";
import { DEGREE } from "../../numerics/geometry.js";
import { parseDecimal } from "../../numerics/numbers.js";
import type { ByteSource } from "../../platform/bytes.js";
import { blockRaster, stripOf } from "../block-raster.js";
import { crsOfText } from "../crs/definitions.js";
import { damaged, unsupported } from "../damage.js";
import { findOptional, findSidecar, missingCompanion, stemOf } from "../folders.js";
import { findEnviHeader } from "../identify.js";
import type { BandMetadata, RasterReader } from "../raster-options.js";
import { applyAuxiliaryFile, readProjectionFile } from "../sidecars.js";
import { readText } from "../text.js";
import { bytesOf, samplesOf, sampleTypeFor, type StoredType } from "./samples.js";

type Header = ReadonlyMap<string, string>;

const TYPES: Readonly<Record<number, StoredType>> = {
  1: "uint8",
  2: "int16",
  3: "int32",
  4: "float32",
  5: "float64",
  12: "uint16",
  13: "uint32",
  14: "int64",
  15: "uint64",
};
const DATA_ENDINGS = ["dat", "img", "bsq", "bil", "bip", "raw", "bin", "envi"];
/** The first EPSG code of each datum's northern UTM zones, less one. */
const UTM_CODES: readonly (readonly [RegExp, number])[] = [
  [/^WGS.?84$/i, 32600],
  [/^North America 1983$/i, 26900],
  [/^North America 1927$/i, 26700],
];

/** Each field is `name = value`, and a value in braces may run over several lines. */
export function parseEnviHeader(text: string): Header {
  const fields = text.matchAll(/^([^=;\r\n]+)=[ \t]*(?:\s*\{([^{}]*)\}|(.*))/gm);
  return new Map(
    [...fields].map(([, name, braced, plain]) => [
      name
        .trim()
        .toLowerCase()
        .replace(/[\s_]+/g, " "),
      (braced ?? plain).trim(),
    ]),
  );
}

function itemsOf(header: Header, field: string): string[] {
  return (
    header
      .get(field)
      ?.split(",")
      .map((item) => item.trim()) ?? []
  );
}

/** The map info is a projection, a pixel counted from 1 at its corner, that place, the pixel's sides, and then words. */
function transformOf(name: string, items: readonly string[]): GeoTransform | null {
  if (items.length === 0) return null;
  const [column, row, x, y, width, height] = items.slice(1, 7).map(parseDecimal);
  const angle = DEGREE * parseDecimal(/rotation\s*=([^,]*)/i.exec(items.join())?.[1] ?? "0");
  if (Number.isNaN(column + row + x + y + width + height + angle))
    throw damaged(name, "its map info is not complete");
  const cos = Math.cos(angle);
  const sin = Math.sin(angle);
  const west = x - (column - 1) * width * cos - (row - 1) * height * sin;
  const north = y - (column - 1) * width * sin + (row - 1) * height * cos;
  return [west, width * cos, height * sin, north, width * sin, -height * cos];
}

async function systemOf(header: Header, items: readonly string[]): Promise<Crs | null> {
  const wkt = header.get("coordinate system string");
  if (wkt) return crsOfText(wkt);
  const [projection = "", , , , , , , zone = "", hemisphere = "", datum = ""] = items;
  if (/^geographic/i.test(projection))
    return UTM_CODES[0][0].test(zone) ? WGS84 : { name: zone, unit: "degree", epsg: null };
  const first = UTM_CODES.find(([pattern]) => pattern.test(datum))?.[1];
  const isSouth = /^s/i.test(hemisphere);
  const isMetric = !/units\s*=\s*(?!\s*meters)/i.test(items.join());
  if (!/^utm$/i.test(projection) || !first || !isMetric || (isSouth && first !== UTM_CODES[0][1]))
    return null;
  return crsOfText(`EPSG:${first + (isSouth ? 100 : 0) + Number(zone)}`);
}

function bandsOf(name: string, header: Header, count: number): BandMetadata[] {
  const numberIn = (field: string, band: number): number | undefined => {
    const text = itemsOf(header, field)[band];
    if (!text || /^nan$/i.test(text)) return undefined;
    const value = parseDecimal(text);
    if (Number.isNaN(value)) throw damaged(name, `its ${field} "${excerpt(text)}" is not a number`);
    return value;
  };
  const names = itemsOf(header, "band names");
  return Array.from({ length: count }, (_, band) => ({
    name: names[band] === `Band ${band + 1}` ? undefined : names[band],
    nodata: numberIn("data ignore value", 0),
    scale: numberIn("data gain values", band),
    offset: numberIn("data offset values", band),
  }));
}

async function filesOf(given: ByteSource): Promise<{ data: ByteSource; header: ByteSource }> {
  if (!/\.hdr$/i.test(given.name) && given.folder)
    return { data: given, header: (await findEnviHeader(given)) ?? given };
  const data =
    (await findOptional(given.folder, [stemOf(given.name)])) ?? (await findSidecar(given, ...DATA_ENDINGS));
  if (!data) throw missingCompanion(given, "the file of pixels that it describes");
  return { data, header: given };
}

export const readEnvi: RasterReader = async (given, reading) => {
  const { data, header: headerFile } = await filesOf(given);
  const { name, path } = data;
  const header = parseEnviHeader(await readText(headerFile, "an ENVI header"));
  const whole = (field: string, fallback = NaN): number => {
    const value = Number(header.get(field) ?? fallback);
    if (Number.isSafeInteger(value) && value >= 0) return value;
    throw new VariogridError(
      "bad-file",
      `${headerFile.name}: "${field}" must be a whole number. Mend the header.`,
    );
  };
  const width = whole("samples");
  const height = whole("lines");
  const count = whole("bands", 1);
  const start = whole("header offset", 0);
  const stored = TYPES[whole("data type")];
  const interleave = header.get("interleave")?.toLowerCase() ?? "bsq";
  if (!stored) throw unsupported(name, "holds complex or untyped samples", "-ot Float32");
  if (!["bsq", "bil", "bip"].includes(interleave))
    throw damaged(headerFile.name, "its interleave is not bsq, bil or bip");
  if (whole("file compression", 0) !== 0) throw unsupported(name, "is compressed", "");
  const size = bytesOf(stored);
  const end = start + width * height * count * size;
  if (end > data.size || end === start)
    throw damaged(name, `its pixels run to byte ${end}, and it has ${data.size}`);

  const isBigEndian = whole("byte order", 0) === 1;
  const run = async (first: number, length: number): Promise<Samples> =>
    samplesOf(await data.read(start + first * size, length * size), stored, isBigEndian);
  async function readBlock({ row, height: rows }: Window, band: number): Promise<Samples> {
    if (interleave === "bsq") return run((band * height + row) * width, rows * width);
    if (interleave === "bip") return run(row * width * count, rows * width * count);
    const lines = await Promise.all(
      Array.from({ length: rows }, (_, y) => run(((row + y) * count + band) * width, width)),
    );
    const samples = createSamples(sampleTypeFor(stored), rows * width);
    lines.forEach((line, y) => samples.set(line, y * width));
    return samples;
  }

  const bands = bandsOf(headerFile.name, header, count);
  const auxiliary = await applyAuxiliaryFile(data, bands);
  const items = itemsOf(header, "map info");
  const transform = auxiliary.transform ?? transformOf(headerFile.name, items);
  const crs =
    auxiliary.crs ?? (await systemOf(header, items)) ?? (transform && (await readProjectionFile(data)));
  const isInterleaved = interleave === "bip";
  const first = stripOf({ width, height }, size * (isInterleaved ? count : 1));
  const grid = { width, height, transform, crs };
  return blockRaster(
    { name, path, grid, type: sampleTypeFor(stored), bands, first, isInterleaved, readBlock },
    reading,
  );
};
