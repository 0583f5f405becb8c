import { boundsOf, type Crs, distanceUnit, isGeographic, UNKNOWN_UNIT, WGS84 } from "../../data/grid.js";
import { projectionToMetres, type Positions } from "../../data/points.js";
import type { Raster } from "../../data/raster.js";
import { VariogridError } from "../../errors/errors.js";
import { option } from "../../errors/option-names.js";
import type { Job } from "../../jobs/job.js";
import { momentsOf } from "../../numerics/moments.js";
import { formatNumber } from "../../numerics/numbers.js";
import { admitRaster } from "../variable.js";

/** The one coordinate system that a job's tables and rasters share. */
export interface CoordinateSystem {
  readonly crs: Crs | null;
  /** The unit of distances. */
  readonly unit: string;
  /** From map coordinates to those that distances are measured in. They differ only for longitude and latitude. */
  flatten(places: Positions): Positions;
}

/** Places in two forms: `x` and `y` for measuring distances, and `map` for looking up pixels and for output. */
export interface Locations extends Positions {
  readonly map: Positions;
}

/** Two systems agree unless only one is in degrees, or they have different EPSG codes. */
function systemsAgree(a?: Crs | null, b?: Crs | null): boolean {
  if ((a?.unit === "degree") !== (b?.unit === "degree")) return false;
  return !a?.epsg || !b?.epsg || a.epsg === b.epsg;
}

/** Checks each raster, and refuses them if they state different systems. Returns the first that states one. */
export function checkSameSystem(job: Job, rasters: readonly Raster[]): Raster | undefined {
  rasters.forEach((raster) => admitRaster(job, raster));
  const stated = rasters.filter(({ grid }) => grid.crs && grid.transform);
  const reference = stated.at(0);
  const wanted = reference?.grid.crs;
  const other = stated.find(({ grid }) => !systemsAgree(wanted, grid.crs));
  if (!other) return reference;
  const code = wanted?.epsg ? `EPSG:${wanted.epsg}` : "CRS";
  throw new VariogridError(
    "bad-data",
    `${other.name} is in ${other.grid.crs?.name}, and ${reference?.name} in ${wanted?.name}. ` +
      `Reproject it: gdalwarp -t_srs ${code} in.tif out.tif`,
  );
}

/** The system of the first raster that states one, or else that of the plots. */
export function sharedCoordinateSystem(
  job: Job,
  name: string,
  plots: Positions & { geographic: boolean; crs?: Crs },
  rasters: readonly Raster[],
): CoordinateSystem {
  const reference = checkSameSystem(job, rasters);
  const geographic = reference ? isGeographic(reference.grid) : plots.geographic;
  const onlyPlotsInDegrees = plots.geographic && !geographic;
  const onlyRasterInDegrees = geographic && !plots.geographic && !looksLikeDegrees(plots);
  if (reference && (onlyPlotsInDegrees || onlyRasterInDegrees)) throw noOverlapError(name, plots, reference);

  const crs = reference?.grid.crs ?? plots.crs;
  if (geographic)
    return { crs: crs ?? WGS84, unit: "m", flatten: projectionToMetres(name, plots, job.warnings) };
  return {
    crs: crs ?? null,
    unit: reference ? distanceUnit(reference.grid) : (plots.crs?.unit ?? UNKNOWN_UNIT),
    flatten: ({ x, y }) => ({ x, y }),
  };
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

function looksLikeDegrees(places: Positions): boolean {
  const [xmin, ymin, xmax, ymax] = boundsAround(places);
  return xmin >= -180 && xmax <= 360 && ymin >= -90 && ymax <= 90;
}

function formatBounds([xmin, ymin, xmax, ymax]: readonly number[]): string {
  return `x ${formatNumber(xmin, 6)} to ${formatNumber(xmax, 6)}, y ${formatNumber(ymin, 6)} to ${formatNumber(ymax, 6)}`;
}

function likelyCauseOfNoOverlap(plots: Positions & { crs?: Crs }, raster: Raster): string {
  const [left, bottom, right, top] = boundsOf(raster.grid);
  const overlapsRaster = (places: Positions): boolean => {
    const [xmin, ymin, xmax, ymax] = boundsAround(places);
    return xmin <= right && xmax >= left && ymin <= top && ymax >= bottom;
  };
  if (overlapsRaster(plots)) return "All of them are on nodata, or between its edges and its bounds";
  if (overlapsRaster({ x: plots.y, y: plots.x }))
    return `Their x and y seem to be swapped; name them with ${option("x")} and ${option("y")}`;
  const system = raster.grid.crs?.name ?? "the raster's coordinate system";
  if (plots.crs)
    return `That is where they lie in ${system}. Check ${option("crs")}, and that x and y are not swapped`;
  if (looksLikeDegrees(plots) && !isGeographic(raster.grid))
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
