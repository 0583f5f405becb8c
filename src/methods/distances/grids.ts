// How the distances between the pixels of a grid are measured, and what a user must know of that.
import { systemAround, warpCommand } from "../../data/crs/mends.js";
import { isNarrowBand, scaleChangeBetween } from "../../data/geographic.js";
import {
  axesOf,
  boundsOf,
  cropGrid,
  distanceUnit,
  type Grid,
  groundAxesOfPixel,
  isGeographic,
  locate,
  probesOf,
  wholeWindow,
  type Window,
} from "../../data/grid.js";
import {
  type Distortion,
  distortionBetween,
  errorOf,
  NO_DISTORTION,
  NOTABLE_DISTORTION,
  worstOf,
} from "../../data/ground/distortion.js";
import { groundOf, isOnGround } from "../../data/ground/ground.js";
import { VariogridError } from "../../errors/errors.js";
import { option } from "../../errors/option-names.js";
import { noteYardstick } from "../../jobs/distances.js";
import type { Job } from "../../jobs/job.js";
import { northUpAxes, pixelArea, type PixelAxes, pixelSizes, toGround } from "../../numerics/geometry.js";
import { formatNumber, formatPercent } from "../../numerics/numbers.js";
import { measureOnMap } from "./map-distortion.js";

/** How far distances may be off when all pixels are taken as the middle one. A MODIS tile in China comes to a fifth. */
const MAX_ERROR = { geographic: 0.1, projected: 0.25 };
/** In degrees. */
const NOTABLE_TURN = 5;
const SQUARE_TOLERANCE = 0.001;

/** Whether one east-west scale will not do for a grid in longitude and latitude. */
export function isWideGeographic(grid: Grid): boolean {
  const [, south, , north] = boundsOf(grid);
  return isGeographic(grid) && !isNarrowBand(south, north);
}

/** Whether a variogram measures each part of the grid with the pixels that it has there. */
export function followsGround(grid: Grid): boolean {
  return isOnGround(grid.crs) || isWideGeographic(grid);
}

/** The grid whose middle pixel stands for those of a window. */
export function gridToMeasure(grid: Grid, window: Window): Grid {
  return followsGround(grid) ? cropGrid(grid, window) : grid;
}

/** Whether the pixels are parallelograms on the ground, as on MODIS's grid. */
export function isSheared(grid: Grid): boolean {
  if (!isOnGround(grid.crs)) return false;
  const axes = axesOf(grid);
  const [width, height] = pixelSizes(axes);
  const cosine = (axes.column[0] * axes.row[0] + axes.column[1] * axes.row[1]) / (width * height);
  return Math.abs(cosine) > NOTABLE_DISTORTION;
}

/** The shape of a pixel that is measured on the ground, scaled to an area of 1. Undefined if it is a square. */
export function unitPixelOnGround(grid: Grid): PixelAxes | undefined {
  if (!isOnGround(grid.crs)) return undefined;
  const axes = axesOf(grid);
  const side = Math.sqrt(pixelArea(axes));
  const pixel = { column: toGround(axes, 1 / side, 0), row: toGround(axes, 0, 1 / side) };
  const unevenness = errorOf(distortionBetween(northUpAxes(1), pixel) ?? NO_DISTORTION);
  return unevenness > SQUARE_TOLERANCE ? pixel : undefined;
}

/** A sentence on azimuths that are off, or nothing. */
export function describeTurn({ turn }: Distortion): string {
  if (turn <= NOTABLE_TURN) return "";
  return ` Azimuths are from north in the middle, which is up to ${formatNumber(turn, 2)}° from north elsewhere.`;
}

/** An equal-area system around the grid's middle, or else around any part of it that is on the globe. */
export function systemFor(grid: Grid): ReturnType<typeof systemAround> {
  const places = probesOf(wholeWindow(grid)).map((pixel) =>
    groundOf(grid.crs)?.toLonLat(...locate(grid, ...pixel)),
  );
  const [longitude, latitude] = places.find((place) => place && !Number.isNaN(place[0])) ?? [0, 0];
  return systemAround(longitude, latitude);
}

function describeMeasuring(name: string, grid: Grid, distortion: Distortion): string[] {
  if (isGeographic(grid)) {
    const [, south, , north] = boundsOf(grid);
    return [describeMiddleLatitude(name, south, north)];
  }
  const error = errorOf(distortion);
  if (error <= NOTABLE_DISTORTION && distortion.turn <= NOTABLE_TURN) return [];
  return [
    `The pixels of ${name} are all taken to be like the middle one on the ground, ` +
      `so distances are off by up to ${formatPercent(error)} elsewhere.${describeTurn(distortion)}`,
  ];
}

export function describeMiddleLatitude(name: string, south: number, north: number): string {
  return (
    `${name} is in longitude/latitude and is measured in metres at latitude ${formatNumber((south + north) / 2)}°; ` +
    `east-west scale changes by ${formatPercent(scaleChangeBetween(south, north))} across it.`
  );
}

/**
 * For a method that takes all the pixels of a grid to be alike. It notes how far that is off, and refuses too much.
 * `mend` is for a grid that is no image's.
 */
export function measureGrid(job: Job, name: string, grid: Grid, mend?: string): void {
  const probes = probesOf(wholeWindow(grid));
  if (!isGeographic(grid) && !isOnGround(grid.crs)) {
    const places = probes.map((pixel) => locate(grid, ...pixel));
    measureOnMap(job, { name, crs: grid.transform && grid.crs, unit: distanceUnit(grid) }, places);
    return;
  }
  const axes = axesOf(grid);
  const distortions = probes.map((pixel) => distortionBetween(axes, groundAxesOfPixel(grid, pixel)));
  const distortion = worstOf(distortions) ?? NO_DISTORTION;
  const error = errorOf(distortion);
  const limit = isGeographic(grid) ? MAX_ERROR.geographic : MAX_ERROR.projected;
  if (followsGround(grid) && error > limit) {
    const reprojection = `reproject it: ${warpCommand(name, grid.crs, systemFor(grid))}`;
    throw new VariogridError(
      "bad-data",
      `The pixels of ${name} differ so much on the ground that, with one shape for all, distances would be off by up to ` +
        `${formatPercent(error)} (the limit is ${formatPercent(limit)}). Only variogram, fit, resample and kriging can do without one. ` +
        `Take a part with ${option("window")}, or ${mend ?? reprojection}`,
    );
  }
  noteYardstick(job, { distances: "ground", distortion: error, unit: "m" });
  job.warnings.push(...describeMeasuring(name, grid, distortion));
}

/** For a grid that is about to be simulated. `image` lent it, and without one it was laid out in the plots' system. */
export function measureSimulatedGrid(job: Job, grid: Grid, image?: { readonly name: string }): void {
  if (image) {
    measureGrid(job, image.name, grid);
    return;
  }
  const system = option("crs", systemFor(grid).definition);
  const mend = isGeographic(grid)
    ? `simulate on a projected grid: leave out any ${option("grid")} in degrees, and give ${system}`
    : `give a smaller ${option("grid")}.`;
  measureGrid(job, "the grid", grid, mend);
}
