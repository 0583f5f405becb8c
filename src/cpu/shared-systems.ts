import { type Equations, KIND, type LocalKrigingTask } from "../core/kriging.js";
import { KrigingSystem } from "../core/kriging-system.js";

const SLOT_BITS = 7;

/**
 * Nearby targets often have the same neighbours, and then share one factorization. Its rows are in the data's order,
 * so that a target's rounding does not depend on which targets came before it.
 */
export class SharedSystems {
  readonly #slots: { system: KrigingSystem; rows: Uint32Array; count: number }[] = new Array(2 ** SLOT_BITS);

  constructor(
    private readonly equations: Equations,
    private readonly source: LocalKrigingTask["sources"][0],
  ) {}

  /** The factored system of the first `count` rows, which must be in the data's order. */
  of(rows: Uint32Array, count: number): KrigingSystem {
    const { sites, count: most } = this.source;
    let hash = 0;
    for (let k = 0; k < count; k++) hash = Math.imul(hash + rows[k], 0x9e3779b1);
    const slot = (this.#slots[hash >>> (32 - SLOT_BITS)] ??= {
      system: new KrigingSystem(this.equations, most + 1),
      rows: new Uint32Array(most),
      count: 0,
    });
    const { system, rows: known } = slot;
    let same = 0;
    while (same < count && known[same] === rows[same]) same++;
    if (same === count && slot.count === count) return system;

    slot.count = count;
    system.count = 0;
    for (let k = 0; k < count; k++) {
      known[k] = rows[k];
      system.add(KIND.primary, sites, rows[k], sites.values[rows[k]]);
    }
    system.factor();
    return system;
  }
}
