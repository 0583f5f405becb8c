import { systemsAgree } from "../../data/crs/comparison.js";
import { warpCommand } from "../../data/crs/mends.js";
import { rangeOfLongitudes } from "../../data/geographic.js";
import { boundsOf, type Crs, isGeographic, WGS84 } from "../../data/grid.js";
import { onGround } from "../../data/ground/ground.js";
import { canBeDegrees, type Positions, type Rows, warnIfDegrees } from "../../data/points.js";
import type { Raster } from "../../data/raster.js";
import { VariogridError } from "../../errors/errors.js";
import { option } from "../../errors/option-names.js";
import type { Job } from "../../jobs/job.js";
import { momentsOf } from "../../numerics/moments.js";
import { formatNumber } from "../../numerics/numbers.js";
import { isWideGeographic } from "../distances/grids.js";
import { type Flattening, flatteningFor } from "../distances/points.js";
import { checkRaster } from "../variable.js";

/** The one coordinate system that a job's tables and rasters share. */
export interface CoordinateSystem extends Flattening {
  readonly crs: Crs | null;
  /** The plots' table, and their bounding box on the map. */
  readonly plots: { readonly name: string; readonly bounds: readonly number[] };
}

/** The places along each side of a box that show where it lies in a curved plane. */
const BOX_PROBES = 33;

/** A table of places is refused beyond this many extents from the plots. Nearer, it may be a wilful extrapolation. */
export const FAR_EXTENTS = 10;

/** Places in two forms: `x` and `y` for measuring distances, and `map` for looking up pixels and for output. */
export interface Locations extends Positions {
  readonly map: Positions;
}

/** Checks each raster, and refuses them if they state different systems. Returns the first that states one. */
export function checkSameSystem(job: Job, rasters: readonly Raster[]): Raster | undefined {
  rasters.forEach((raster) => checkRaster(job, raster));
  const stated = rasters.filter(({ grid }) => grid.crs && grid.transform);
  const reference = stated.at(0);
  const wanted = reference?.grid.crs;
  const other = stated.find(({ grid }) => wanted && grid.crs && !systemsAgree(wanted, grid.crs));
  if (!other || !wanted) return reference;
  const found = other.grid.crs;
  const fault =
    found?.name === wanted.name
      ? `${other.name} and ${reference.name} are in different coordinate systems, both called "${wanted.name}"`
      : `${other.name} is in ${found?.name}, and ${reference.name} in ${wanted.name}`;
  throw new VariogridError("bad-data", `${fault}. Reproject it: ${warpCommand(other.name, found, wanted)}`);
}

/** The system of the first raster that states one, or else that of the plots. */
export function sharedCoordinateSystem(
  job: Job,
  name: string,
  plots: Rows,
  rasters: readonly Raster[],
): CoordinateSystem {
  const reference = checkSameSystem(job, rasters);
  const geographic = reference ? isGeographic(reference.grid) : plots.geographic;
  const onlyPlotsInDegrees = plots.geographic && !geographic;
  const onlyRasterInDegrees = geographic && !plots.geographic && !canBeDegrees(plots);
  if (reference && (onlyPlotsInDegrees || onlyRasterInDegrees)) throw noOverlapError(name, plots, reference);

  const crs = reference?.grid.crs ?? plots.crs ?? (geographic ? WGS84 : null);
  if (!reference) warnIfDegrees(plots, job.warnings);
  const reachesFar = rasters.some(({ grid }) => isWideGeographic(grid));
  return {
    ...flatteningFor(job, plots, crs, reachesFar),
    crs: crs && plots.distances === "ground" ? onGround(crs) : crs,
    plots: { name, bounds: mapBoundsAround(crs, plots) },
  };
}

/** The bounding box of places on the map. Across the antimeridian, its longitudes run on past 180°. */
export function mapBoundsAround(crs: Crs | null, places: Positions): number[] {
  const bounds = boundsAround(places);
  if (crs?.unit !== "degree") return bounds;
  const [west, east] = rangeOfLongitudes(places.x);
  return [west, bounds[1], east, bounds[3]];
}

/** A box that holds all of a box on the map, in the coordinates that distances are measured in. */
export function flattenedBounds({ flatten }: CoordinateSystem, box: readonly number[]): number[] {
  const [xmin, ymin, xmax, ymax] = box;
  const probes = new Float64Array(BOX_PROBES * BOX_PROBES);
  const between = (low: number, high: number, k: number): number =>
    Math.min(high, low + ((high - low) * k) / (BOX_PROBES - 1));
  const { x, y } = flatten({
    x: probes.map((_, i) => between(xmin, xmax, i % BOX_PROBES)),
    y: probes.map((_, i) => between(ymin, ymax, Math.floor(i / BOX_PROBES))),
  });
  const corners = flatten(cornersOf(box));
  const keepsShape = x.every((east, i) => east === x[i % BOX_PROBES] && y[i] === y[i - (i % BOX_PROBES)]);
  const keepsOrder = x.subarray(1, BOX_PROBES).every((east, i) => east >= x[i]);
  if (keepsShape && keepsOrder) return boundsAround(corners);
  // A place between the probes is no farther from them than they are from each other.
  const gap = (i: number, j: number): number => Math.hypot(x[i] - x[j], y[i] - y[j]);
  const gaps = probes.map((_, i) =>
    Math.max(i % BOX_PROBES > 0 ? gap(i, i - 1) : 0, i >= BOX_PROBES ? gap(i, i - BOX_PROBES) : 0),
  );
  const margin = momentsOf(gaps).max;
  return boundsAround({ x, y }).map((edge, k) => (k < 2 ? edge - margin : edge + margin));
}

