// The steps of the FFT route for a batch of tiles, from their chunks to their totals, all on the device.
import type { Size } from "../kernels/fft-size.js";
import type { LagBox } from "../kernels/lags.js";
import type { PixelPairs } from "../kernels/scene-kernels.js";
import { cached, shader, type Shader } from "../shaders/assemble.js";
import complexSource from "../shaders/complex.wgsl";
import energySource from "../shaders/energy.wgsl";
import lagFieldsSource from "../shaders/lag-fields.wgsl";
import lagProductsSource from "../shaders/lag-products.wgsl";
import lagTileSource from "../shaders/lag-tile.wgsl";
import lagTotalsSource from "../shaders/lag-totals.wgsl";
import planeSource from "../shaders/plane.wgsl";
import powersOfTwoSource from "../shaders/powers-of-two.wgsl";
import { fitPlanes, type PlaneBuffers, planeBytes, planeFitShader, planeSumsShader } from "./detrend.js";
import { COMPLEX_BYTES, FieldStack } from "./fft.js";
import { FOLD_SHADER, foldRows, VECTOR_BYTES } from "./fold-rows.js";
import { type TileGroup, unpackedBytes, type UnpackedTiles, unpackTiles } from "./lag-tile.js";
import {
  BLOCK_LINES,
  type RectangleBuffers,
  rectangleBytes,
  slidingColumnsShader,
  slidingRowsShader,
  sumRectangles,
} from "./rectangle-sums.js";
import type { Session } from "./session.js";

/** Whether the tiles have nodata, whether the term is a difference, and whether there are two variables. */
export type LagVariant = Readonly<Record<"MASK" | "DIFFERENCES" | "CROSS", boolean>>;

const lagFieldsShader = cached((variant: LagVariant) =>
  shader("lag-fields", { ...variant, BLOCK_LINES }, lagTileSource, planeSource, lagFieldsSource),
);
const lagProductsShader = cached((variant: LagVariant) =>
  shader("lag-products", variant, complexSource, powersOfTwoSource, energySource, lagProductsSource),
);
const lagTotalsShader = cached((variant: LagVariant) =>
  shader("lag-totals", variant, lagTileSource, planeSource, powersOfTwoSource, energySource, lagTotalsSource),
);

/** Tiles that go through the same shaders, with transforms of one size. */
export interface Chain {
  readonly tiles: readonly PixelPairs[];
  readonly variant: LagVariant;
  readonly size: Size;
  readonly lags: LagBox;
}

type Buffers<Each> = PlaneBuffers<Each> &
  RectangleBuffers<Each> &
  Readonly<Record<"pixels" | "energies", Each>>;

const NO_RECTANGLES = { columnSums: 0, columnBlocks: 0, rectangles: 0 };

function needsRectangles({ MASK, DIFFERENCES }: LagVariant): boolean {
  return DIFFERENCES && !MASK;
}

/** As in lag-fields.wgsl. */
function fieldCount({ MASK, DIFFERENCES, CROSS }: LagVariant): number {
  return 1 + Number(CROSS) + Number(MASK) + Number(MASK && DIFFERENCES);
}

/** As in lag-products.wgsl. */
function outputCount({ MASK, DIFFERENCES, CROSS }: LagVariant): number {
  return 1 + Number(MASK) + Number(MASK && DIFFERENCES && CROSS);
}

/** The invocations of lag-fields.wgsl for a tile. Each leaves a part of the tile's energy. */
function energyParts({ width, height }: Size): number {
  return width * Math.ceil(height / BLOCK_LINES);
}

function foldedEnergyParts(size: Size): number {
  return Math.ceil(Math.sqrt(energyParts(size)));
}

function bufferBytesOf({ tiles, variant, size, lags }: Chain): Buffers<number> {
  const forPlanes = planeBytes(size, tiles[0].head.length);
  const partialVectors = energyParts(size) * (needsRectangles(variant) ? 3 : 1);
  return {
    pixels: unpackedBytes(tiles),
    partials: Math.max(forPlanes.partials, partialVectors * VECTOR_BYTES),
    folded: Math.max(forPlanes.folded, foldedEnergyParts(size) * VECTOR_BYTES),
    planes: forPlanes.planes,
    energies: VECTOR_BYTES,
    ...(needsRectangles(variant) ? rectangleBytes(size, lags) : NO_RECTANGLES),
  };
}

/** What one tile takes of each of the chain's buffers. */
export function tileBytesOf(chain: Chain): number[] {
  const stackBytes = fieldCount(chain.variant) * chain.size.width * chain.size.height * COMPLEX_BYTES;
  return [stackBytes, stackBytes, ...Object.values(bufferBytesOf(chain))];
}

