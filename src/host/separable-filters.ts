import type { Pixels } from "../data/pixels.js";
import type { Filter } from "../kernels/scene-kernels.js";
import { cached, shader } from "../shaders/assemble.js";
import convolveSource from "../shaders/convolve.wgsl";
import { type FilterBuffers, foursIn, type Outputs } from "./filter-layout.js";
import { VECTOR_BYTES } from "./fold-rows.js";
import type { Session } from "./session.js";
import { type TapBlock, TapTable } from "./tap-blocks.js";
import { isWhole } from "./unpack.js";

const convolveShader = cached((first: boolean, masked: boolean) =>
  shader("convolve", { FIRST: first, MASKED: masked }, convolveSource),
);

/** The spans of convolve.wgsl for one pass of all the filters. */
class Pass {
  readonly words: number[] = [];
  spans = 0;
  columns = 0;
  lines = 0;

  /** Adds a filter's blocks. They take `columns` fours of their source, and each writes one four of a row. */
  add(
    blocks: readonly TapBlock[],
    { firstColumn, columns, firstSum, sumsStride }: Record<SpanField, number>,
  ): void {
    blocks.forEach(({ firstLine, lines, firstWeight }, i) => {
      this.words.push(firstLine, lines, firstWeight, firstColumn, columns, firstSum + i, sumsStride);
      this.lines += lines;
    });
    this.spans += blocks.length;
    this.columns = Math.max(this.columns, columns);
  }
}

type SpanField = "firstColumn" | "columns" | "firstSum" | "sumsStride";

/** The most that the sums between the two passes take. */
export function halfwayBytes(source: Pixels, filter: Filter): number {
  return 2 * 4 * foursIn(source.width) * foursIn(filter.y.starts.length) * VECTOR_BYTES;
}

/**
 * Applies those of the filters that are separable, all in the same two dispatches. The first goes down the source's
 * columns. For each of them it leaves a row that holds the output rows of all the filters side by side.
 */
export async function applySeparable(
  session: Session,
  { source, pixels, sums, plane }: FilterBuffers,
  all: readonly Outputs[],
): Promise<void> {
  const separable = all.flatMap(({ filter: { x, y, weights }, first, columns }) =>
    weights.separable ? [{ x, y, weights, first, columns }] : [],
  );
  if (separable.length === 0) return;
  const sourceColumns = foursIn(source.width);
  const halfwayColumns = separable.reduce((total, { y }) => total + foursIn(y.starts.length), 0);
  const halfwayPlane = 4 * sourceColumns * halfwayColumns;

  const taps = new TapTable();
  const down = new Pass();
  const across = new Pass();
  for (const { x, y, weights, first, columns } of separable) {
    const firstRows = down.spans;
    down.add(taps.blocksOf(y, weights.y, source.row, source.height), {
      firstColumn: 0,
      columns: sourceColumns,
      firstSum: firstRows,
      sumsStride: halfwayColumns,
    });
    across.add(taps.blocksOf(x, weights.x, source.column, source.width), {
      firstColumn: firstRows,
      columns: foursIn(y.starts.length),
      firstSum: first,
      sumsStride: columns,
    });
  }

  const masked = !isWhole(source);
  const halfway = session.allocate((halfwayPlane + (masked ? halfwayPlane : halfwayColumns)) * VECTOR_BYTES);
  const spans = await session.upload(new Uint32Array(down.words.concat(across.words)));
  const weights = await session.upload(taps.weights());
  const costOf = (pass: Pass): number => (masked ? 2 : 1) * (20 + (8 * pass.lines) / pass.spans);
  await session.dispatch({
    shader: convolveShader(true, masked),
    params: {
      first_span: 0,
      columns: down.columns,
      stride: sourceColumns,
      source_plane: 0,
      sums_plane: halfwayPlane,
    },
    buffers: [pixels, spans, weights, halfway],
    invocations: down.spans * down.columns,
    cost: costOf(down),
  });
  await session.dispatch({
    shader: convolveShader(false, masked),
    params: {
      first_span: down.spans,
      columns: across.columns,
      stride: halfwayColumns,
      source_plane: halfwayPlane,
      sums_plane: plane,
    },
    buffers: [halfway, spans, weights, sums],
    invocations: across.spans * across.columns,
    cost: costOf(across),
  });
}
