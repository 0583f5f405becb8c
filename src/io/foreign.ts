// Formats that are not read, and what to do with each.
import { shellFile } from "../errors/shell.js";

type Mend = (file: string) => string;

const toGeoTiff: Mend = (file) => `Convert it: gdal_translate ${file} converted.tif`;
const eachToGeoTiff: Mend = (file) => `Convert its data sets: gdal_translate -sds ${file} converted.tif`;
const toGeoPackage: Mend = (file) => `Convert it: ogr2ogr converted.gpkg ${file}`;
const unpack: Mend = () => "Unpack it";
const saveSheet: Mend = () => "Save it as xlsx or CSV";

/** By the first bytes, each as a character. */
const SIGNATURES: readonly (readonly [RegExp, string, Mend])[] = [
  [/^.PNG/s, "a PNG image", toGeoTiff],
  [/^\xff\xd8\xff/, "a JPEG image", toGeoTiff],
  [/^(GIF8[79]a|RIFF....WEBP)/s, "a picture", toGeoTiff],
  // eslint-disable-next-line no-control-regex
  [/^\x0e\x03\x13\x01/, "an HDF4 file", eachToGeoTiff],
  [/^GRIB[^A-Za-z_,;\s]/, "a GRIB file", toGeoTiff],
  [/^EHFA_HEADER_TAG/, "an ERDAS IMAGINE image", toGeoTiff],
  [/^(msid[^A-Za-z_,;\s]|NITF0\d)/, "a MrSID or NITF image", toGeoTiff],
  [/^(DSAA\s+\d|DSBB|DSRB)/, "a Surfer grid", toGeoTiff],
  [/^north:\s/, "a GRASS ASCII grid", toGeoTiff],
  [/^\xd0\xcf.\xe0/s, "an old or encrypted Excel workbook", saveSheet],
  [/^PK.{28}mimetypeapplication\/vnd\.oasis/s, "an OpenDocument spreadsheet", saveSheet],
  [
    /^.\x8b/s,
    "compressed with gzip",
    (file) => `Unpack it: ${/\.(tar\.gz|tgz)'?$/i.test(file) ? "tar xf" : "gunzip -k"} ${file}`,
  ],
  [/^.{257}ustar/s, "a tar archive", (file) => `Unpack it: tar xf ${file}`],
  [/^(7z\xbc\xaf|Rar!|BZh\d1AY|\xfd7zXZ)/, "a compressed archive", unpack],
  [/^fgb.fgb/s, "a FlatGeobuf file", toGeoPackage],
  [/^PAR1[^A-Za-z_,;\s]/, "a Parquet file", () => "Save it as CSV or GeoPackage"],
  [/^LASF[^A-Za-z_,;\s]/, "a LAS point cloud", () => "Make a GeoTIFF or a CSV of it, as PDAL can"],
  [/^%PDF-/, "a PDF document", () => "Give the data that it was made from"],
  [/^[^<]{0,8}(<[?!][^>]*>\s*)*<kml\b/i, "a KML file", toGeoPackage],
  [/^[^<]{0,8}(<[?!][^>]*>\s*)*<gpx\b/i, "a GPX file", (file) => `${toGeoPackage(file)} waypoints`],
  [/^[^<]{0,8}(<[?!][^>]*>\s*)*<\w+:FeatureCollection\b/, "a GML file", toGeoPackage],
  [/^\s*<(!doctype|html)/i, "a web page", () => "Download the file again"],
];

const ENDINGS: readonly (readonly [RegExp, string, Mend])[] = [
  [/\.kmz$/i, "a KMZ file", toGeoPackage],
  [/\.gdb\/?$/i, "an Esri geodatabase", toGeoPackage],
  [/\.(ecw|bil|bip|bsq|flt|sdat|rst)$/i, "an image in a format that is not read", toGeoTiff],
];

function describe(name: string, match: (typeof SIGNATURES)[number] | undefined): string | null {
  return match ? `${match[1]}. ${match[2](shellFile(name))}` : null;
}

/** What a file that is not read is, and what to do with it. Null if its first bytes do not say. */
export function describeForeign(name: string, head: Uint8Array): string | null {
  const start = String.fromCharCode(...head.subarray(0, 1024));
  return describe(
    name,
    SIGNATURES.find(([signature]) => signature.test(start)),
  );
}

/** The same, by the name alone. */
export function describeForeignName(name: string): string | null {
  return describe(
    name,
    ENDINGS.find(([ending]) => ending.test(name)),
  );
}
