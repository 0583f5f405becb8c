import { type Equations, KIND, type LocalKrigingTask } from "../core/kriging.js";
import { KrigingSystem } from "../core/kriging-system.js";

const SLOT_BITS = 7;

/**
 * Nearby targets often have the same neighbours, and then share one factorization. Its rows are in the data's order,
 * so that a target's rounding does not depend on which targets came before it.
 */
export class SharedSystems {
  readonly #slots: { system: KrigingSystem; rows: Uint32Array; count: number }[] = new Array(2 ** SLOT_BITS);
  readonly #marks: Uint8Array;

  constructor(
    private readonly equations: Equations,
    private readonly source: LocalKrigingTask["sources"][0],
  ) {
    this.#marks = new Uint8Array(source.sites.x.length);
  }

  /** The rows of the last system, in its order. */
  rows: Uint32Array = new Uint32Array();

  /** The factored system of the first `count` rows. */
  of(rows: Uint32Array, count: number): KrigingSystem {
    const { sites, count: most } = this.source;
    const marks = this.#marks;
    let hash = 0;
    for (let k = 0; k < count; k++) {
      hash = (hash + Math.imul(Math.imul(rows[k], 0x9e3779b1) >>> 15, rows[k] | 1)) | 0;
      marks[rows[k]] = 1;
    }
    const slot = (this.#slots[Math.imul(hash, 0x9e3779b1) >>> (32 - SLOT_BITS)] ??= {
      system: new KrigingSystem(this.equations, most + 1),
      rows: new Uint32Array(most),
      count: 0,
    });
    let shared = 0;
    for (let k = 0; k < slot.count; k++) shared += marks[slot.rows[k]];
    for (let k = 0; k < count; k++) marks[rows[k]] = 0;
    const { system, rows: sorted } = slot;
    this.rows = sorted;
    if (shared === count && slot.count === count) return system;

    for (let k = 0; k < count; k++) {
      let at = k;
      for (; at > 0 && sorted[at - 1] > rows[k]; at--) sorted[at] = sorted[at - 1];
      sorted[at] = rows[k];
    }
    slot.count = count;
    system.count = 0;
    for (let k = 0; k < count; k++) system.add(KIND.primary, sites, sorted[k], sites.values[sorted[k]]);
    system.factor();
    return system;
  }
}
