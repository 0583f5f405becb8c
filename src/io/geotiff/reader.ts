import { calibrate, type Calibration } from "../../data/calibration.js";
import { type Decoding, withDecoding } from "../../data/decoding.js";
import type { Grid } from "../../data/grid.js";
import { markMasked, zeroIsMissing } from "../../data/masking.js";
import { checkGrid, checkRead, type Raster } from "../../data/raster.js";
import { option } from "../../errors/option-names.js";
import type { ByteSource } from "../../platform/bytes.js";
import type { Files } from "../../platform/platform.js";
import { openIfPresent } from "../sources.js";
import { BlockReader } from "./blocks.js";
import { unsupported } from "./damage.js";
import { type Directory, readDirectories } from "./directory.js";
import { crsOf, geoKeysOf, isPixelPoint } from "./geokeys.js";
import { fromCentres, transformOfTags } from "./georeference.js";
import { type Layout, layoutOf } from "./layout.js";
import { applyAuxiliaryFile, type BandMetadata, bandMetadataOf, readWorldFile } from "./metadata.js";
import { COMPRESSION, SAMPLE_FORMAT } from "./tags.js";

export interface PixelOptions {
  /** Stored values that mean "missing", besides the file's own. With "none", the file's own is a value like any other. */
  readonly nodata?: number | readonly number[] | "none";
  /** True values are stored · scale + offset. Each replaces the file's own. */
  readonly scale?: number;
  readonly offset?: number;
}

export interface RasterOptions extends PixelOptions {
  /** The most bytes of decoded pixels to keep between reads. The default is 128 MiB. */
  readonly cacheSize?: number;
  /** Cancels the requests to a URL, now and in every later read. */
  readonly signal?: AbortSignal;
}

const DEFAULT_CACHE_BYTES = 2 ** 27;
/** A block is decoded whole, whatever the cache holds. */
const LEAST_BLOCK_LIMIT = 2 ** 26;
/** A million on a side is a continent at 10 m. */
const MAX_SIDE = 2 ** 20;
const [OVERVIEW, MASK] = [1, 4];
const PALETTE = 3;
const WEB_MERCATOR = 3857;

/** For a band, the image and its sample in which 0 marks nodata, if there is one. */
type Mask = (band: number) => { reader: BlockReader; sample: number } | null;

export async function readGeoTiff(
  files: Files,
  source: ByteSource,
  options: RasterOptions = {},
): Promise<Raster> {
  const { name, path } = source;
  const cacheSize = options.cacheSize ?? DEFAULT_CACHE_BYTES;
  const [directory, ...others] = await readDirectories(source);
  const layout = layoutOf(source, directory);
  const { width, height, samples } = layout;
  if (Math.max(width, height) > MAX_SIDE)
    throw unsupported(name, `is ${width} × ${height} pixels`, "-srcwin X Y W H");

  const limit = Math.max(LEAST_BLOCK_LIMIT, 2 * cacheSize);
  if (layout.rowBytes * layout.blockHeight > limit)
    throw unsupported(
      name,
      `has blocks of over ${Math.floor(limit / 2 ** 20)} MiB, too large for ${option("memory")}`,
      "-co TILED=YES",
    );

  const bands = bandMetadataOf(name, directory, samples);
  const auxiliary = await applyAuxiliaryFile(files, source, bands);
  const keys = geoKeysOf(directory);
  const tagged = transformOfTags(directory);
  const own = tagged && isPixelPoint(keys) ? fromCentres(tagged) : tagged;
  const transform = auxiliary.transform ?? own ?? (await readWorldFile(files, source));
  const grid: Grid = { width, height, transform, crs: auxiliary.crs ?? crsOf(keys) };
  checkGrid(name, grid);
  if (grid.crs?.unit === "angle")
    throw unsupported(name, "has coordinates in an angle other than degrees", "-a_srs EPSG:4326");

  const pixels = new BlockReader(source, layout, cacheSize);
  const mask = (await maskImage(files, source, layout, others, cacheSize / 8)) ?? alphaBand(layout, pixels);
  const single = layout.format === SAMPLE_FORMAT.float && layout.bits === 32;
  const calibrationOf = (band: number): Calibration => overrideCalibration(bands[band - 1], options);
  const unwrittenIn = (band: number): number => {
    const { nodata } = bands[band - 1];
    return options.nodata === "none" || nodata === undefined ? (nodata ?? 0) : NaN;
  };
  const raster: Raster = {
    name,
    path,
    grid,
    bandCount: samples,
    rowsKept: pixels.rowsKept,
    bandNames: bands.map((band) => band.name ?? null),
    warnings: doubtsAbout(name, grid, directory, others),
    async read(band, window, signal) {
      checkRead(raster, band, window);
      const values = await pixels.read(band - 1, window, unwrittenIn(band), signal);
      const valid = mask(band);
      if (valid) {
        const flags = await valid.reader.read(valid.sample, window, 0, signal);
        markMasked(values, flags, zeroIsMissing(window.width), NaN);
      }
      return calibrate(values, calibrationOf(band), single);
    },
  };
  const order: Decoding["order"] = async (band, window, ordering) => {
    const valid = mask(band);
    const [stored, flags] = await Promise.all([
      pixels.order(band - 1, window, unwrittenIn(band), ordering),
      valid?.reader.order(valid.sample, window, 0, ordering),
    ]);
    const source = { kind: "stored", ...stored, calibration: calibrationOf(band), single } as const;
    if (!flags) return source;
    return {
      kind: "masked",
      source,
      flags: { kind: "stored", ...flags, calibration: { nodata: [] }, single: false },
      lookup: zeroIsMissing(window.width),
    };
  };
  return withDecoding(raster, { blocks: pixels.blocks, order });
}

