// An item of a SpatioTemporal Asset Catalog: STAC 1.0 with its eo and raster extensions, and STAC 1.1.
import { isAddress } from "../../errors/addresses.js";
import { VariogridError } from "../../errors/errors.js";
import { findReference } from "../folders.js";
import { parseJson } from "../json.js";
import type { RasterReader } from "../raster-options.js";
import { readText } from "../text.js";
import { type BandFile, type Product, type ProductBand, productRaster } from "./product.js";
import { LANDSAT_BANDS, LANDSAT_CLOUDS, SENTINEL_2_BANDS, SENTINEL_2_CLOUDS } from "./sensors.js";

type Fields = Readonly<Record<string, unknown>>;

const IMAGE = /tiff|jp2|netcdf|\.(tiff?|jp2|nc|vrt)(\?|$)/i;
const PICTURE_ROLES = ["thumbnail", "overview", "visual", "metadata"];
const FLAGS = /^(scl|qa_pixel)$/i;
const MAX_BANDS = 1000;

function fieldsOf(value: unknown): Fields {
  return typeof value === "object" && value !== null ? (value as Fields) : {};
}

function listOf(value: unknown): unknown[] {
  return Array.isArray(value) ? value : [];
}

function numberIn(fields: Fields, ...keys: string[]): number | undefined {
  return keys.map((key) => fields[key]).find((value) => typeof value === "number");
}

/** An address that can be read here, if the asset has one among its alternates. */
function referenceOf(asset: Fields): string {
  const references = [asset, ...Object.values(fieldsOf(asset.alternate))].map((one) =>
    String(fieldsOf(one).href ?? ""),
  );
  return references.find((href) => !isAddress(href) || /^(https?|file):/i.test(href)) ?? references[0];
}

function bandsOfAsset(key: string, asset: Fields, file: Pick<BandFile, "isRemote" | "find">): ProductBand[] {
  const lists = ["bands", "eo:bands", "raster:bands"].map((name) => listOf(asset[name]));
  const count = Math.max(1, ...lists.map(({ length }) => length));
  return Array.from({ length: count }, (_, i) => {
    const fields: Fields = Object.assign({}, asset, ...lists.map((list) => fieldsOf(list[i])));
    // The keys of Copernicus end in their resolution.
    const own = count === 1 ? [key, key.replace(/[_-]\d+m$/, "")] : [];
    const stated = [...own, fields.name, fields.common_name, fields["eo:common_name"]].filter(
      (word) => typeof word === "string",
    );
    const names = stated.length > 0 ? stated : [`${key}_${i + 1}`];
    const step = Math.abs(Number(listOf(asset["proj:transform"])[0]));
    const resolution =
      step || numberIn(fields, "spatial_resolution", "raster:spatial_resolution", "gsd") || 0;
    return {
      names,
      files: [{ ...file, resolution, band: i + 1 }],
      isFlags: names.some((word) => FLAGS.test(word)),
      nodata: numberIn(fields, "nodata"),
      scale: numberIn(fields, "scale", "raster:scale"),
      offset: numberIn(fields, "offset", "raster:offset"),
    };
  });
}

/** The bands of a known sensor take their own numbers, each at its finest. The others follow. */
function inOrder(found: readonly ProductBand[], slots: readonly (readonly string[])[]): ProductBand[] {
  const isCalled = (band: ProductBand, word: string): boolean =>
    band.names.some((name) => name.toLowerCase() === word.toLowerCase());
  // A band's code is surer than its common name, which some catalogs give to two bands.
  const slotOf = (band: ProductBand): number =>
    [
      slots.findIndex((words) => isCalled(band, words[words.length - 1])),
      slots.findIndex((words) => words.some((word) => isCalled(band, word))),
    ].find((slot) => slot >= 0) ?? -1;
  const byResolution = found.toSorted((a, b) => a.files[0].resolution - b.files[0].resolution);
  const known = slots.map((words, slot): ProductBand => {
    const members = byResolution.filter((band) => slotOf(band) === slot);
    const names = [...words, ...members.map((band) => band.names[0])];
    return { ...members[0], names, files: members.flatMap(({ files }) => files) };
  });
  return [
    ...known,
    ...byResolution.filter((band) => slotOf(band) < 0).sort((a, b) => found.indexOf(a) - found.indexOf(b)),
  ];
}

/** Some catalogs state no scale for Sentinel-2, and one has taken the offset off its pixels but still states it. */
function withSentinel2Scale(band: ProductBand, properties: Fields): ProductBand {
  const baseline = Number(properties["s2:processing_baseline"] ?? properties["processing:version"]);
  const isApplied = properties["earthsearch:boa_offset_applied"] === true;
  const offset = band.scale === undefined && baseline >= 4 ? -0.1 : band.offset;
  const isKnown = band.scale !== undefined || !Number.isNaN(baseline);
  return isKnown
    ? { ...band, nodata: band.nodata ?? 0, scale: band.scale ?? 1e-4, offset: isApplied ? 0 : offset }
    : band;
}

export const readStacItem: RasterReader = async (source, reading) => {
  const { name } = source;
  const item = fieldsOf(parseJson(name, await readText(source, "a STAC item")));
  const assets = Object.entries(fieldsOf(item.assets)).map(([key, asset]) => [key, fieldsOf(asset)] as const);
  const images = assets.filter(
    ([, asset]) =>
      [asset.type, asset.href].some((text) => IMAGE.test(String(text))) &&
      !listOf(asset.roles).some((role) => PICTURE_ROLES.includes(String(role))),
  );
  if (item.type !== "Feature" || images.length === 0)
    throw new VariogridError(
      "bad-file",
      `${name} is not one STAC item with images among its assets. Give the address of one item, not a catalog or a search.`,
    );
  const found = images.slice(0, MAX_BANDS).flatMap(([key, asset]) => {
    const reference = referenceOf(asset);
    return bandsOfAsset(key, asset, {
      isRemote: isAddress(reference) && !reference.startsWith("file:"),
      find: () => findReference(reading.files, source, reference, reading.signal),
    });
  });

  const properties = fieldsOf(item.properties);
  const platform = String(properties.platform ?? properties.constellation ?? "");
  const isSentinel2 = /^sentinel-?2/i.test(platform);
  const mission = Number(/^landsat.?(\d)/i.exec(platform)?.[1]);
  const ofLandsat =
    mission >= 4
      ? LANDSAT_BANDS[mission < 8 ? "tm" : "oli"].map((words, i) => [...words, `SR_B${i + 1}`])
      : [];
  const slots = isSentinel2 ? SENTINEL_2_BANDS.map(({ names, code }) => [...names, code]) : ofLandsat;
  const bands = inOrder(found, slots).map((band, i) =>
    isSentinel2 && i < slots.length ? withSentinel2Scale(band, properties) : band,
  );
  const flags = bands.findIndex((band) => band.isFlags);
  const isClassification = bands[flags]?.names.some((word) => /^scl$/i.test(word));
  const clouds: Product["clouds"] =
    flags < 0 ? null : { ...(isClassification ? SENTINEL_2_CLOUDS : LANDSAT_CLOUDS), band: flags };
  return productRaster({ source, title: "a STAC item", bands, clouds }, reading);
};
