// GDAL's virtual rasters, as far as they are mosaics and stacks: each source is copied pixel for pixel.
import { findTagByName, findTagsByName, getAttribute } from "xml-utils";
import { calibrate, type Calibration } from "../data/calibration.js";
import { type Decoding, decodingOf, recipeOfValues, withDecoding } from "../data/decoding.js";
import { intersect, wholeWindow, type Window } from "../data/grid.js";
import { checkGrid, checkRead, type Raster } from "../data/raster.js";
import { withoutSecrets } from "../errors/addresses.js";
import { VariogridError } from "../errors/errors.js";
import { excerpt } from "../errors/quoting.js";
import type { ByteSource } from "../platform/bytes.js";
import { crsOfText } from "./crs/definitions.js";
import { damaged, unsupported } from "./damage.js";
import { findReference, isAbsolute, localFolder, missingCompanion } from "./folders.js";
import {
  DEFAULT_CACHE_BYTES,
  overrideCalibration,
  type RasterReader,
  type Reading,
} from "./raster-options.js";
import { parseNumber, sixNumbers, unescapeXml } from "./sidecars.js";
import { readText } from "./text.js";

/** One band of one file, and where its pixels go. */
interface Piece {
  readonly raster: Raster;
  readonly band: number;
  readonly target: Window;
  /** From a place in the mosaic to the same one in the file. */
  readonly shift: readonly [number, number];
  readonly calibration: Calibration;
  /** GDAL rounds and clamps to the band's type. Null where that changes nothing. */
  readonly range: readonly [number, number] | null;
}

