// Sentinel-2's SAFE folders. Reflectance is (stored + offset) / quantification, and the offset came with baseline 04.00.
import type { Folder } from "../../platform/bytes.js";
import { damaged } from "../damage.js";
import type { RasterReader } from "../raster-options.js";
import { readText } from "../text.js";
import { type BandFile, type ProductBand, productRaster } from "./product.js";
import { SENTINEL_2_BANDS, SENTINEL_2_CLOUDS } from "./sensors.js";

const NO_DATA = 0;
const SATURATED = 65535;
/** Images lie under GRANULE, the granule, IMG_DATA and a folder for each resolution. */
const IMAGE_DEPTH = 4;

/** For a folder whose metadata list no images. */
async function imagesUnder(folder: Folder, prefix = "", depth = 0): Promise<string[]> {
  const paths: string[] = [];
  for (const name of (await folder.list()) ?? []) {
    if (/\.(jp2|tif)$/i.test(name)) paths.push(prefix + name);
    if (name.endsWith("/") && depth < IMAGE_DEPTH)
      paths.push(...(await imagesUnder(folder.within(name), prefix + name, depth + 1)));
  }
  return paths.filter((path) => !path.includes("QI_DATA"));
}

export const readSentinel2: RasterReader = async (source, reading) => {
  const { name, folder } = source;
  const xml = await readText(source, "Sentinel-2's metadata");
  const quantification = Number(/<(?:L2A_)?(?:BOA_)?QUANTIFICATION_VALUE\b[^>]*>([^<]*)/.exec(xml)?.[1]);
  if (!/<\/(\w+:)?Level-\w+_User_Product>/.test(xml)) throw damaged(name, "its XML is not closed");
  if (!(quantification > 0)) throw damaged(name, "it does not state its quantification value");
  const offsets = new Map(
    [...xml.matchAll(/<(?:BOA|RADIO)_ADD_OFFSET\s+band_id\s*=\s*["'](\d+)["']\s*>([^<]*)/g)].map(
      ([, id, offset]) => [Number(id), Number(offset)],
    ),
  );
  const ending = /imageFormat\s*=\s*["']GeoTIFF/i.test(xml) ? ".tif" : ".jp2";
  const listed = [...xml.matchAll(/<IMAGE_FILE(?:_2A)?>([^<]*)/g)].map(([, path]) =>
    path.trim().replace(/(\.jp2|\.tif)?$/, (own) => own || ending),
  );
  const paths = listed.length > 0 || !folder ? listed : await imagesUnder(folder);

  /** The finest first, but none finer than the band's own pixels unless there is no other. */
  const filesOf = (code: string, own: number): BandFile[] =>
    paths
      .flatMap((path) => {
        const match = new RegExp(`(?:^|[_/])${code}(?:_(\\d+)m)?\\.\\w+$`).exec(path);
        return match
          ? [{ resolution: Number(match[1] ?? own), find: async () => (await folder?.find(path)) ?? null }]
          : [];
      })
      .sort((a, b) => Math.abs(Math.log(a.resolution / own)) - Math.abs(Math.log(b.resolution / own)));
  const bands = SENTINEL_2_BANDS.map(({ code, id, resolution, names }): ProductBand => {
    const files = filesOf(code, resolution);
    const offset = offsets.size > 0 ? (offsets.get(id) ?? NaN) : 0;
    if (files.length > 0 && Number.isNaN(offset))
      throw damaged(name, `it does not state the offset of ${code}`);
    return {
      names: [...names, code],
      files,
      nodata: [NO_DATA, SATURATED],
      scale: 1 / quantification,
      offset: offset / quantification,
    };
  });
  const isSurface = xml.includes("Level-2A_User_Product");
  return productRaster(
    {
      source,
      title: `Sentinel-2 ${isSurface ? "L2A, as reflectance at the surface" : "L1C, as reflectance at the top of the atmosphere"}`,
      bands: [...bands, { names: ["scl"], files: filesOf("SCL", 20), isFlags: true }],
      clouds: isSurface ? { ...SENTINEL_2_CLOUDS, band: bands.length } : null,
    },
    reading,
  );
};
