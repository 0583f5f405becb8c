// A product is a file for each band, with rules that turn its numbers into reflectance and leave out its clouds.
import { maskRaster } from "../../data/confinement.js";
import { type Decoding, decodingOf, withDecoding } from "../../data/decoding.js";
import type { Grid } from "../../data/grid.js";
import type { MaskRule } from "../../data/mask-rule.js";
import { type BandCatalog, checkRead, type Raster } from "../../data/raster.js";
import { VariogridError } from "../../errors/errors.js";
import { option } from "../../errors/option-names.js";
import { excerpt, listOf } from "../../errors/quoting.js";
import { formatNumber } from "../../numerics/numbers.js";
import type { ByteSource } from "../../platform/bytes.js";
import { missingCompanion } from "../folders.js";
import {
  type BandMetadata,
  DEFAULT_CACHE_BYTES,
  overrideCalibration,
  type Reading,
} from "../raster-options.js";
import { onLattice } from "./lattice.js";

export interface BandFile {
  /** The pixel size, as far as the product states it. Only its order among the others matters. */
  readonly resolution: number;
  /** The band within the file, from 1. */
  readonly band?: number;
  /** A file on a server is not looked for until it is needed. */
  readonly isRemote?: boolean;
  find(): Promise<ByteSource | null>;
}

export interface ProductBand extends BandMetadata {
  /** The first is its name. */
  readonly names: readonly string[];
  /** The one with its own pixels first. It is empty for a band that this product lacks. */
  readonly files: readonly BandFile[];
  /** Whether it holds classes or flags. It is then not scaled, nor averaged. */
  readonly isFlags?: boolean;
}

export interface Product {
  readonly source: ByteSource;
  /** Such as "Landsat 8 Collection 2 surface reflectance". */
  readonly title: string;
  /** Their places follow the product's own numbers, so that b4 is its band 4. */
  readonly bands: readonly ProductBand[];
  readonly clouds: { readonly band: number; readonly rule: MaskRule; readonly meaning: string } | null;
  readonly warnings?: readonly string[];
}

/** A band, another for an index, and the mask. */
const FILES_IN_USE = 3;
/** Until bands are chosen, a product has the pixels of this one. */
const LEADING_BAND = "red";

/** Leaves out the files that are not on the disk, as when only some bands were downloaded. */
async function withFoundFiles(product: Product): Promise<ProductBand[]> {
  if (product.source.folder?.isRemote) return [...product.bands];
  const bands: ProductBand[] = [];
  for (const band of product.bands) {
    const files: BandFile[] = [];
    for (const file of band.files) if (file.isRemote || (await file.find())) files.push(file);
    bands.push({ ...band, files });
  }
  return bands;
}

function describeRules(
  { title, clouds }: Product,
  band: ProductBand,
  isMasked: boolean,
  reading: Reading,
): string {
  const { scale = 1, offset = 0 } = overrideCalibration(band, reading);
  const shift = offset === 0 ? "" : ` ${offset < 0 ? "−" : "+"} ${formatNumber(Math.abs(offset), 6)}`;
  const scaling =
    scale === 1 && offset === 0 ? "as they are stored" : `stored × ${Number(scale.toPrecision(6))}${shift}`;
  const masking =
    isMasked && clouds
      ? `Its mask leaves out ${clouds.meaning}; ${option("cloudMask", false)} keeps them.`
      : "No cloud mask is applied.";
  return `${title}. The values of ${band.names[0]} are ${scaling}. ${masking}`;
}

