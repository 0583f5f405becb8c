// The smooth part of fields whose range is too long for a moving average. It is simulated whole, on a coarse grid.
import { intersect, type Patch, wholeWindow, type Window } from "../../data/grid.js";
import { cropPatch } from "../../data/raster.js";
import type { Job } from "../../jobs/job.js";
import type { Size } from "../../kernels/fft-size.js";
import { cubicWeight } from "../../kernels/regridding.js";
import { circulantEmbedding, type Covariance, type Embedding } from "./circulant-embedding.js";

/** The share of the memory budget in which coarse fields are kept for later windows. */
const KEPT_SHARE = 1 / 8;

/** Embeds, on cells that are `step` times as large, the part of a covariance that the fine part lacks. */
export async function embedCoarsePart(
  job: Job,
  { whole, fine }: Readonly<Record<"whole" | "fine", Covariance>>,
  grid: Size,
  step: number,
): Promise<{ embedding: Embedding; crop: Size }> {
  // Cubic interpolation needs extra cells around the grid.
  const crop = { width: Math.ceil(grid.width / step) + 4, height: Math.ceil(grid.height / step) + 4 };
  const remainder: Covariance = {
    at: (dx, dy) => whole.at(step * dx, step * dy) - fine.at(step * dx, step * dy),
    isMirrored: whole.isMirrored,
    reach: whole.reach.map((cells, axis) => Math.ceil((cells + fine.reach[axis]) / step)),
  };
  // The caller warns once, of the two parts' errors together.
  return { crop, embedding: await circulantEmbedding({ ...job, warnings: [] }, remainder, crop) };
}

function contains(outer: Window, inner: Window): boolean {
  const shared = intersect(outer, inner);
  return shared?.width === inner.width && shared.height === inner.height;
}

/** A coarse field at one fine cell, as `SmoothPart` says. */
function interpolate({ width, values }: Patch, step: number, column: number, row: number): number {
  const left = Math.floor(column / step);
  const top = Math.floor(row / step);
  let total = 0;
  for (let y = top; y < top + 4; y++) {
    for (let x = left; x < left + 4; x++)
      total += cubicWeight(column / step + 1 - x) * cubicWeight(row / step + 1 - y) * values[y * width + x];
  }
  return total;
}

/**
 * Every window needs each pair's coarse fields, which can only be made whole. So as much of each as memory allows is kept,
 * from the present window on.
 */
export class CoarseFields {
  readonly #kept = new Map<number, { readonly span: Window; readonly patches: Promise<Patch[]> }>();
  /** The cells of each field that may be kept. */
  readonly #room: number;

  constructor(
    private readonly job: Job,
    private readonly part: { embedding: Embedding; crop: Size; step: number; seed: number },
    realizations: number,
  ) {
    const fields = 2 * Math.ceil(realizations / 2);
    this.#room = (KEPT_SHARE * job.memory) / Float64Array.BYTES_PER_ELEMENT / fields;
  }

  /** The two fields of a pair, over the coarse cells that a window of fine ones is interpolated from. */
  async under(pair: number, { column, row, width, height }: Window): Promise<Patch[]> {
    const { step } = this.part;
    const left = Math.floor(column / step);
    const top = Math.floor(row / step);
    const right = Math.floor((column + width - 1) / step) + 4;
    const bottom = Math.floor((row + height - 1) / step) + 4;
    const needed = { column: left, row: top, width: right - left, height: bottom - top };
    return (await this.#around(pair, needed)).map((patch) => cropPatch(patch, needed));
  }

  /** The two fields of a pair at some fine cells. */
  async at(pair: number, columns: Int32Array, rows: Int32Array): Promise<Float64Array[]> {
    const { crop, step } = this.part;
    const patches = await this.#around(pair, wholeWindow(crop));
    return patches.map((patch) =>
      Float64Array.from(columns, (column, i) => interpolate(patch, step, column, rows[i])),
    );
  }

  #around(pair: number, needed: Window): Promise<Patch[]> {
    const known = this.#kept.get(pair);
    if (known && contains(known.span, needed)) return known.patches;
    const span = this.#spanFrom(needed);
    const patches = this.#simulate(pair, span ?? needed);
    if (span) this.#kept.set(pair, { span, patches });
    patches.catch(() => this.#kept.delete(pair));
    return patches;
  }

  /** Windows come row by row, so this takes whole rows from the needed ones on, or else what lies to their right. */
  #spanFrom(needed: Window): Window | null {
    const { crop } = this.part;
    const rows = Math.floor(this.#room / crop.width);
    const columns = Math.floor(this.#room / needed.height);
    if (columns < needed.width) return null;
    const span =
      rows >= needed.height
        ? { column: 0, row: needed.row, width: crop.width, height: rows }
        : { ...needed, width: columns };
    return intersect(span, wholeWindow(crop));
  }

  async #simulate(firstPair: number, span: Window): Promise<Patch[]> {
    const { backend, signal } = this.job;
    const { embedding, seed } = this.part;
    const crop = { width: span.column + span.width, height: span.row + span.height };
    const fields = await backend.spectralFields({ ...embedding, crop, seed, firstPair, pairs: 1 }, signal);
    return fields.map((values) => cropPatch({ ...wholeWindow(crop), values }, span));
  }
}
