// The FFT route subtracts large, nearly equal sums, with an error in proportion to the fields' energy. On sloping
// ground a plane holds most of that energy, so only the residuals from a plane go through the transforms.
import type { Size } from "../kernels/fft-size.js";
import { cached, shader } from "../shaders/assemble.js";
import lagTileSource from "../shaders/lag-tile.wgsl";
import planeFitSource from "../shaders/plane-fit.wgsl";
import planeSumsSource from "../shaders/plane-sums.wgsl";
import planeSource from "../shaders/plane.wgsl";
import powersOfTwoSource from "../shaders/powers-of-two.wgsl";
import { foldRows, VECTOR_BYTES } from "./fold-rows.js";
import type { UnpackedTiles } from "./lag-tile.js";
import type { Session } from "./session.js";

/** The sums of the normal equations take three vectors. */
const SUM_VECTORS = 3;
const ROWS_PER_BAND = 128;
const FOLDED_SUMS = 64;

export const planeSumsShader = cached(() =>
  shader("plane-sums", {}, lagTileSource, planeSource, planeSumsSource),
);
export const planeFitShader = cached(() =>
  shader("plane-fit", {}, lagTileSource, planeSource, powersOfTwoSource, planeFitSource),
);

export type PlaneBuffers<Each> = Readonly<Record<"partials" | "folded" | "planes", Each>>;

/** What a tile takes of each buffer, if neither of its ends is larger than `size`. */
export function planeBytes(size: Size, variables: number): PlaneBuffers<number> {
  const sumBytes = variables * SUM_VECTORS * VECTOR_BYTES;
  return {
    partials: sumBytes * size.width * Math.ceil(size.height / ROWS_PER_BAND),
    folded: sumBytes * FOLDED_SUMS,
    planes: variables * VECTOR_BYTES,
  };
}

/** Leaves in `planes` the least-squares plane through the valid pixels of each variable of each tile. */
export async function fitPlanes(
  session: Session,
  tiles: UnpackedTiles,
  size: Size,
  { partials, folded, planes }: PlaneBuffers<GPUBuffer>,
): Promise<void> {
  const { variables } = tiles;
  const fits = tiles.count * variables;
  const bands = Math.ceil(size.height / ROWS_PER_BAND);
  await session.dispatch({
    shader: planeSumsShader(),
    params: {
      stride: tiles.stride,
      variable_step: tiles.variableStep,
      variables,
      columns: size.width,
      bands,
    },
    buffers: [tiles.pixels, tiles.table, partials],
    invocations: fits * bands * size.width,
    cost: 2 * ROWS_PER_BAND,
  });
  await foldRows(session, partials, folded, {
    rows: fits,
    length: SUM_VECTORS * bands * size.width,
    folded: SUM_VECTORS * FOLDED_SUMS,
  });
  await session.dispatch({
    shader: planeFitShader(),
    params: { variables, partial_count: FOLDED_SUMS },
    buffers: [folded, tiles.table, planes],
    invocations: fits,
    cost: 4 * SUM_VECTORS * FOLDED_SUMS,
  });
}