export async function productRaster(product: Product, reading: Reading): Promise<Raster> {
  const { source, clouds } = product;
  const { name, path } = source;
  if (reading.within.length > 0)
    throw new VariogridError(
      "bad-file",
      `${name} is a product, and is named by another file. Name the file of one band there.`,
    );
  const bands = await withFoundFiles(product);
  const present = [...bands.keys()].filter((i) => bands[i].files.length > 0);
  const measured = present.filter((i) => !bands[i].isFlags);
  if (measured.length === 0) throw missingCompanion(source, "the files of its bands");
  const isMasked = clouds !== null && reading.cloudMask !== false;
  if (isMasked && !present.includes(clouds.band))
    throw new VariogridError(
      "file-not-found",
      `${name} needs the file of ${bands[clouds.band].names[0]} to leave out its clouds. Put it in its place, or give ${option("cloudMask", false)}.`,
    );

  const cacheSize = (reading.cacheSize ?? DEFAULT_CACHE_BYTES) / FILES_IN_USE;
  const opened = new Map<BandFile, Promise<Raster>>();
  async function openAnew(band: ProductBand, file: BandFile): Promise<Raster> {
    const found = await file.find();
    if (!found) throw missingCompanion(source, `the file of ${excerpt(band.names[0])}`);
    // A flag of fill is a value like any other, which the mask's rule names.
    const pixels = band.isFlags ? { nodata: "none" as const } : overrideCalibration(band, reading);
    const nodata = reading.nodata === "none" ? reading.nodata : pixels.nodata;
    return reading.openNested(found, { ...pixels, nodata, cacheSize, signal: reading.signal }, [
      ...reading.within,
      path ?? name,
    ]);
  }
  /** The product's own file for this pixel size if it has one, and otherwise that with the band's own pixels. */
  async function open(index: number, resolution: number): Promise<{ raster: Raster; band: number }> {
    const band = bands[index];
    const file = band.files.find((one) => one.resolution === resolution) ?? band.files[0];
    if (!file) {
      const names = listOf(present.map((i) => bands[i].names[0]));
      throw new VariogridError(
        "file-not-found",
        `${name} has no file for ${band.names[0]}. The bands that it has are ${names}.`,
      );
    }
    const raster = opened.get(file) ?? openAnew(band, file);
    opened.set(file, raster);
    return { raster: await raster, band: file.band ?? 1 };
  }

  const resolutionOf = (index: number): number => bands[index].files[0]?.resolution ?? 0;
  const aliases = new Map(
    bands.flatMap((band, i) => band.names.map((word) => [word.toLowerCase(), i + 1] as const)).reverse(),
  );

  async function onGridOf(leader: number): Promise<Raster> {
    const resolution = resolutionOf(leader);
    const { raster: lead } = await open(leader, resolution);
    const grid: Grid = lead.grid;
    const placed = async (band: number): Promise<{ raster: Raster; band: number }> => {
      const own = await open(band - 1, resolution);
      return { ...own, raster: onLattice(own.raster, grid, bands[band - 1].isFlags === true) };
    };
    const plain: Raster = {
      name,
      path,
      grid,
      bandCount: bands.length,
      bandNames: bands.map((band) => band.names[0]),
      warnings: [
        `${name} is ${describeRules(product, bands[leader], isMasked, reading)}`,
        ...(product.warnings ?? []),
        ...(lead.warnings ?? []),
      ],
      rowsKept: lead.rowsKept,
      catalog: {
        aliases,
        offered: measured.filter((i) => resolutionOf(i) === resolution).map((i) => i + 1),
        onGridOf: chosenGrid,
      },
      async read(band, window, signal) {
        checkRead(plain, band, window);
        const own = await placed(band);
        return own.raster.read(own.band, window, signal);
      },
    };
    const recipe: Decoding["recipe"] = async (band, window, context) => {
      const own = await placed(band);
      return decodingOf(own.raster).recipe(own.band, window, context);
    };
    withDecoding(plain, { blocks: decodingOf(lead).blocks, recipe });
    return isMasked ? maskRaster(plain, (await open(clouds.band, 0)).raster, clouds.rule) : plain;
  }
  // A band that is repeated onto finer pixels would have a variogram of steps, so the coarsest band sets the grid.
  const chosenGrid: BandCatalog["onGridOf"] = async (chosen) => {
    const indices = chosen.map((band) => band - 1);
    for (const index of indices) await open(index, 0);
    return onGridOf(indices.reduce((a, b) => (resolutionOf(b) > resolutionOf(a) ? b : a)));
  };
  const leader = (aliases.get(LEADING_BAND) ?? 0) - 1;
  return onGridOf(measured.includes(leader) ? leader : measured[0]);
}
