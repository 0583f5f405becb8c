import { calibrate, type Calibration } from "../../data/calibration.js";
import { type Decoding, withDecoding } from "../../data/decoding.js";
import { noteImageFile, warpCommand } from "../../data/crs/mends.js";
import { type Grid, scaleTransform, WGS84 } from "../../data/grid.js";
import { markMasked, zeroIsMissing } from "../../data/masking.js";
import { withOverviews } from "../../data/overviews.js";
import { checkGrid, checkRead, type Raster } from "../../data/raster.js";
import { VariogridError } from "../../errors/errors.js";
import { option } from "../../errors/option-names.js";
import type { ByteSource } from "../../platform/bytes.js";
import { DEFAULT_CACHE_BYTES, overrideCalibration, type RasterOptions } from "../raster-options.js";
import { findOptional, leafOf } from "../folders.js";
import { applyAuxiliaryFile, nearFolderOf, readProjectionFile, readWorldFile } from "../sidecars.js";
import { BlockReader } from "./blocks.js";
import { unsupported } from "../damage.js";
import { type Directory, readDirectories } from "./directory.js";
import { georeferenceOf } from "./georeference.js";
import { type Layout, layoutOf } from "./layout.js";
import { bandMetadataOf } from "./metadata.js";
import { COMPRESSION, SAMPLE_FORMAT } from "./tags.js";

/** A block is decoded whole, whatever the cache holds. */
const LEAST_BLOCK_LIMIT = 2 ** 26;
/** A million on a side is a continent at 10 m. */
const MAX_SIDE = 2 ** 20;
/** Bits of the tag `subfileType`. */
const OVERVIEW = 1;
const MASK = 4;
/** Values of the tag `extraSamples`: premultiplied alpha, and plain alpha. */
const ALPHA_KINDS = [1, 2];
const PALETTE = 3;
const WORLD_FILES = ["tfw", "tifw", "tiffw", "wld"];
const WEB_MERCATOR = 3857;

/** For a band, the image and its sample in which 0 marks nodata, if there is one. */
type Mask = (band: number) => { reader: BlockReader; sample: number } | null;

function checkLimits(
  name: string,
  { width, height, rowBytes, blockHeight }: Layout,
  cacheSize: number,
): void {
  if (Math.max(width, height) > MAX_SIDE) {
    throw unsupported(name, `is ${width} × ${height} pixels`, "-srcwin X Y W H");
  }
  const limit = Math.max(LEAST_BLOCK_LIMIT, 2 * cacheSize);
  if (rowBytes * blockHeight > limit) {
    const fault = `has blocks of over ${Math.floor(limit / 2 ** 20)} MiB, too large for ${option("memory")}`;
    throw unsupported(name, fault, "-co TILED=YES");
  }
}

/** As in GDAL, the `.aux.xml` sidecar comes first, then the file's own tags, and then a world file and a `.prj`. */
async function readGrid(
  source: ByteSource,
  { directory, width, height }: Layout,
  auxiliary: Pick<Grid, "transform" | "crs">,
): Promise<Grid> {
  const own = await georeferenceOf(directory);
  const near = { ...source, folder: nearFolderOf(source) };
  const transform = auxiliary.transform ?? own.transform ?? (await readWorldFile(near, WORLD_FILES));
  const stated = auxiliary.crs ?? own.crs;
  if (stated) noteImageFile(stated, source.name);
  const crs = stated ?? (transform && (await readProjectionFile(near)));
  const grid: Grid = { width, height, transform, crs };
  checkGrid(source.name, grid);
  if (grid.crs?.unit === "angle") {
    throw new VariogridError(
      "unsupported-file",
      `${source.name} has coordinates in an angle other than degrees, which is not supported. ` +
        `Reproject it: ${warpCommand(source.name, crs, WGS84)}`,
    );
  }
  return grid;
}

