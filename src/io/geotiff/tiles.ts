// Gathers patches into the tiles of one image, and has each encoded when it is full.
import { cellsUnder, intersect, type Patch, wholeWindow } from "../../data/grid.js";
import { copyPatch } from "../../data/raster.js";
import type { Size } from "../../kernels/fft-size.js";
import type { encodeTile } from "./encode.js";

type Values = Float32Array | Float64Array;

export interface Tiling extends Size {
  readonly side: number;
  readonly bandCount: number;
  readonly doublePrecision: boolean;
}

export interface TileTaker {
  readonly encode: typeof encodeTile;
  /** Gets the tiles in the order in which they were filled. They are counted row by row, and band by band. */
  save(index: number, bytes: Uint8Array): Promise<void>;
  /** Sees each tile when it is full. Its rows are a whole side long, also at the image's edge. */
  onFull?(band: number, tile: Omit<Patch, "values"> & { readonly values: Values }): Promise<void>;
}

/** Up to this many tiles may be in encoding while the job goes on. */
const BACKLOG = 48;

export function tilesPerBand({ width, height, side }: Tiling): number {
  return Math.ceil(width / side) * Math.ceil(height / side);
}

/** Only tiles that are partly filled or being encoded stay in memory. */
export class TileGatherer {
  readonly #tiling: Tiling;
  readonly #taker: TileTaker;
  readonly #open = new Map<number, { values: Values; missing: number }>();
  readonly #encoding: { index: number; coded: Promise<Uint8Array> }[] = [];
  /** The arrays of tiles that have been encoded, for later ones. */
  readonly #spares: Values[] = [];
  #saved = 0;

  constructor(tiling: Tiling, taker: TileTaker) {
    this.#tiling = tiling;
    this.#taker = taker;
  }

  /** Patches may have any shape and order, but each pixel of each band (counted from 1) must come exactly once. */
  async write(band: number, patch: Patch): Promise<void> {
    const tiling = this.#tiling;
    const { side } = tiling;
    const across = Math.ceil(tiling.width / side);
    for (const cell of cellsUnder({ column: 0, row: 0, width: side, height: side }, patch)) {
      const window = intersect(cell, wholeWindow(tiling));
      const shared = window && intersect(window, patch);
      if (!shared) continue;
      const index = (band - 1) * tilesPerBand(tiling) + (window.row / side) * across + window.column / side;
      const tile = this.#open.get(index) ?? {
        values:
          this.#spares.pop()?.fill(0) ??
          new (tiling.doublePrecision ? Float64Array : Float32Array)(side * side),
        missing: window.width * window.height,
      };
      copyPatch(patch, { ...cell, values: tile.values });
      tile.missing -= shared.width * shared.height;
      this.#open.set(index, tile);
      if (tile.missing > 0) continue;
      this.#open.delete(index);
      await this.#taker.onFull?.(band, { ...window, values: tile.values });
      const coded = this.#taker.encode({ values: tile.values, side });
      coded.then(
        () => this.#spares.push(tile.values),
        () => {}, // A failure is reported when the tile is saved.
      );
      this.#encoding.push({ index, coded });
      await this.#saveAllBut(BACKLOG);
    }
  }

  /** Tiles are saved in the order in which they were filled, so the file does not depend on timing. */
  async #saveAllBut(kept: number): Promise<void> {
    for (const { index, coded } of this.#encoding.splice(0, this.#encoding.length - kept)) {
      await this.#taker.save(index, await coded);
      this.#saved++;
    }
  }

  async finish(): Promise<void> {
    await this.#saveAllBut(0);
    if (this.#saved !== tilesPerBand(this.#tiling) * this.#tiling.bandCount)
      throw new Error("A GeoTIFF was finished before all its pixels were written");
  }
}
