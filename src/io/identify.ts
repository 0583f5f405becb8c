// Which format a file or a folder holds. No reader is loaded for this.
import { VariogridError } from "../errors/errors.js";
import { listOf } from "../errors/quoting.js";
import type { ByteSource, Folder } from "../platform/bytes.js";
import { findOptional, findSidecar, leafOf, stemOf } from "./folders.js";
import { describeForeignName } from "./foreign.js";
import type { Located } from "./sources.js";

export type RasterFormat =
  | "tiff"
  | "jpeg2000"
  | "netcdf3"
  | "netcdf4"
  | "envi"
  | "hgt"
  | "esri-ascii"
  | "vrt"
  | "landsat"
  | "sentinel-2"
  | "stac";
export type TableFormat = "text" | "xlsx" | "shapefile" | "geopackage";

export interface IdentifiedFile<Format = RasterFormat | TableFormat> {
  readonly format: Format;
  readonly file: ByteSource;
}

export type Identified =
  | IdentifiedFile<RasterFormat>
  | IdentifiedFile<TableFormat>
  | { readonly format: "zarr"; readonly folder: Folder }
  /** Files that were given together, none of which leads the others. */
  | { readonly format: "several"; readonly name: string; readonly members: readonly Identified[] };

const SNIFFED_BYTES = 4096;
/** A STAC item may state its version after its geometry and its assets. */
const MAX_ITEM_BYTES = 2 ** 22;
const MAX_DEPTH = 4;
const MAX_MEMBERS = 256;

/** By the first bytes, each as a character. */
const SIGNATURES: readonly (readonly [RegExp, RasterFormat | TableFormat | "zip"])[] = [
  /* eslint-disable no-control-regex */
  [/^(II[*+]\0|MM\0[*+])/, "tiff"],
  [/^(....jP {2}|\xff\x4f\xff\x51)/s, "jpeg2000"],
  [/^CDF[\x01\x02\x05]/, "netcdf3"],
  [/^\x89HDF/, "netcdf4"],
  [/^\0\0\x27\x0a\0{4}/, "shapefile"],
  [/^SQLite format 3\0/, "geopackage"],
  [/^PK(\x03\x04(?!.{26}mimetype)|\x05\x06)/s, "zip"],
  /* eslint-enable no-control-regex */
  [/^[^<]{0,8}(<[?!][^>]*>\s*)*<VRTDataset\b/, "vrt"],
  [/^[^<]{0,8}(<[?!][^>]*>\s*)*<(\w+:)?Level-(2A|1C)_User_Product\b/, "sentinel-2"],
  [/^\W{0,8}((\?xml[^>]*>\s*<)|GROUP\s*=\s*)?(LANDSAT|L1)_METADATA_FILE\b/, "landsat"],
  [/^\W{0,8}ENVI\s+[\w ;]+(=|\n)/, "envi"],
  [/^\W{0,8}(ncols\s+\d+\s+nrows|nrows\s+\d+\s+ncols)\s+\d+\s+[xy]ll/i, "esri-ascii"],
];

export const ZARR_MARKERS = ["zarr.json", ".zmetadata", ".zgroup", ".zarray"];
const PRODUCT_FILES = /^MTD_MSIL(2A|1C)\.xml$|_MTL\.(txt|xml|json)$/i;
export const SIDECARS =
  /(^\.|^__MACOSX|\.(prj|qpj|xml|tfw|tifw|tiffw|j2w|wld|msk|ovr|hdr|sta|dbf|shx|cpg|qix|sbn|sbx|qmd|csvt|pdf|html?)$|^(readme|licen[cs]e))/i;

