import type { ByteSource } from "../../core/bytes.js";
import type { Grid, Window } from "../../core/grid.js";
import { checkGrid, checkRead, type Raster } from "../../core/raster.js";
import { openIfPresent } from "../sources.js";
import { BlockReader } from "./blocks.js";
import { type Directory, readDirectories, unsupported } from "./directory.js";
import { crsOf, geoKeysOf, isPixelPoint } from "./geokeys.js";
import { fromCentres, transformOfTags } from "./georeference.js";
import { type Layout, layoutOf } from "./layout.js";
import { applyAuxiliaryFile, type BandMetadata, bandMetadataOf, readWorldFile } from "./metadata.js";
import { COMPRESSION, SAMPLE_FORMAT } from "./tags.js";

export interface RasterOptions {
  /** The most bytes of decoded pixels to keep between reads. The default is 256 MiB. */
  readonly cacheSize?: number;
}

const DEFAULT_CACHE_BYTES = 256 * 2 ** 20;
/** A million on a side is a continent at 10 m. */
const MAX_SIDE = 2 ** 20;
const [OVERVIEW, MASK] = [1, 4];
const PALETTE = 3;
const WEB_MERCATOR = 3857;

/** Reads a window in which 0 marks nodata. */
type Mask = (band: number, window: Window, signal?: AbortSignal) => Promise<Float64Array | null>;

export async function readGeoTiff(source: ByteSource, options: RasterOptions = {}): Promise<Raster> {
  const { name, path } = source;
  const cacheSize = options.cacheSize ?? DEFAULT_CACHE_BYTES;
  const [directory, ...others] = await readDirectories(source);
  const layout = layoutOf(source, directory);
  const { width, height, samples } = layout;
  if (Math.max(width, height) > MAX_SIDE)
    throw unsupported(name, `is ${width} × ${height} pixels`, "-srcwin X Y W H");

  const bands = bandMetadataOf(name, directory, samples);
  const auxiliary = await applyAuxiliaryFile(source, bands);
  const keys = geoKeysOf(directory);
  const tagged = transformOfTags(directory);
  const own = tagged && isPixelPoint(keys) ? fromCentres(tagged) : tagged;
  const transform = auxiliary.transform ?? own ?? (await readWorldFile(source));
  const grid: Grid = { width, height, transform, crs: auxiliary.crs ?? crsOf(keys) };
  checkGrid(name, grid);
  if (grid.crs?.unit === "angle")
    throw unsupported(name, "has coordinates in an angle other than degrees", "-a_srs EPSG:4326");

  const pixels = new BlockReader(source, layout, cacheSize);
  const mask = (await maskImage(source, layout, others, cacheSize / 8)) ?? alphaBand(layout, pixels);
  const raster: Raster = {
    name,
    path,
    grid,
    bandCount: samples,
    bandNames: bands.map((band) => band.name ?? null),
    warnings: doubtsAbout(name, grid, directory, others),
    async read(band, window, signal) {
      checkRead(raster, band, window);
      const metadata = bands[band - 1];
      const values = await pixels.read(band - 1, window, metadata.nodata === undefined ? 0 : NaN, signal);
      return calibrate(values, await mask(band, window, signal), metadata, layout);
    },
  };
  return raster;
}

/** Turns stored values into true ones, in place, with NaN for every kind of nodata. */
function calibrate(
  values: Float64Array,
  mask: Float64Array | null,
  band: BandMetadata,
  layout: Layout,
): Float64Array {
  const { nodata = NaN, scale = 1, offset = 0 } = band;
  const extreme = Math.abs(nodata) > 1e30;
  const marker =
    layout.format === SAMPLE_FORMAT.float && layout.bits === 32 && !extreme ? Math.fround(nodata) : nodata;
  // The largest float is often written with six digits, as -3.40282e+38, and then equals no pixel.
  const slack = extreme ? 1e-5 * Math.abs(nodata) : 0;
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    const missing =
      Math.abs(value - marker) <= slack || !Number.isFinite(value) || (mask !== null && mask[i] === 0);
    values[i] = missing ? NaN : value * scale + offset;
  }
  return values;
}

/** A mask inside the file, or in GDAL's `.msk` file beside it. */
async function maskImage(
  source: ByteSource,
  image: Layout,
  others: Directory[],
  cacheSize: number,
): Promise<Mask | null> {
  const inner = others.find(({ numbers }) => numbers("subfileType")[0] === MASK);
  const file = inner ? source : source.path !== undefined && (await openIfPresent([`${source.path}.msk`]));
  if (!file) return null;
  const layout = layoutOf(file, inner ?? (await readDirectories(file))[0]);
  if (layout.width !== image.width || layout.height !== image.height) {
    throw unsupported(source.name, "has a mask of another size", "-mask none");
  }
  const reader = new BlockReader(file, layout, cacheSize);
  return (band, window, signal) => reader.read(Math.min(band, layout.samples) - 1, window, 0, signal);
}

/** The extra samples are the last ones, and 1 and 2 are the two kinds of alpha. */
function alphaBand({ directory, samples }: Layout, pixels: BlockReader): Mask {
  const extras = directory.numbers("extraSamples");
  const index = extras.findIndex((kind) => kind === 1 || kind === 2);
  const alpha = samples - extras.length + index;
  return async (band, window, signal) =>
    index < 0 || band - 1 === alpha ? null : pixels.read(alpha, window, 0, signal);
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
