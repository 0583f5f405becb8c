import { type Equations, KIND, type LocalKrigingTask } from "../kernels/kriging.js";
import { KrigingSystem } from "../kernels/kriging-system.js";

/** The cache has 2^SLOT_BITS systems. A set of neighbours is hashed to one of them, and replaces what was there. */
const SLOT_BITS = 7;
/** A datum nearly duplicates the first if its semivariance to it is below this share of the largest such semivariance. */
const NEAR_DUPLICATE = 1e-8;

interface Slot {
  readonly system: KrigingSystem;
  readonly rows: Uint32Array;
  count: number;
  isRegular: boolean;
}

/**
 * A system measures redundancy by increments from its first datum, so it never drops a near-duplicate of that one. With the
 * data in another order it would, and so such a system must not be shared.
 */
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
    const { sites, count: capacity } = this.source;
    let hash = 0;
    // Fibonacci hashing: the factor is 2³² over the golden ratio.
    for (let k = 0; k < count; k++) hash = Math.imul(hash + rows[k], 0x9e3779b1);
    const index = hash >>> (32 - SLOT_BITS);
    this.#slots[index] ??= {
      system: new KrigingSystem(this.equations, capacity + 1),
      rows: new Uint32Array(capacity),
      count: 0,
      isRegular: false,
    };
    const slot = this.#slots[index];
    const { system, rows: cachedRows } = slot;
    let same = 0;
    while (same < count && cachedRows[same] === rows[same]) same++;
    if (same === count && slot.count === count) return slot.isRegular ? system : null;

    slot.count = count;
    system.count = 0;
    for (let k = 0; k < count; k++) {
      cachedRows[k] = rows[k];
      system.add(KIND.primary, sites, rows[k], sites.values[rows[k]]);
    }
    system.factor();
    slot.isRegular = !system.isReduced && !repeatsFirstDatum(system);
    return slot.isRegular ? system : null;
  }
}