const MAX_DEPTH = 4;
const MAX_SOURCES = 20_000;
const LEAST_CACHE_BYTES = 2 ** 20;
const RANGES: Readonly<Record<string, readonly [number, number]>> = {
  Byte: [0, 255],
  Int8: [-128, 127],
  UInt16: [0, 65535],
  Int16: [-32768, 32767],
  UInt32: [0, 2 ** 32 - 1],
  Int32: [-(2 ** 31), 2 ** 31 - 1],
};
const NOT_PLAIN =
  /subClass\s*=\s*["']VRT(?!SourcedRasterBand)(\w+)|<(LUT|Exponent|ColorTableComponent|MaskBand|KernelFilteredSource|AveragedSource|GCPList|ArraySource)\b/;
const SOURCE = /<((?:Simple|Complex|NoDataFromMask)Source)\b.*?<\/\1>/gs;

function innerOf(xml: string, tag: string): string | undefined {
  const inner = findTagByName(xml, tag)?.inner;
  return inner ? unescapeXml(inner).trim() : undefined;
}

function numberIn(name: string, xml: string, tag: string): number | undefined {
  const text = innerOf(xml, tag);
  return text === undefined ? undefined : parseNumber(name, /nodata/i.test(tag) ? "nodata" : tag, text);
}

function rectangleIn(xml: string, tag: string): number[] | null {
  const element = findTagByName(xml, tag);
  return element
    ? ["xOff", "yOff", "xSize", "ySize"].map((side) => Number(getAttribute(element, side)))
    : null;
}

/** Opens each file once. Their stored values are wanted, since a VRT states its own scale. */
function sourceOpener(
  vrt: ByteSource,
  reading: Reading,
  cacheSize: number,
): (xml: string) => Promise<Raster> {
  const { files, signal } = reading;
  const identity = vrt.path ?? vrt.name;
  if (reading.within.includes(identity) || reading.within.length >= MAX_DEPTH)
    throw new VariogridError(
      "bad-file",
      `${vrt.name} refers to itself, or lies over ${MAX_DEPTH} deep in other VRTs. Build it again from the images.`,
    );
  const open = async (written: string, isRelative: boolean): Promise<Raster> => {
    const [, file = written, part] = /^(?:NETCDF|HDF5):"?(.+?)"?:\/*([^:]+)$/.exec(written) ?? [];
    const reference = file.replace(/^\/vsicurl(_streaming)?\//, "");
    if (/^(\/vsi|<)/.test(reference))
      throw unsupported(vrt.name, `has a source such as ${excerpt(reference.split("/", 2).join("/"))}`, "");
    const isFromHere = !isRelative && !isAbsolute(reference) && vrt.path !== undefined;
    const found = await findReference(
      files,
      isFromHere ? { ...vrt, folder: localFolder(files, "") } : vrt,
      reference,
      signal,
    );
    if (!found) throw missingCompanion(vrt, excerpt(withoutSecrets(reference), 200));
    const nodata = reading.nodata === "none" ? "none" : undefined;
    return reading.openNested(found, { scale: 1, offset: 0, nodata, part, cacheSize, signal }, [
      ...reading.within,
      identity,
    ]);
  };
  const opened = new Map<string, Promise<Raster>>();
  return (xml) => {
    const written = innerOf(xml, "SourceFilename") ?? "";
    const raster = opened.get(written) ?? open(written, /relativeToVRT\s*=\s*["']1/i.test(xml));
    opened.set(written, raster);
    return raster;
  };
}

/** Null if none of it lies in its file. */
function pieceOf(name: string, xml: string, raster: Raster, type: string): Piece | null {
  const band = Number(innerOf(xml, "SourceBand") ?? 1);
  if (!(Number.isInteger(band) && band >= 1 && band <= raster.bandCount))
    throw unsupported(name, `takes a band that ${raster.name} does not have, or its mask`, "");
  const from = rectangleIn(xml, "SrcRect") ?? [0, 0, raster.grid.width, raster.grid.height];
  const to = rectangleIn(xml, "DstRect") ?? [0, 0, from[2], from[3]];
  const isWhole = [...from, ...to].every((value) => Math.abs(value - Math.round(value)) < 1e-3);
  const [column, row, width, height] = to.map(Math.round);
  if (!isWhole || Math.round(from[2]) !== width || Math.round(from[3]) !== height)
    throw unsupported(name, `resamples ${raster.name}`, "");
  const shift = [Math.round(from[0]) - column, Math.round(from[1]) - row] as const;
  const target = intersect(
    { column, row, width, height },
    { ...wholeWindow(raster.grid), column: -shift[0], row: -shift[1] },
  );
  const marker = numberIn(name, xml, "NODATA");
  const scale = numberIn(name, xml, "ScaleRatio");
  const offset = numberIn(name, xml, "ScaleOffset");
  const ownType = /\bDataType\s*=\s*["'](\w+)/.exec(xml)?.[1] ?? type;
  const isChanged = (scale ?? offset) !== undefined || ownType !== type;
  const calibration = { nodata: marker === undefined ? [] : [marker, Math.fround(marker)], scale, offset };
  return target && { raster, band, target, shift, calibration, range: (isChanged && RANGES[type]) || null };
}

function inFile({ shift }: Piece, window: Window): Window {
  return { ...window, column: window.column + shift[0], row: window.row + shift[1] };
}

/** Later pieces lie on top, except where they have no data. What no piece covers is nodata. */
async function readMosaic(
  pieces: readonly Piece[],
  window: Window,
  signal?: AbortSignal,
): Promise<Float64Array> {
  const values = new Float64Array(window.width * window.height).fill(NaN);
  for (const piece of pieces) {
    const part = intersect(piece.target, window);
    if (!part) continue;
    const { raster, band, calibration, range } = piece;
    const own = calibrate(await raster.read(band, inFile(piece, part), signal), calibration, false);
    for (let y = 0, from = 0; y < part.height; y++) {
      const to = (part.row - window.row + y) * window.width + part.column - window.column;
      for (let x = 0; x < part.width; x++, from++) {
        if (Number.isNaN(own[from])) continue;
        values[to + x] = range ? Math.min(range[1], Math.max(range[0], Math.round(own[from]))) : own[from];
      }
    }
  }
  return values;
}

export const readVrt: RasterReader = async (source, reading) => {
  const { name, path } = source;
  const xml = (await readText(source, "a VRT")).replace(/<!--.*?-->/gs, "");
  if (!/<\/VRTDataset>\s*$/.test(xml)) throw damaged(name, "its XML is not closed");
  const [, subclass, tag] = NOT_PLAIN.exec(xml) ?? [];
  if (subclass ?? tag)
    throw unsupported(name, `is more than a mosaic or a stack: it has a ${excerpt(subclass ?? tag)}`, "");
  const head = xml.split("<VRTRasterBand")[0];
  const [width, height] = ["X", "Y"].map((axis) =>
    Number(new RegExp(`raster${axis}Size\\s*=\\s*["'](\\d+)`).exec(head)?.[1]),
  );
  const terms = innerOf(xml, "GeoTransform");
  const system = innerOf(xml, "SRS");
  const transform = terms ? sixNumbers(name, terms.split(",")) : null;
  const grid = { width, height, transform, crs: system ? await crsOfText(system) : null };
  checkGrid(name, grid);

  const elements = findTagsByName(xml, "VRTRasterBand");
  const sources = elements.map(({ outer }) => outer.match(SOURCE) ?? []);
  const fileCount = new Set(sources.flat().map((one) => innerOf(one, "SourceFilename"))).size;
  if (fileCount === 0) throw damaged(name, "it names no source");
  if (sources.flat().length > MAX_SOURCES) throw unsupported(name, `has over ${MAX_SOURCES} sources`, "");
  const cacheSize = Math.max(LEAST_CACHE_BYTES, (reading.cacheSize ?? DEFAULT_CACHE_BYTES) / fileCount);
  const open = sourceOpener(source, reading, cacheSize);
  const bands: { name: string | null; pieces: Piece[]; calibration: Calibration }[] = [];
  for (const [i, element] of elements.entries()) {
    const type = getAttribute(element, "dataType") ?? "Byte";
    const pieces: (Piece | null)[] = [];
    for (const one of sources[i]) pieces.push(pieceOf(name, one, await open(one), type));
    const own = element.outer.replace(SOURCE, "");
    const [nodata, scale, offset] = ["NoDataValue", "Scale", "Offset"].map((field) =>
      numberIn(name, own, field),
    );
    const calibration = overrideCalibration({ nodata, scale, offset }, reading);
    bands.push({
      name: innerOf(own, "Description") ?? null,
      pieces: pieces.filter((piece) => piece !== null),
      calibration: {
        ...calibration,
        nodata: calibration.nodata.flatMap((value) => [value, Math.fround(value)]),
      },
    });
  }

  const all = bands.flatMap(({ pieces }) => pieces);
  const raster: Raster = {
    name,
    path,
    grid,
    bandCount: bands.length,
    bandNames: bands.map((band) => band.name),
    warnings: [...new Set(all.flatMap((piece) => piece.raster.warnings ?? []))],
    async read(band, window, signal) {
      checkRead(raster, band, window);
      const { pieces, calibration } = bands[band - 1];
      return calibrate(await readMosaic(pieces, window, signal), calibration, false);
    },
  };
  /** A window that lies in one file is left to the workers. */
  const recipe: Decoding["recipe"] = async (band, window, context) => {
    const { pieces, calibration } = bands[band - 1];
    const [piece, ...others] = pieces.filter(({ target }) => intersect(target, window));
    const part = piece && intersect(piece.target, window);
    const isInOne = others.length === 0 && part?.width === window.width && part.height === window.height;
    if (!isInOne || piece.range)
      return recipeOfValues(await raster.read(band, window, context.signal), context);
    const stored = await decodingOf(piece.raster).recipe(piece.band, inFile(piece, window), context);
    return {
      kind: "calibrated",
      source: { kind: "calibrated", source: stored, calibration: piece.calibration },
      calibration,
    };
  };
  const isStack = all.every(({ shift }) => shift[0] === 0 && shift[1] === 0);
  return withDecoding(raster, {
    blocks: isStack && all[0] ? decodingOf(all[0].raster).blocks : null,
    recipe,
  });
};
