// What both routes of the lag sums do to get their tiles onto the device.
import { intersect } from "../data/grid.js";
import type { Pixels } from "../data/pixels.js";
import type { LagSumsTask, PixelPairs } from "../kernels/scene-kernels.js";
import { chunksFit, inGroups } from "./batches.js";
import { type Scaling, scalingOf } from "./scaling.js";
import type { Session } from "./session.js";
import { isEmpty, PIXEL_BYTES, type Placement, unpack } from "./unpack.js";

/** Tiles that one session takes. Only a small budget makes more than one group of a task. */
export interface TileGroup {
  readonly tiles: readonly PixelPairs[];
  /** One for each variable. */
  readonly scalings: readonly Scaling[];
  /** Turns a sum over unpacked values into one over the true values. */
  readonly scale: number;
  /** The mean square that rounding adds to a difference of unpacked values. */
  readonly noise: number;
}

/** A batch of tiles on the device. */
export interface UnpackedTiles {
  readonly count: number;
  readonly variables: number;
  readonly pixels: GPUBuffer;
  /** As in lag-tile.wgsl. */
  readonly table: GPUBuffer;
  /** The pixels from row to row, and from one variable to the next. */
  readonly stride: number;
  readonly variableStep: number;
}

/** Tiles with nothing but nodata at one end have no pairs, and are left out. */
export function tileGroupsOf({ term, tiles, centres }: LagSumsTask, budget: number): TileGroup[] {
  const occupied = tiles.filter(({ head, tail }) => !isEmpty(head[0]) && !isEmpty(tail[0]));
  const windowsOf = ({ head, tail }: PixelPairs): Pixels[] => [...head, ...tail];
  return inGroups(occupied, (group) => chunksFit(group.flatMap(windowsOf), budget)).map((group) => {
    const scalings = group[0].head.map((_, variable) => {
      const windows = group.flatMap(({ head, tail }) => [head[variable], tail[variable]]);
      return scalingOf(windows, term === "product" ? centres[variable] : undefined);
    });
    const [a, b = a] = scalings;
    return {
      tiles: group,
      scalings,
      scale: term === "root" ? Math.sqrt(a.unit) : a.unit * b.unit,
      noise: 2 * Math.sqrt(a.rounding * b.rounding),
    };
  });
}

/** The most that any one of the tiles takes in a batch of them. */
export function unpackedBytes(tiles: readonly PixelPairs[]): number {
  const rows = tiles.map((tile) => tile.tail[0].height + (isHeadInTail(tile) ? 0 : tile.head[0].height));
  return PIXEL_BYTES * tiles[0].head.length * strideOf(tiles) * Math.max(...rows);
}

/** Lays the tiles' ends one below the other in `pixels`. A head that lies inside its tail is read from there. */
export async function unpackTiles(
  session: Session,
  pixels: GPUBuffer,
  tiles: readonly PixelPairs[],
  scalings: readonly Scaling[],
): Promise<UnpackedTiles> {
  const stride = strideOf(tiles);
  const ends: { windows: readonly Pixels[]; start: number }[] = [];
  let variableStep = 0;
  const place = (windows: readonly Pixels[]): number => {
    const start = variableStep;
    ends.push({ windows, start });
    variableStep += stride * windows[0].height;
    return start;
  };
  const table = tiles.flatMap((tile) => {
    const [head] = tile.head;
    const [tail] = tile.tail;
    const across = tail.column - head.column;
    const down = tail.row - head.row;
    const tailStart = place(tile.tail);
    const headStart = isHeadInTail(tile) ? tailStart - down * stride - across : place(tile.head);
    return [headStart, tailStart, head.width, head.height, tail.width, tail.height, across, down];
  });
  const placements = scalings.flatMap((scaling, variable) =>
    ends.map(({ windows, start }): Placement => {
      return { pixels: windows[variable], scaling, start: variable * variableStep + start };
    }),
  );
  await unpack(session, pixels, stride, placements);
  return {
    count: tiles.length,
    variables: scalings.length,
    pixels,
    table: await session.upload(Int32Array.from(table)),
    stride,
    variableStep,
  };
}

function strideOf(tiles: readonly PixelPairs[]): number {
  return Math.max(...tiles.map(({ head, tail }) => Math.max(head[0].width, tail[0].width)));
}

function isHeadInTail({ head, tail }: PixelPairs): boolean {
  const shared = intersect(head[0], tail[0]);
  if (shared?.width !== head[0].width || shared.height !== head[0].height) return false;
  return head.every(({ chunks }, variable) => chunks.every((chunk) => tail[variable].chunks.includes(chunk)));
}