/** Refuses a further table, of targets or of a secondary variable, if only one of it and the plots is in degrees. */
export function checkSameKind(
  { crs, plots }: CoordinateSystem,
  name: string,
  places: Positions & { geographic: boolean },
): void {
  const isGeographicJob = crs?.unit === "degree";
  if (isGeographicJob ? canBeDegrees(places) : !places.geographic) return;
  const inDegrees = isGeographicJob ? plots.name : name;
  const projected = isGeographicJob ? name : plots.name;
  const mend =
    !isGeographicJob && crs?.epsg
      ? `Give ${option("crs", `EPSG:${crs.epsg}`)}`
      : `Name the system of ${projected} with ${option("crs")}`;
  throw new VariogridError(
    "bad-data",
    `${inDegrees} is in longitude/latitude, and ${projected} is not. ${mend}.`,
  );
}

export function overlap(
  [xmin, ymin, xmax, ymax]: readonly number[],
  [left, bottom, right, top]: readonly number[],
): boolean {
  return xmin <= right && xmax >= left && ymin <= top && ymax >= bottom;
}

/** The longer side of a bounding box. */
export function extentOf([xmin, ymin, xmax, ymax]: readonly number[]): number {
  return Math.max(xmax - xmin, ymax - ymin);
}

/** How far a bounding box lies from that of the plots, along the axis on which that is more. Not above 0 if they meet. */
export function gapToPlots(
  { crs, plots }: CoordinateSystem,
  [left, bottom, right, top]: readonly number[],
): number {
  const [xmin, ymin, xmax, ymax] = plots.bounds;
  // Longitudes may run from −180° in one and from 0° in the other.
  const turns = crs?.unit === "degree" ? [-360, 0, 360] : [0];
  const across = Math.min(...turns.map((turn) => Math.max(xmin + turn - right, left - xmax - turn)));
  return Math.max(across, ymin - top, bottom - ymax);
}

/** Refuses what lies more than `extents` times its own extent, and the plots', away from them. */
export function checkNearPlots(
  system: CoordinateSystem,
  name: string,
  bounds: readonly number[],
  extents: number,
): void {
  const { plots } = system;
  const gap = gapToPlots(system, bounds);
  if (!(gap > extents * Math.max(extentOf(bounds), extentOf(plots.bounds)))) return;
  const [xmin, ymin, xmax, ymax] = plots.bounds;
  const swapped = { ...system, plots: { ...plots, bounds: [ymin, xmin, ymax, xmax] } };
  let advice = `They may be in different systems, such as two UTM zones. Name that of the tables with ${option("crs")}`;
  if (gapToPlots(swapped, bounds) <= 0) {
    advice = `Their x and y seem to be swapped; name them with ${option("x")} and ${option("y")}`;
  } else if (system.crs && system.crs.unit !== "degree" && canBeDegrees(cornersOf(plots.bounds))) {
    advice = `The plots seem to be longitudes and latitudes. If they are on WGS 84, give ${option("crs", "EPSG:4326")}`;
  }
  throw new VariogridError(
    "bad-data",
    `The plots of ${plots.name} (${formatBounds(plots.bounds)}) are far from ${name} (${formatBounds(bounds)}), ` +
      `and say nothing about the places there. ${advice}.`,
  );
}

export function locateIn(coordinateSystem: CoordinateSystem, { x, y }: Positions): Locations {
  return { ...coordinateSystem.flatten({ x, y }), map: { x, y } };
}

/** The bounding box of all the places: xmin, ymin, xmax and ymax. */
export function boundsAround(...sets: readonly Positions[]): number[] {
  const xs = sets.map(({ x }) => momentsOf(x));
  const ys = sets.map(({ y }) => momentsOf(y));
  return [
    Math.min(...xs.map(({ min }) => min)),
    Math.min(...ys.map(({ min }) => min)),
    Math.max(...xs.map(({ max }) => max)),
    Math.max(...ys.map(({ max }) => max)),
  ];
}

export function cornersOf([xmin, ymin, xmax, ymax]: readonly number[]): Positions {
  return { x: Float64Array.of(xmin, xmax), y: Float64Array.of(ymin, ymax) };
}

function formatBounds([xmin, ymin, xmax, ymax]: readonly number[]): string {
  return `x ${formatNumber(xmin, 6)} to ${formatNumber(xmax, 6)}, y ${formatNumber(ymin, 6)} to ${formatNumber(ymax, 6)}`;
}

function likelyCauseOfNoOverlap(plots: Positions & { crs?: Crs }, raster: Raster): string {
  const overlapsRaster = (places: Positions): boolean => overlap(boundsAround(places), boundsOf(raster.grid));
  if (overlapsRaster(plots)) return "All of them are on nodata, or between its edges and its bounds";
  if (overlapsRaster({ x: plots.y, y: plots.x }))
    return `Their x and y seem to be swapped; name them with ${option("x")} and ${option("y")}`;
  const system = raster.grid.crs?.name ?? "the raster's coordinate system";
  if (plots.crs)
    return `That is where they lie in ${system}. Check ${option("crs")}, and that x and y are not swapped`;
  if (canBeDegrees(plots) && !isGeographic(raster.grid))
    return `They seem to be longitudes and latitudes. If they are on WGS 84, give ${option("crs", "EPSG:4326")}`;
  return `They may be in another system than ${system}, such as the next UTM zone. Name theirs with ${option("crs")}`;
}

/** The error for plots of which none has a value in a raster. */
export function noOverlapError(
  name: string,
  plots: Positions & { crs?: Crs },
  raster: Raster,
): VariogridError {
  return new VariogridError(
    "bad-data",
    `No point of ${name} (${formatBounds(boundsAround(plots))}) has a pixel in ${raster.name} ` +
      `(${formatBounds(boundsOf(raster.grid))}). ${likelyCauseOfNoOverlap(plots, raster)}.`,
  );
}
