// Landsat's Collection 2, from its MTL file as text, XML or JSON.
import { VariogridError } from "../../errors/errors.js";
import { damaged } from "../damage.js";
import { leafOf } from "../folders.js";
import { parseJson } from "../json.js";
import type { RasterReader } from "../raster-options.js";
import { readText } from "../text.js";
import { type BandFile, type ProductBand, productRaster } from "./product.js";
import { LANDSAT_BANDS, LANDSAT_CLOUDS } from "./sensors.js";

/** The fields of each group. A Level-2 file repeats the names of Level 1 in other groups, with other values. */
type Groups = Readonly<Record<string, Readonly<Record<string, string>> | undefined>>;

const ROOT = "LANDSAT_METADATA_FILE";

export function parseMtl(name: string, text: string): Groups {
  if (/^\s*\{/.test(text)) return (parseJson(name, text) as Record<string, Groups>)[ROOT] ?? {};
  const lines = text
    .replace(/<(\w+)>([^<]*)<\/\1>/g, "\n$1 = $2\n")
    .replace(
      /<(\/?)(\w+)>/g,
      (_, slash: string, group: string) => `\n${slash ? "END_" : ""}GROUP = ${group}\n`,
    );
  const groups: Record<string, Record<string, string>> = Object.create(null);
  const open: string[] = [];
  for (const [, key, written] of lines.matchAll(/^[ \t]*(\w+)[ \t]*=(.*)/gm)) {
    const value = written.trim().replace(/^"(.*)"$/, "$1");
    if (key === "GROUP") open.push(value);
    else if (key === "END_GROUP") open.pop();
    else groups[open.at(-1) ?? ""] = { ...groups[open.at(-1) ?? ""], [key]: value };
  }
  if (open.length > 0) throw damaged(name, "its groups are not closed");
  return groups;
}

export const readLandsat: RasterReader = async (source, reading) => {
  const { name, folder } = source;
  const groups = parseMtl(name, await readText(source, "Landsat's metadata"));
  const { PRODUCT_CONTENTS: contents, IMAGE_ATTRIBUTES: image = {} } = groups;
  if (!contents || image.SENSOR_ID === "MSS")
    throw new VariogridError(
      "unsupported-file",
      `${name} is not of Collection 2 from TM, ETM+ or OLI. Name the file of a band, and give its scale and mask yourself.`,
    );
  const surface = groups.LEVEL2_SURFACE_REFLECTANCE_PARAMETERS;
  const isSurface = surface !== undefined || /^L2/.test(contents.PROCESSING_LEVEL ?? "");
  const mission = /\d+/.exec(image.SPACECRAFT_ID ?? contents.LANDSAT_PRODUCT_ID ?? leafOf(name))?.[0];
  const names = LANDSAT_BANDS[Number(mission) < 8 ? "tm" : "oli"];
  const filesOf = (file: string | undefined, resolution: number): BandFile[] =>
    file ? [{ resolution, find: async () => (await folder?.find(leafOf(file))) ?? null }] : [];
  // At the top of the atmosphere, reflectance is still to be divided by the sine of the sun's elevation.
  const sine = isSurface ? 1 : Math.sin((Number(image.SUN_ELEVATION) * Math.PI) / 180);

  const bands = names.map((common, i): ProductBand => {
    const isThermal = common[0].startsWith("thermal");
    const key = isThermal && isSurface ? `BAND_ST_B${i + 1}` : `BAND_${i + 1}`;
    const ofSurface = isThermal ? groups.LEVEL2_SURFACE_TEMPERATURE_PARAMETERS : surface;
    const rescaling = isSurface ? ofSurface : groups.LEVEL1_RADIOMETRIC_RESCALING;
    const ofThermal = isSurface ? "TEMPERATURE" : "RADIANCE";
    const [scale, offset] = ["MULT", "ADD"].map(
      (term) =>
        Number(rescaling?.[`${isThermal ? ofThermal : "REFLECTANCE"}_${term}_${key}`]) /
        (isThermal ? 1 : sine),
    );
    const files = filesOf(contents[`FILE_NAME_${key}`], common[0] === "pan" ? 15 : 30);
    if (files.length > 0 && !Number.isFinite(scale + offset))
      throw damaged(name, `it does not state the scale of band ${i + 1}`);
    return { names: [...common, `${isThermal ? "ST" : "SR"}_B${i + 1}`], files, nodata: 0, scale, offset };
  });
  const quality = contents.FILE_NAME_QUALITY_L1_PIXEL ?? contents.FILE_NAME_BAND_QA_PIXEL;
  return productRaster(
    {
      source,
      title: `Landsat ${Number(mission) || ""} Collection 2, as reflectance at the ${isSurface ? "surface" : "top of the atmosphere"}`,
      bands: [...bands, { names: ["qa_pixel"], files: filesOf(quality, 30), isFlags: true }],
      clouds: { ...LANDSAT_CLOUDS, band: bands.length },
    },
    reading,
  );
};
