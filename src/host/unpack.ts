// Brings windows of a scene to the device. Each chunk crosses once, as stored, and a shader does the rest.
import { intersect, type Window } from "../data/grid.js";
import { type Chunk, createSamples, type Pixels } from "../data/pixels.js";
import { cached, shader, type Shader } from "../shaders/assemble.js";
import stored16Source from "../shaders/stored-16.wgsl";
import stored32Source from "../shaders/stored-32.wgsl";
import stored8Source from "../shaders/stored-8.wgsl";
import unpackSource from "../shaders/unpack.wgsl";
import { chunksFit } from "./batches.js";
import { type Conversion, type Scaling, SHIFT_STEPS } from "./scaling.js";
import type { Session } from "./session.js";

export const PIXEL_BYTES = 4;
/** No sample of 8 or 16 bits has this value. */
const NO_NODATA = 2 ** 30;
const COST_PER_PIXEL = 6;

/** The rows that one invocation of unpack.wgsl takes. */
const BAND_ROWS = 16;
/** The WGSL that reads samples, by their bits. */
const SAMPLE_READERS: Readonly<Record<number, string>> = {
  8: stored8Source,
  16: stored16Source,
  32: stored32Source,
};

const unpackShader = cached((bits: number, signed: boolean) =>
  shader(
    "unpack",
    { BITS: bits, SIGNED: signed, BAND_ROWS, SHIFT_STEPS },
    unpackSource,
    SAMPLE_READERS[bits],
  ),
);

/** A window, and the index that its first pixel is to have. */
export interface Placement {
  readonly pixels: Pixels;
  readonly scaling: Scaling;
  readonly start: number;
}

/** The part of a window that lies in one chunk. */
interface Piece extends Window {
  readonly start: number;
}

/** All that is taken from one chunk for one variable. */
interface Source {
  readonly chunk: Chunk;
  readonly conversion: Conversion;
  readonly pieces: Piece[];
}

/** Whether the chunks' moments show that the window has no valid pixel. */
export function isEmpty({ chunks }: Pixels): boolean {
  return chunks.every(({ moments }) => moments.count === 0);
}

/** Whether the chunks' moments show that the window has no nodata. */
export function isWhole({ chunks }: Pixels): boolean {
  return chunks.every(({ moments, width, height }) => moments.count === width * height);
}

function shaderFor({ type, samples }: Chunk): Shader {
  return unpackShader(8 * samples.BYTES_PER_ELEMENT, type.startsWith("int"));
}

/** Writes the windows into `target`, with `stride` pixels from row to row. What lies between them is left as it was. */
export async function unpack(
  session: Session,
  target: GPUBuffer,
  stride: number,
  placements: readonly Placement[],
): Promise<void> {
  const windows = placements.map(({ pixels }) => pixels);
  const whole = sourcesOf(placements, stride);
  const sources = chunksFit(windows, session.budget) ? whole : whole.flatMap(cutDown);
  const table: number[] = [];
  for (const { chunk, pieces } of sources) {
    for (const { column, row, width, height, start } of pieces) {
      table.push((row - chunk.row) * chunk.width + column - chunk.column, start, width, height);
    }
  }
  const pieceBuffer = await session.upload(Uint32Array.from(table));

  let firstPiece = 0;
  for (const { chunk, conversion, pieces } of sources) {
    // A row may start on the last sample of a four.
    const columns = Math.ceil((Math.max(...pieces.map(({ width }) => width)) + 3) / 4);
    const bands = Math.ceil(Math.max(...pieces.map(({ height }) => height)) / BAND_ROWS);
    await session.dispatch({
      shader: shaderFor(chunk),
      params: {
        first_piece: firstPiece,
        columns,
        bands,
        chunk_width: chunk.width,
        stride,
        nodata:
          Number.isInteger(chunk.nodata) && Math.abs(chunk.nodata) < NO_NODATA ? chunk.nodata : NO_NODATA,
        ...conversion,
      },
      buffers: [session.resident(chunk, () => chunk.samples), pieceBuffer, target],
      invocations: pieces.length * bands * columns,
      cost: COST_PER_PIXEL * 4 * BAND_ROWS,
    });
    firstPiece += pieces.length;
  }
}

function sourcesOf(placements: readonly Placement[], stride: number): Source[] {
  // A chunk has one conversion for each variable that reads it.
  const sources = new Map<Conversion, Source>();
  for (const { pixels, scaling, start } of placements) {
    for (const chunk of pixels.chunks) {
      const shared = intersect(chunk, pixels);
      const conversion = scaling.conversions.get(chunk);
      if (!conversion) throw new Error("A window was unpacked with a scaling that was made without it.");
      if (!shared) continue;
      const source = sources.get(conversion) ?? { chunk, conversion, pieces: [] };
      const corner = (shared.row - pixels.row) * stride + shared.column - pixels.column;
      source.pieces.push({ ...shared, start: start + corner });
      sources.set(conversion, source);
    }
  }
  return [...sources.values()];
}

/** Where the budget has no room for a tile's whole chunks, each piece is copied out and sent by itself. */
function cutDown({ chunk, conversion, pieces }: Source): Source[] {
  return pieces.map((piece) => {
    const { column, row, width, height } = piece;
    const samples = createSamples(chunk.type, width * height);
    for (let y = 0; y < height; y++) {
      const first = (row + y - chunk.row) * chunk.width + column - chunk.column;
      samples.set(chunk.samples.subarray(first, first + width), y * width);
    }
    return { chunk: { ...chunk, column, row, width, height, samples }, conversion, pieces: [piece] };
  });
}
