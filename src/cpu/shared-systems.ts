import { type Equations, KIND, type LocalKrigingTask } from "../kernels/kriging.js";
import { KrigingSystem } from "../kernels/kriging-system.js";

const SLOT_BITS = 7;
/** A datum is all but the first one if its semivariance to that is below this share of the others' largest. */
const NEAR_DUPLICATE = 1e-8;

interface Slot {
  readonly system: KrigingSystem;
  readonly rows: Uint32Array;
  count: number;
  isRegular: boolean;
}

/** A system judges redundancy from its first datum, so it keeps a near-duplicate of that one, which another order drops. */
function repeatsFirstDatum({ toFirst, count }: KrigingSystem): boolean {
  let least = Infinity;
  let most = 0;
  for (let i = 1; i < count; i++) {
    least = Math.min(least, toFirst[i]);
    most = Math.max(most, toFirst[i]);
  }
  return least < NEAR_DUPLICATE * most;
}

/**
 * Nearby targets often have the same neighbours, and then share one factorization. Its rows are in the data's order,
 * so that a target's rounding does not depend on which targets came before it.
 */
export class SharedSystems {
  readonly #slots: Slot[] = new Array(2 ** SLOT_BITS);

  constructor(
    private readonly equations: Equations,
    private readonly source: LocalKrigingTask["sources"][0],
  ) {}

  /**
   * The factored system of the first `count` rows, which must be in the data's order. Null if it is singular: which
   * data it leaves out then depends on their order, and they should be the farthest from each target.
   */
  of(rows: Uint32Array, count: number): KrigingSystem | null {
    const { sites, count: most } = this.source;
    let hash = 0;
    for (let k = 0; k < count; k++) hash = Math.imul(hash + rows[k], 0x9e3779b1);
    const slot = (this.#slots[hash >>> (32 - SLOT_BITS)] ??= {
      system: new KrigingSystem(this.equations, most + 1),
      rows: new Uint32Array(most),
      count: 0,
      isRegular: false,
    });
    const { system, rows: known } = slot;
    let same = 0;
    while (same < count && known[same] === rows[same]) same++;
    if (same === count && slot.count === count) return slot.isRegular ? system : null;

    slot.count = count;
    system.count = 0;
    for (let k = 0; k < count; k++) {
      known[k] = rows[k];
      system.add(KIND.primary, sites, rows[k], sites.values[rows[k]]);
    }
    system.factor();
    slot.isRegular = !system.isReduced && !repeatsFirstDatum(system);
    return slot.isRegular ? system : null;
  }
}
