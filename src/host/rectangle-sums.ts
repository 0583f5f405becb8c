// In a tile with no nodata, the pairs of a lag fill a rectangle at each end. Of Σ (a′ − a)(b′ − b) only the cross terms
// are then a correlation, and the rest are sums over those rectangles. That saves more than half of the transforms.
import { equalPartSize } from "../data/grid.js";
import type { Size } from "../kernels/fft-size.js";
import type { LagBox } from "../kernels/lags.js";
import { cached, shader } from "../shaders/assemble.js";
import lagTileSource from "../shaders/lag-tile.wgsl";
import slidingColumnsSource from "../shaders/sliding-columns.wgsl";
import slidingRowsSource from "../shaders/sliding-rows.wgsl";
import slidingSumsSource from "../shaders/sliding-sums.wgsl";
import { foldRows, VECTOR_BYTES } from "./fold-rows.js";
import type { UnpackedTiles } from "./lag-tile.js";
import type { Session } from "./session.js";

/** The lags that one invocation slides over, which bounds its chain of additions. */
const MOST_LAGS_IN_GROUP = 48;
const COST_PER_INVOCATION = 800;

/** The lines in a block of sliding-sums.wgsl. */
export const BLOCK_LINES = 32;

export const slidingRowsShader = cached((cross: boolean) =>
  shader("sliding-rows", { CROSS: cross, BLOCK_LINES }, lagTileSource, slidingRowsSource, slidingSumsSource),
);
export const slidingColumnsShader = cached(() =>
  shader("sliding-columns", { BLOCK_LINES }, lagTileSource, slidingColumnsSource, slidingSumsSource),
);

/** The residuals as lag-fields.wgsl leaves them, and their sums over blocks of rows. */
export interface Residuals {
  readonly size: Size;
  readonly fields: GPUBuffer;
  readonly blocks: GPUBuffer;
  readonly firstBlock: number;
}

export type RectangleBuffers<Each> = Readonly<Record<"columnSums" | "columnBlocks" | "rectangles", Each>>;

/** What a tile takes of each buffer. */
export function rectangleBytes(size: Size, lags: LagBox): RectangleBuffers<number> {
  const columnBytes = 2 * lags.height * VECTOR_BYTES;
  const blocks = Math.ceil(size.width / BLOCK_LINES);
  return {
    columnSums: columnBytes * blocks * BLOCK_LINES,
    columnBlocks: columnBytes * blocks,
    rectangles: columnBytes * lags.width,
  };
}

/** Leaves in `rectangles`, for each end of each tile and each lag of the box, the sums of a, b and ab. */
export async function sumRectangles(
  session: Session,
  tiles: UnpackedTiles,
  lags: LagBox,
  { size, fields, blocks, firstBlock }: Residuals,
  { columnSums, columnBlocks, rectangles }: RectangleBuffers<GPUBuffer>,
): Promise<void> {
  const ends = 2 * tiles.count;
  const blocksAcross = Math.ceil(size.width / BLOCK_LINES);
  const down = lagGroups(lags.row, lags.height);
  await session.dispatch({
    shader: slidingRowsShader(tiles.variables > 1),
    params: {
      ...down,
      axis: 1,
      places: size.width,
      line_count: size.height,
      block_count: Math.ceil(size.height / BLOCK_LINES),
      first_block: firstBlock,
      result_places: blocksAcross * BLOCK_LINES,
      tile_count: tiles.count,
    },
    buffers: [fields, blocks, tiles.table, columnSums],
    invocations: ends * down.groups * size.width,
    cost: COST_PER_INVOCATION,
  });
  await foldRows(session, columnSums, columnBlocks, {
    rows: ends * blocksAcross,
    length: BLOCK_LINES * lags.height,
    folded: lags.height,
  });
  const across = lagGroups(lags.column, lags.width);
  await session.dispatch({
    shader: slidingColumnsShader(),
    params: {
      ...across,
      axis: 0,
      places: lags.height,
      line_count: blocksAcross * BLOCK_LINES,
      block_count: blocksAcross,
      first_block: 0,
      result_places: lags.height,
      tile_count: tiles.count,
    },
    buffers: [columnSums, columnBlocks, tiles.table, rectangles],
    invocations: ends * across.groups * lags.height,
    cost: COST_PER_INVOCATION,
  });
}

function lagGroups(
  first: number,
  count: number,
): Record<"first_lag" | "lag_count" | "group_size" | "groups", number> {
  const size = equalPartSize(count, MOST_LAGS_IN_GROUP);
  return { first_lag: first, lag_count: count, group_size: size, groups: Math.ceil(count / size) };
}
