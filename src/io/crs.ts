// What the rest of the program asks of coordinate systems. The register and proj4 are loaded only when they are needed.
import { haveSameMeaning } from "../data/crs/comparison.js";
import { convertFeaturesCommand, noteTextFile } from "../data/crs/mends.js";
import { notedSystem, noteSystem, type System } from "../data/crs/system.js";
import type { Crs } from "../data/grid.js";
import { scaleFormulaOf } from "../data/ground/distortion.js";
import { noteUnprojection } from "../data/ground/ground.js";
import { badOption } from "../errors/checks.js";
import { VariogridError } from "../errors/errors.js";
import type { Files } from "../platform/platform.js";
import { crsOfText } from "./crs/definitions.js";
import type { PlaceMap, Unprojection } from "./crs/projection.js";
import { systemWithCode } from "./crs/register.js";
import { crsOfKeys } from "./geotiff/geokeys-reader.js";
import { openIfPresent } from "./sources.js";
import { readText } from "./text.js";

const SPELLINGS = "an EPSG code such as EPSG:4326, a PROJ string, WKT, or a .prj file";

/** The same system, worked out from whatever the given one holds. */
async function reread({ definition, geoKeys }: Crs): Promise<Crs | null> {
  if (geoKeys) return crsOfKeys(geoKeys);
  return definition ? crsOfText(definition) : null;
}

/** What a `Crs` means. Null if that is not understood. */
export async function systemOf(crs: Crs): Promise<System | null> {
  const noted = notedSystem(crs);
  if (noted !== undefined) return noted;
  const again = await reread(crs);
  const system = (again && notedSystem(again)) ?? (crs.epsg ? await systemWithCode(crs.epsg) : null);
  noteSystem(crs, system);
  return system;
}

async function hasFormulas(system: System): Promise<boolean> {
  return (await import("./crs/projector.js")).unprojectionFor(system) !== null;
}

/** From an EPSG code, a PROJ string or WKT. */
export async function parseCrs(text: string): Promise<Crs> {
  const crs = await crsOfText(text.trim());
  const system = crs && notedSystem(crs);
  // A PROJ string may name anything as its projection, which shows only when the formulas are sought.
  const isTyped = crs?.definition !== undefined && system?.projection?.isSupported;
  if (crs && system && (!isTyped || (await hasFormulas(system)))) return crs;
  throw badOption(`"${text.slice(0, 60)}" is not a coordinate system that is known here. Give ${SPELLINGS}.`);
}

/** From what a user may give as `crs`: one of those texts, or a file that holds one. */
export async function loadCrs(files: Files, given: string): Promise<Crs> {
  const file = await openIfPresent(files, [given]);
  if (!file) return parseCrs(given);
  const crs = await parseCrs((await readText(file, "a coordinate system")).trim());
  noteTextFile(crs, file.name);
  return crs;
}

/** Whether coordinates mean the same place in both systems. */
export async function isSameSystem(a: Crs, b: Crs): Promise<boolean> {
  if (a === b || (a.epsg !== null && a.epsg === b.epsg)) return true;
  const first = await systemOf(a);
  const second = await systemOf(b);
  return first !== null && second !== null && haveSameMeaning(first, second);
}

/**
 * Between a system's coordinates and longitude and latitude on its own ellipsoid. No datum is shifted, so none need be
 * known. Null if the system or its projection is not understood.
 */
export async function unprojectionOf(crs: Crs): Promise<Unprojection | null> {
  const system = await systemOf(crs);
  return system && (await import("./crs/projector.js")).unprojectionFor(system);
}

/** Loads what tells how a map distorts the ground and, with `isForGround`, what measures there. Most grids need nothing for the first. */
export async function loadProjection(crs: Crs, isForGround: boolean): Promise<void> {
  const system = await systemOf(crs);
  if (!system?.projection || (!isForGround && scaleFormulaOf(crs))) return;
  const unprojection = await unprojectionOf(crs);
  if (unprojection) noteUnprojection(crs, unprojection.toLonLat);
}

/**
 * Brings the places of the file `name` from one system into another. The function gives NaN for a place that has no image
 * there. Shifts between datums depend on the place, so it too may add to `warnings`, or refuse with the `mend`.
 */
export async function projectorBetween(
  name: string,
  from: Crs,
  to: Crs,
  warnings: string[],
  mend = `GDAL may do it: ${convertFeaturesCommand(name, from, to)}`,
): Promise<PlaceMap> {
  if (await isSameSystem(from, to)) return (x, y) => [x, y];
  const said = new Set<string>();
  const warn = (doubt: string): void => {
    if (!said.has(doubt)) warnings.push(`${name} was projected from ${from.name} to ${to.name}: ${doubt}.`);
    said.add(doubt);
  };
  const refuse = (fault: string): never => {
    const caution = /no datum shift/.test(fault)
      ? " Without a grid for it, GDAL makes no shift, and gives no sign of that."
      : "";
    throw new VariogridError(
      "bad-data",
      `${name} cannot be projected from ${from.name} to ${to.name}: ${fault}.${caution} ${mend}`,
    );
  };
  const source = (await systemOf(from)) ?? refuse(`${from.name} is not a system that is known here`);
  const target = (await systemOf(to)) ?? refuse(`${to.name} is not a system that is known here`);
  for (const [crs, { successor }] of [
    [from, source],
    [to, target],
  ] as const) {
    if (successor)
      warn(
        `EPSG:${crs.epsg} is withdrawn. It is used as it was defined, where GDAL may take EPSG:${successor} in its place`,
      );
  }
  return (await import("./crs/projector.js")).projectorFor(source, target, { warn, refuse });
}
