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
  /** Of distances. */
  readonly unit: string;
  /** From map coordinates to those that distances are measured in. They differ only for longitude and latitude. */
  flatten(places: Positions): Positions;
}

/** Places in both: `x` and `y` for measuring, and `map` for looking up pixels and for output. */
export interface Locations extends Positions {
  readonly map: Positions;
}

/** Admits the rasters, and refuses them if they state different systems. Returns the first that states one. */
export function checkSameSystem(job: Job, rasters: readonly Raster[]): Raster | undefined {
  rasters.forEach((raster) => admitRaster(job, raster));
  const stated = rasters.filter(({ grid }) => grid.crs && grid.transform);
  const lead = stated.at(0);
  for (const other of stated) {
    const [a, b] = [lead, other].map((raster) => raster?.grid.crs);
    if ((a?.unit === "degree") === (b?.unit === "degree") && (!a?.epsg || !b?.epsg || a.epsg === b.epsg))
      continue;
    const mend = `Reproject it: gdalwarp -t_srs ${a?.epsg ? `EPSG:${a.epsg}` : "CRS"} in.tif out.tif`;
    throw new VariogridError(
      "bad-data",
      `${other.name} is in ${b?.name}, and ${lead?.name} in ${a?.name}. ${mend}`,
    );
  }
  return lead;
}

export function sharedCoordinateSystem(
  job: Job,
  name: string,
  plots: Positions & { geographic: boolean; crs?: Crs },
  rasters: readonly Raster[],
): CoordinateSystem {
  const lead = checkSameSystem(job, rasters);
  const geographic = lead ? isGeographic(lead.grid) : plots.geographic;
  if (lead && (plots.geographic ? !geographic : geographic && !looksLikeDegrees(plots)))
    throw noOverlapError(name, plots, lead);
  if (geographic)
    return {
      crs: lead?.grid.crs ?? plots.crs ?? WGS84,
      unit: "m",
      flatten: projectionToMetres(name, plots, job.warnings),
    };
  return {
    crs: lead?.grid.crs ?? plots.crs ?? null,
    unit: lead ? distanceUnit(lead.grid) : (plots.crs?.unit ?? UNKNOWN_UNIT),
    flatten: ({ x, y }) => ({ x, y }),
  };
}

export function locateIn(coordinateSystem: CoordinateSystem, { x, y }: Positions): Locations {
  return { ...coordinateSystem.flatten({ x, y }), map: { x, y } };
}

/** xmin, ymin, xmax and ymax. */
export function boundsAround(...sets: readonly Positions[]): number[] {
  const [xs, ys] = (["x", "y"] as const).map((axis) => sets.map((set) => momentsOf(set[axis])));
  return [
    ...[xs, ys].map((all) => Math.min(...all.map(({ min }) => min))),
    ...[xs, ys].map((all) => Math.max(...all.map(({ max }) => max))),
  ];
}

export function cornersOf([xmin, ymin, xmax, ymax]: readonly number[]): Positions {
  return { x: Float64Array.of(xmin, xmax), y: Float64Array.of(ymin, ymax) };
}

function looksLikeDegrees(places: Positions): boolean {
  const [xmin, ymin, xmax, ymax] = boundsAround(places);
  return xmin >= -180 && xmax <= 360 && ymin >= -90 && ymax <= 90;
}

export function noOverlapError(
  name: string,
  plots: Positions & { crs?: Crs },
  raster: Raster,
): VariogridError {
  const [own, theirs] = [boundsAround(plots), boundsOf(raster.grid)];
  const span = ([xmin, ymin, xmax, ymax]: readonly number[]): string =>
    `x ${formatNumber(xmin, 6)} to ${formatNumber(xmax, 6)}, y ${formatNumber(ymin, 6)} to ${formatNumber(ymax, 6)}`;
  const overlaps = ([xmin, ymin, xmax, ymax]: readonly number[]): boolean =>
    xmin <= theirs[2] && xmax >= theirs[0] && ymin <= theirs[3] && ymax >= theirs[1];
  const system = raster.grid.crs?.name ?? "the raster's coordinate system";
  const cause = overlaps(own)
    ? "All of them are on nodata, or between its edges and its bounds"
    : overlaps([own[1], own[0], own[3], own[2]])
      ? `Their x and y seem to be swapped; name them with ${option("x")} and ${option("y")}`
      : plots.crs
        ? `That is where they lie in ${system}. Check ${option("crs")}, and that x and y are not swapped`
        : looksLikeDegrees(plots) && !isGeographic(raster.grid)
          ? `They seem to be longitudes and latitudes. If they are on WGS 84, give ${option("crs", "EPSG:4326")}`
          : `They may be in another system than ${system}, such as the next UTM zone. Name theirs with ${option("crs")}`;
  return new VariogridError(
    "bad-data",
    `No point of ${name} (${span(own)}) has a pixel in ${raster.name} (${span(theirs)}). ${cause}.`,
  );
}
