// The GDAL commands that messages about coordinate systems suggest. test/reference/mends.test.js runs each.
import { shellFile, shellWord } from "../../errors/shell.js";
import { onMap } from "../ground/ground.js";
import type { Crs } from "./crs.js";

/** A table's file, the columns that hold its coordinates, and their system. */
export interface TableFile {
  readonly name: string;
  readonly columns: readonly string[];
  readonly x: string;
  readonly y: string;
  readonly crs: Crs;
}

const spellings = new WeakMap<Crs, string>();

/** GDAL reads a system from a file of text by that file's name. */
export function noteTextFile(crs: Crs, name: string): void {
  spellings.set(crs, shellFile(name));
}

/** It takes none from an image, so the shell is made to fetch the image's. */
export function noteImageFile(crs: Crs, name: string): void {
  // eslint-disable-next-line no-restricted-syntax -- The flag is GDAL's, which otherwise prints a blank line first.
  spellings.set(crs, `"$(gdalsrsinfo --single-line -o wkt2 ${shellFile(name)})"`);
}

/** The system as one argument of a GDAL command. */
function argumentFor(crs: Crs): string {
  if (crs.epsg) return `EPSG:${crs.epsg}`;
  return spellings.get(onMap(crs)) ?? shellWord(crs.definition ?? crs.name);
}

/** An equal-area projection around a place, whose distances are true to 1% within 1,800 km of it. */
export function systemAround(longitude: number, latitude: number): Crs {
  const east = Math.round(longitude - 360 * Math.round(longitude / 360));
  const definition = `+proj=laea +lat_0=${Math.round(latitude)} +lon_0=${east} +datum=WGS84`;
  return { name: "user-defined", unit: "m", epsg: null, definition };
}

/** In the current folder, since the input's may be closed to writing. */
function outputFor(name: string, ending: string): string {
  const stem = name.replace(/^.*[/\\]/s, "").replace(/\.\w*$/, "");
  return shellFile(`${stem}-projected.${ending}`);
}

/** Without `to`, the image stays in its system. */
export function warpCommand(name: string, from: Crs | null, to: Crs | null): string {
  // GDAL does not look for a .prj file beside a TIFF.
  const source = from?.definition && !from.geoKeys ? `-s_srs ${argumentFor(from)} ` : "";
  const target = to ? `-t_srs ${argumentFor(to)} ` : "";
  return `gdalwarp ${source}${target}${shellFile(name)} ${outputFor(name, "tif")}`;
}

/** For a file that holds geometries. */
export function convertFeaturesCommand(name: string, from: Crs, to: Crs): string {
  const systems = `-s_srs ${argumentFor(from)} -t_srs ${argumentFor(to)}`;
  return `ogr2ogr -f GeoJSON ${systems} ${outputFor(name, "geojson")} ${shellFile(name)}`;
}

/** ogr2ogr moves only geometries, so it must be told to make them from the columns, and columns from them. */
export function convertTableCommand({ name, columns, x, y, crs }: TableFile, to: Crs): string {
  if (/json$/i.test(name)) return convertFeaturesCommand(name, crs, to);
  const reading = [`X_POSSIBLE_NAMES=${x}`, `Y_POSSIBLE_NAMES=${y}`, "KEEP_GEOM_COLUMNS=NO"];
  // A CSV would get new columns X and Y beside the old ones. In GeoJSON, the geometry comes first.
  const hasOtherXy = columns.some((column) => column !== x && column !== y && /^[xy]$/i.test(column));
  return [
    hasOtherXy ? "ogr2ogr -f GeoJSON" : "ogr2ogr -f CSV -lco GEOMETRY=AS_XY",
    ...reading.map((setting) => `-oo ${shellWord(setting)}`),
    `-s_srs ${argumentFor(crs)} -t_srs ${argumentFor(to)}`,
    outputFor(name, hasOtherXy ? "geojson" : "csv"),
    /\.csv$/i.test(name) ? shellFile(name) : shellWord(`CSV:${name}`),
  ].join(" ");
}