/** Besides those that unpack and transform. */
export function shadersOf({ variant }: Chain): Shader[] {
  return [
    ...(variant.DIFFERENCES ? [planeSumsShader(), planeFitShader()] : []),
    FOLD_SHADER,
    lagFieldsShader(variant),
    ...(needsRectangles(variant) ? [slidingRowsShader(variant.CROSS), slidingColumnsShader()] : []),
    lagProductsShader(variant),
    lagTotalsShader(variant),
  ];
}

/** A chain's buffers in one session, which serve one batch after another. */
export class ChainRunner {
  readonly #session: Session;
  readonly #chain: Chain;
  readonly #stack: FieldStack;
  readonly #buffers: Buffers<GPUBuffer>;

  /** `capacity` is the number of tiles in the longest batch. */
  constructor(session: Session, chain: Chain, capacity: number) {
    this.#session = session;
    this.#chain = chain;
    this.#stack = new FieldStack(session, chain.size, capacity * fieldCount(chain.variant));
    const bytes = bufferBytesOf(chain);
    const allocate = (name: keyof typeof bytes): GPUBuffer => session.allocate(capacity * bytes[name]);
    this.#buffers = {
      pixels: allocate("pixels"),
      partials: allocate("partials"),
      folded: allocate("folded"),
      planes: allocate("planes"),
      energies: allocate("energies"),
      columnSums: allocate("columnSums"),
      columnBlocks: allocate("columnBlocks"),
      rectangles: allocate("rectangles"),
    };
  }

  /** Writes the totals of a batch of the group's tiles, or with `accumulate` adds them to those that are there. */
  async run(
    batch: readonly PixelPairs[],
    { scalings, noise }: TileGroup,
    totals: GPUBuffer,
    accumulate: boolean,
  ): Promise<void> {
    const { variant, size, lags } = this.#chain;
    const { pixels, planes, energies, rectangles } = this.#buffers;
    const tiles = await unpackTiles(this.#session, pixels, batch, scalings);
    if (variant.DIFFERENCES) await fitPlanes(this.#session, tiles, size, this.#buffers);
    await this.#layOutFields(tiles);
    await this.#correlate(tiles.count);
    await this.#session.dispatch({
      shader: lagTotalsShader(variant),
      params: {
        first_lag: [lags.column, lags.row],
        box_size: [lags.width, lags.height],
        size: [size.width, size.height],
        tile_count: tiles.count,
        per_cell: 1 / (size.width * size.height),
        noise,
        accumulate: Number(accumulate),
      },
      buffers: [this.#stack.current, tiles.table, planes, energies, rectangles, totals],
      invocations: lags.width * lags.height,
      cost: 60 * tiles.count,
    });
  }

  /** Also takes the sums that need the fields before they are transformed. */
  async #layOutFields(tiles: UnpackedTiles): Promise<void> {
    const session = this.#session;
    const { variant, size, lags } = this.#chain;
    const { planes, partials, folded, energies } = this.#buffers;
    const fields = this.#stack.current;
    const parts = energyParts(size);
    const firstBlock = tiles.count * parts;
    await session.dispatch({
      shader: lagFieldsShader(variant),
      params: {
        stride: tiles.stride,
        variable_step: tiles.variableStep,
        width: size.width,
        height: size.height,
        bands: parts / size.width,
        tile_count: tiles.count,
        first_block: firstBlock,
      },
      buffers: [tiles.pixels, tiles.table, planes, fields, partials],
      invocations: tiles.count * parts,
      cost: 8 * fieldCount(variant) * BLOCK_LINES,
    });
    const fewer = foldedEnergyParts(size);
    await foldRows(session, partials, folded, { rows: tiles.count, length: parts, folded: fewer });
    await foldRows(session, folded, energies, { rows: tiles.count, length: fewer, folded: 1 });
    if (needsRectangles(variant)) {
      await sumRectangles(
        session,
        tiles,
        lags,
        { size, fields, blocks: partials, firstBlock },
        this.#buffers,
      );
    }
  }

  /** Only the rows that the box of lags lies in are transformed back. */
  async #correlate(tileCount: number): Promise<void> {
    const { variant, size, lags } = this.#chain;
    const stack = this.#stack;
    await stack.transform(tileCount * fieldCount(variant));
    await this.#session.dispatch({
      shader: lagProductsShader(variant),
      params: { width: size.width, height: size.height, tile_count: tileCount },
      buffers: [stack.current, this.#buffers.energies, stack.spare],
      invocations: tileCount * size.width * (size.height / 2 + 1),
      cost: 16 * fieldCount(variant),
    });
    stack.swap();
    await stack.transform(tileCount * outputCount(variant), Math.min(size.height, lags.height));
  }
}
