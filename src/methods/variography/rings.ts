import { badOption } from "../../errors/checks.js";
import { option } from "../../errors/option-names.js";
import { binCount, type Direction, EDGE_TOLERANCE, type Rings } from "../../kernels/binning.js";
import { lengthOf, pixelSizes, toGround } from "../../numerics/geometry.js";
import { formatCount } from "../../numerics/numbers.js";
import type { Footprint } from "../variable.js";

export interface LagOptions {
  /** The longest lag, in map units. */
  readonly maxLag?: number;
  /** The width of a bin, in map units. */
  readonly lagWidth?: number;
}

export interface DirectionOptions {
  /** Without it, all directions are pooled. */
  readonly direction?: Direction;
}

export const DEFAULT_PIXELS = 128;
const MAX_DEFAULT_BINS = 256;
export const POINT_BINS = 15;
const MAX_BINS = 20_000;

export function diagonalOf({ extent }: Footprint): number {
  return Math.max(lengthOf(toGround(extent, 1, 1)), lengthOf(toGround(extent, 1, -1)));
}

/** gstat's third of the diagonal; for rasters in whole pixels, and capped so that a whole scene stays quick. */
export function defaultMaxLag(variable: Footprint): number {
  const third = diagonalOf(variable) / 3;
  if (!variable.axes) return third;
  const pixel = Math.max(...pixelSizes(variable.axes));
  return pixel * Math.min(DEFAULT_PIXELS, Math.ceil(third / pixel));
}

/** For points, a share of the longest lag. For a raster, the fewest whole pixels that keep within `MAX_DEFAULT_BINS`. */
function defaultLagWidth({ axes }: Footprint, longestLag: number): number {
  if (!axes) return longestLag / POINT_BINS;
  const pixel = Math.min(...pixelSizes(axes));
  return pixel * Math.ceil((longestLag / pixel / MAX_DEFAULT_BINS) * (1 - EDGE_TOLERANCE));
}

/** The lag bins of a sample variogram, which are rings in the plane of lag vectors. */
export function ringsFor(variable: Footprint, options: LagOptions & DirectionOptions): Rings {
  const maxLag = options.maxLag ?? defaultMaxLag(variable);
  const useful = Math.min(maxLag, diagonalOf(variable));
  const width = options.lagWidth ?? defaultLagWidth(variable, useful);
  const rings: Rings = {
    kind: "rings",
    width,
    // Bins past the diagonal would be empty.
    maxLag: Math.min(maxLag, width * Math.ceil(useful / width)),
    direction: options.direction ?? null,
  };
  if (binCount(rings) > MAX_BINS) {
    const counts = `${formatCount(binCount(rings))} bins, and the limit is ${formatCount(MAX_BINS)}`;
    throw badOption(`${option("lagWidth", width)} makes ${counts}. Widen it; it is in ${variable.unit}.`);
  }
  return rings;
}