async function isStacItem(file: ByteSource, start: string): Promise<boolean> {
  if (!/^\W{0,8}\{/.test(start) || file.size > MAX_ITEM_BYTES) return false;
  const text = new TextDecoder().decode(await file.read(0, file.size));
  return text.includes('"stac_version"') && (text.includes('"assets"') || text.includes('"links"'));
}

/** An ENVI image is bare numbers, which only its header tells from any other bytes. */
export async function findEnviHeader(file: ByteSource): Promise<ByteSource | null> {
  const header =
    (await findOptional(file.folder, [`${leafOf(file.name)}.hdr`])) ?? (await findSidecar(file, "hdr"));
  return header && /^\W{0,8}ENVI/.test(String.fromCharCode(...(await header.read(0, 16)))) ? header : null;
}

function notRead(name: string, what: string): VariogridError {
  return new VariogridError("unsupported-file", `${name} is ${what}`);
}

export async function identifyFile(file: ByteSource, depth = 0): Promise<Identified> {
  const { name, folder } = file;
  if (folder && ZARR_MARKERS.includes(leafOf(name))) return { format: "zarr", folder: folder.within(".") };
  if (/\.hgt$/i.test(name)) return { format: "hgt", file };
  const start = String.fromCharCode(...(await file.read(0, SNIFFED_BYTES)));
  const format = SIGNATURES.find(([signature]) => signature.test(start))?.[1];
  if (format && format !== "zip") return { format, file } as Identified;
  const isText = /\.(csv|tsv|txt|geojson|json)$/i.test(name);
  if (!format && !isText && !/\.g?tiff?$/i.test(name) && (await findEnviHeader(file)))
    return { format: "envi", file };
  const foreign = describeForeignName(name);
  if (foreign) throw notRead(name, foreign);
  if (format === "zip") {
    const inside = await (await import("./zip.js")).openZip(file, depth);
    return (await inside.find("xl/workbook.xml"))
      ? { format: "xlsx", file }
      : identifyFolder(inside, depth + 1);
  }
  if (/\.(dbf|shx)$/i.test(name)) {
    const shapes = await findSidecar(file, "shp");
    if (shapes) return { format: "shapefile", file: shapes };
  }
  if (await isStacItem(file, start)) return { format: "stac", file };
  // A TIFF's name is enough to get a TIFF's errors.
  return { format: /\.g?tiff?$/i.test(name) ? "tiff" : "text", file } as Identified;
}

/** The names that say what all the other files of a folder are, in order of rank. */
export function leadersAmong(names: readonly string[]): string[] {
  const products = names.filter((name) => PRODUCT_FILES.test(name));
  const distinct = products.filter(
    (name, i) => products.findIndex((other) => stemOf(other) === stemOf(name)) === i,
  );
  const ranks = [
    distinct,
    ...[/\.vrt$/i, /\.json$/i].map((ending) => names.filter((name) => ending.test(name))),
  ];
  return ranks.find((rank) => rank.length > 0) ?? [];
}

async function identifyFolder(folder: Folder, depth: number, isOnDisk = false): Promise<Identified> {
  const { name } = folder;
  const names = await folder.list();
  const identifyNamed = async (member: string): Promise<Identified> => {
    const file = await folder.find(member);
    if (file) return identifyFile(file, depth);
    throw new VariogridError("file-not-found", `${name} has no ${member}. Check the address.`);
  };
  if (!names) return /\.safe\/$/i.test(name) ? identifyNamed("MTD_MSIL2A.xml") : { format: "zarr", folder };
  if (names.some((member) => ZARR_MARKERS.includes(member))) return { format: "zarr", folder };
  const foreign = describeForeignName(name);
  if (foreign) throw notRead(name, foreign);

  const leaders = leadersAmong(names);
  const leader = leaders.length === 1 ? await identifyNamed(leaders[0]) : null;
  if (leader && leader.format !== "text") return leader;
  const members = names.filter((member) => !SIDECARS.test(member));
  if (members.length === 1 && members[0].endsWith("/") && depth < MAX_DEPTH)
    return identifyFolder(folder.within(members[0]), depth + 1, isOnDisk);
  const shapefiles = members.filter((member) => /\.shp$/i.test(member));
  const files = shapefiles.length > 0 ? shapefiles : members.filter((member) => !member.endsWith("/"));
  // A folder on a disk holds whatever has gathered there, and is no set of files that someone chose.
  if (files.length === 0 || files.length > MAX_MEMBERS || (isOnDisk && shapefiles.length !== 1)) {
    const content = names.length > 0 ? `It holds ${listOf(names)}` : "It is empty";
    throw new VariogridError(
      "bad-file",
      `${name} is a folder or an archive with no product in it. Name a file. ${content}.`,
    );
  }
  const identified: Identified[] = [];
  for (const member of files) identified.push(await identifyNamed(member));
  return files.length === 1 ? identified[0] : { format: "several", name, members: identified };
}

export function identify(located: Located, isOnDisk: boolean): Promise<Identified> {
  return "file" in located ? identifyFile(located.file) : identifyFolder(located.folder, 0, isOnDisk);
}
