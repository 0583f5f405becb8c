// The tags of an image that is written: tiled, compressed floats with NaN as nodata.
import type { GeoTransform, Grid } from "../../data/grid.js";
import { geoKeysFor } from "./geokeys-writer.js";
import { COMPRESSION, PREDICTOR, SAMPLE_FORMAT, SEPARATE_PLANES } from "./tags.js";
import type { Field } from "./write-directory.js";

import type { Tiling } from "./tiles.js";

export interface ImageDescription {
  readonly grid: Grid;
  /** One for each band. */
  readonly bandNames: readonly (string | null)[];
  /** Items that GDAL shows as the file's metadata. */
  readonly metadata?: Readonly<Record<string, string>>;
  /** The default is Float32. */
  readonly doublePrecision?: boolean;
  /** The default is BigTIFF only when the file needs it. */
  readonly bigTiff?: boolean;
}

export const TILE_SIDE = 256;
const BLACK_IS_ZERO = 1;
/** Leaves room for the directories below 4 GiB. */
export const CLASSIC_LIMIT = 2 ** 32 - 2 ** 26;

export function tilingOf({
  grid: { width, height },
  bandNames,
  doublePrecision = false,
}: ImageDescription): Tiling {
  const side = Math.min(TILE_SIDE, 16 * Math.ceil(Math.max(width, height) / 16));
  return { width, height, side, bandCount: bandNames.length, doublePrecision };
}

/** What an overview needs too. */
export function layoutFields(
  { width, height, side, bandCount, doublePrecision }: Tiling,
  offsets: readonly number[],
  lengths: readonly number[],
  bigTiff: boolean,
): Field[] {
  const each = (value: number): number[] => new Array<number>(bandCount).fill(value);
  return [
    ["width", "long", [width]],
    ["height", "long", [height]],
    ["bitsPerSample", "short", each(doublePrecision ? 64 : 32)],
    ["compression", "short", [COMPRESSION.deflate]],
    ["photometric", "short", [BLACK_IS_ZERO]],
    ["samplesPerPixel", "short", [bandCount]],
    ["planarConfiguration", "short", [bandCount > 1 ? SEPARATE_PLANES : 1]],
    ["predictor", "short", [PREDICTOR.floatingPoint]],
    ["tileWidth", "short", [side]],
    ["tileHeight", "short", [side]],
    ["tileOffsets", bigTiff ? "long8" : "long", offsets],
    ["tileByteCounts", "long", lengths],
    ["extraSamples", "short", each(0).slice(1)],
    ["sampleFormat", "short", each(SAMPLE_FORMAT.float)],
    ["gdalNodata", "ascii", "nan"],
  ];
}

/** Where the image lies, and what its bands are called. */
export async function describingFields(image: ImageDescription): Promise<Field[]> {
  const { transform, crs } = image.grid;
  const keys = transform && crs ? await geoKeysFor(crs) : null;
  return [
    ...(transform ? transformFields(transform) : []),
    ["geoKeys", "short", keys?.directory ?? []],
    ["geoDoubles", "double", keys?.doubles ?? []],
    ["geoText", "ascii", keys?.text ?? ""],
    ["gdalMetadata", "ascii", describeImage(image)],
  ];
}

function transformFields([x, xPerColumn, xPerRow, y, yPerColumn, yPerRow]: GeoTransform): Field[] {
  const northUp = xPerRow === 0 && yPerColumn === 0 && xPerColumn > 0 && yPerRow < 0;
  if (northUp) {
    return [
      ["pixelScale", "double", [xPerColumn, -yPerRow, 0]],
      ["tiepoints", "double", [0, 0, 0, x, y, 0]],
    ];
  }
  const matrix = [
    [xPerColumn, xPerRow, 0, x],
    [yPerColumn, yPerRow, 0, y],
    [0, 0, 0, 0],
    [0, 0, 0, 1],
  ];
  return [["transformation", "double", matrix.flat()]];
}

function describeImage({ bandNames: names, metadata = {} }: ImageDescription): string {
  const escape = (text: string): string =>
    text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
  // GDAL unescapes these values twice.
  const items = names.map((name, sample) =>
    name
      ? `<Item name="DESCRIPTION" sample="${sample}" role="description">${escape(escape(name))}</Item>`
      : "",
  );
  const own = Object.entries(metadata).map(
    ([name, text]) => `<Item name="${name}">${escape(escape(text))}</Item>`,
  );
  return `<GDALMetadata>${[...own, ...items].join("")}</GDALMetadata>`;
}