export function overrideCalibration(
  own: BandMetadata,
  { nodata = [], scale = own.scale, offset = own.offset }: PixelOptions,
): Calibration {
  return { nodata: nodata === "none" ? [] : [own.nodata ?? [], nodata].flat(), scale, offset };
}

/** A mask inside the file, or in GDAL's `.msk` file beside it. */
async function maskImage(
  files: Files,
  source: ByteSource,
  image: Layout,
  others: Directory[],
  cacheSize: number,
): Promise<Mask | null> {
  const inner = others.find(({ numbers }) => numbers("subfileType")[0] === MASK);
  const file = inner
    ? source
    : source.path !== undefined && (await openIfPresent(files, [`${source.path}.msk`]));
  if (!file) return null;
  const layout = layoutOf(file, inner ?? (await readDirectories(file))[0]);
  if (layout.width !== image.width || layout.height !== image.height) {
    throw unsupported(source.name, "has a mask of another size", "-mask none");
  }
  const reader = new BlockReader(file, layout, cacheSize);
  return (band) => ({ reader, sample: Math.min(band, layout.samples) - 1 });
}

/** The extra samples are the last ones, and 1 and 2 are the two kinds of alpha. */
function alphaBand({ directory, samples }: Layout, pixels: BlockReader): Mask {
  const extras = directory.numbers("extraSamples");
  const index = extras.findIndex((kind) => kind === 1 || kind === 2);
  const alpha = samples - extras.length + index;
  return (band) => (index < 0 || band - 1 === alpha ? null : { reader: pixels, sample: alpha });
}

function doubtsAbout(
  name: string,
  grid: Grid,
  { numbers }: Directory,
  others: readonly Directory[],
): string[] {
  const pages = others.filter((other) => !((other.numbers("subfileType")[0] ?? 0) & (OVERVIEW | MASK)));
  return [
    numbers("compression")[0] === COMPRESSION.jpeg &&
      `${name} is a JPEG, whose losses distort the shortest lags.`,
    pages.length > 0 && `${name} holds several images, and only the first is read.`,
    numbers("photometric")[0] === PALETTE &&
      `${name} has a colour table, so its values may be classes, not measurements.`,
    grid.transform === null &&
      numbers("tiepoints").length > 6 &&
      `${name} has control points only. Rectify it with gdalwarp.`,
    grid.crs?.epsg === WEB_MERCATOR &&
      `${name} is in Web Mercator, whose metres are longer than the ground's by 1/cos(latitude). Reproject it to UTM.`,
  ].filter((doubt) => doubt !== false);
}