export async function readGeoTiff(source: ByteSource, options: RasterOptions = {}): Promise<Raster> {
  const { name, path } = source;
  const cacheSize = options.cacheSize ?? DEFAULT_CACHE_BYTES;
  const [directory, ...others] = await readDirectories(source);
  const layout = layoutOf(source, directory);
  const { samples } = layout;
  checkLimits(name, layout, cacheSize);
  const bands = bandMetadataOf(name, directory, samples);
  const auxiliary = await applyAuxiliaryFile(source, bands);
  const grid = await readGrid(source, layout, auxiliary);

  const pixels = new BlockReader(source, layout, cacheSize);
  const mask = (await maskImage(source, layout, others, cacheSize / 8)) ?? alphaBand(layout, pixels);
  const wasFloat32 = layout.format === SAMPLE_FORMAT.float && layout.bits === 32;
  const calibrationOf = (band: number): Calibration => overrideCalibration(bands[band - 1], options);
  // A block that was never written holds the file's nodata value, or 0 if it has none.
  const unwrittenIn = (band: number): number => {
    const [nodata] = [bands[band - 1].nodata].flat();
    if (nodata === undefined) return 0;
    return options.nodata === "none" ? nodata : NaN;
  };
  const raster: Raster = {
    name,
    path,
    grid,
    bandCount: samples,
    rowsKept: pixels.rowsKept,
    bandNames: bands.map((band) => band.name ?? null),
    warnings: warningsAbout(name, grid, directory, others),
    async read(band, window, signal) {
      checkRead(raster, band, window);
      const values = await pixels.read(band - 1, window, unwrittenIn(band), signal);
      const valid = mask(band);
      if (valid) {
        const flags = await valid.reader.read(valid.sample, window, 0, signal);
        markMasked(values, flags, zeroIsMissing(window.width), NaN);
      }
      return calibrate(values, calibrationOf(band), wasFloat32);
    },
  };
  const recipe: Decoding["recipe"] = async (band, window, context) => {
    const valid = mask(band);
    const [stored, flags] = await Promise.all([
      pixels.recipe(band - 1, window, unwrittenIn(band), context),
      valid?.reader.recipe(valid.sample, window, 0, context),
    ]);
    const source = { kind: "stored", ...stored, calibration: calibrationOf(band), wasFloat32 } as const;
    if (!flags) return source;
    return {
      kind: "masked",
      source,
      flags: { kind: "stored", ...flags, calibration: { nodata: [] }, wasFloat32: false },
      lookup: zeroIsMissing(window.width),
    };
  };
  const overviewOf = (own: Directory): Raster => {
    const small = layoutOf(source, own);
    const reader = new BlockReader(source, small, cacheSize / 4);
    const transform = scaleTransform(grid, [grid.width / small.width, grid.height / small.height]);
    return {
      ...raster,
      grid: { ...grid, width: small.width, height: small.height, transform },
      async read(band, window, signal) {
        const values = await reader.read(band - 1, window, unwrittenIn(band), signal);
        return calibrate(values, calibrationOf(band), wasFloat32);
      },
    };
  };
  // A mask's own overviews are not read, so a masked image is pictured from its pixels.
  const overviews = others.filter(({ numbers }) => numbers("subfileType")[0] === OVERVIEW && !mask(1));
  withOverviews(raster, () => overviews.map(overviewOf).sort((a, b) => b.grid.width - a.grid.width));
  return withDecoding(raster, { blocks: pixels.blocks, recipe });
}

/** A mask inside the file, or in GDAL's `.msk` file beside it. */
async function maskImage(
  source: ByteSource,
  image: Layout,
  others: Directory[],
  cacheSize: number,
): Promise<Mask | null> {
  const inner = others.find(({ numbers }) => numbers("subfileType")[0] === MASK);
  const file = inner ? source : await findOptional(nearFolderOf(source), [`${leafOf(source.name)}.msk`]);
  if (!file) return null;
  const layout = layoutOf(file, inner ?? (await readDirectories(file))[0]);
  if (layout.width !== image.width || layout.height !== image.height) {
    throw unsupported(source.name, "has a mask of another size", "-mask none");
  }
  const reader = new BlockReader(file, layout, cacheSize);
  return (band) => ({ reader, sample: Math.min(band, layout.samples) - 1 });
}

/** An alpha band masks all the others. The tag `extraSamples` describes the last samples of a pixel. */
function alphaBand({ directory, samples }: Layout, pixels: BlockReader): Mask {
  const extras = directory.numbers("extraSamples");
  const index = extras.findIndex((kind) => ALPHA_KINDS.includes(kind));
  const alpha = samples - extras.length + index;
  return (band) => (index < 0 || band - 1 === alpha ? null : { reader: pixels, sample: alpha });
}

function warningsAbout(
  name: string,
  grid: Grid,
  { numbers }: Directory,
  others: readonly Directory[],
): string[] {
  const isPage = (other: Directory): boolean =>
    ((other.numbers("subfileType")[0] ?? 0) & (OVERVIEW | MASK)) === 0;
  const warnings: string[] = [];
  if (numbers("compression")[0] === COMPRESSION.jpeg) {
    warnings.push(`${name} is a JPEG, whose losses distort the shortest lags.`);
  }
  if (others.some(isPage)) warnings.push(`${name} holds several images, and only the first is read.`);
  if (numbers("photometric")[0] === PALETTE) {
    warnings.push(`${name} has a colour table, so its values may be classes, not measurements.`);
  }
  // Each tiepoint has six numbers.
  if (grid.transform === null && numbers("tiepoints").length > 6) {
    warnings.push(`${name} has control points only. Rectify it: ${warpCommand(name, null, null)}`);
  }
  if (grid.crs?.epsg === WEB_MERCATOR) {
    warnings.push(
      `${name} is in Web Mercator, whose metres are longer than the ground's by 1/cos(latitude). Reproject it to UTM.`,
    );
  }
  return warnings;
}
