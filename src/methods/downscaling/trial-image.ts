// The self-test works on a small image that is put together from windows all over the scene.
import { type Grid, type Patch, wholeWindow, type Window } from "../../data/grid.js";
import { copyPatch } from "../../data/raster.js";
import { localContrast } from "./local-contrast.js";

/** Gives a window of each of several bands, or null if it holds nothing. */
export type BandsReader = (window: Window) => Promise<Float64Array[] | null>;

/** Bands of one size, whose pixels are those of the coarse image. */
export interface TrialImage {
  readonly grid: Grid;
  readonly bands: readonly Float64Array[];
}

/** These are in coarse pixels, and multiples of every factor that the test coarsens by. */
const WINDOW_SIDE = 96;
/** Nodata between the windows, as wide as the longest lag that is fitted. */
const GUTTER = 72;
const WINDOWS_PER_SIDE = 3;
/** A larger factor takes smaller windows, since a guide is read at its own resolution. */
const MAX_FINE_SIDE = 768;
const LEAST_SIDE = 48;

interface Stretch {
  /** Where it starts in the scene, and in the trial image. */
  readonly from: number;
  readonly to: number;
  readonly length: number;
}

function stretchesOf(start: number, length: number, side: number): Stretch[] {
  if (length <= WINDOWS_PER_SIDE * side) return [{ from: start, to: 0, length }];
  return Array.from({ length: WINDOWS_PER_SIDE }, (_, k) => ({
    from: start + Math.floor(((k + 0.5) * length) / WINDOWS_PER_SIDE - side / 2),
    to: k * (side + GUTTER),
    length: side,
  }));
}

/** Takes all of `extent` if it is small, and otherwise nine windows that are spread evenly over it. */
export async function readTrialImage(
  read: BandsReader,
  { grid, extent, factor, bandCount }: { grid: Grid; extent: Window; factor: number; bandCount: number },
): Promise<TrialImage> {
  const side = WINDOW_SIDE * factor <= MAX_FINE_SIDE ? WINDOW_SIDE : LEAST_SIDE;
  const columns = stretchesOf(extent.column, extent.width, side);
  const rows = stretchesOf(extent.row, extent.height, side);
  const [width, height] = [columns, rows].map((all) => Math.max(...all.map(({ to, length }) => to + length)));
  const patches = Array.from({ length: bandCount }, (): Patch => ({
    ...wholeWindow({ width, height }),
    values: new Float64Array(width * height).fill(NaN),
  }));
  for (const down of rows) {
    for (const across of columns) {
      const size = { width: across.length, height: down.length };
      const bands = await read({ column: across.from, row: down.from, ...size });
      bands?.forEach((values, k) =>
        copyPatch({ column: across.to, row: down.to, ...size, values }, patches[k]),
      );
    }
  }
  return { grid: { ...grid, width, height }, bands: patches.map(({ values }) => values) };
}

/** The local contrasts of an image's bands, at the pixels where all have one. */
export function contrastColumns({ grid, bands }: TrialImage): Float64Array[] {
  const contrasts = bands.map((values) => localContrast({ ...grid, values }));
  const isComplete = (_: number, i: number): boolean => contrasts.every((band) => !Number.isNaN(band[i]));
  return contrasts.map((band) => band.filter(isComplete));
}
