import { findTagsByName, getAttribute } from "xml-utils";
import type { BandMetadata } from "../raster-options.js";
import { parseNumber, unescapeXml } from "../sidecars.js";
import type { Directory } from "./directory.js";

/** What GDAL's two private tags say of each band. */
export function bandMetadataOf(name: string, directory: Directory, bandCount: number): BandMetadata[] {
  const nodata = directory.text("gdalNodata")?.trim();
  const shared = nodata ? { nodata: parseNumber(name, "nodata", nodata) } : {};
  const bands = Array.from({ length: bandCount }, (): BandMetadata => ({ ...shared }));
  for (const item of findTagsByName(directory.text("gdalMetadata") ?? "", "Item")) {
    const band = bands[Number(getAttribute(item, "sample"))];
    const role = getAttribute(item, "role");
    if (!band || !item.inner) continue;
    // GDAL escapes these values twice.
    if (role === "description") band.name = unescapeXml(unescapeXml(item.inner));
    if (role === "scale" || role === "offset") band[role] = parseNumber(name, role, item.inner);
  }
  return bands;
}
