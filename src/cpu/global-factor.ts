// The one system of all the data: its blocked factorization, and substitution through the factor.
import { periodicYield } from "../jobs/event-loop.js";
import type { Watch } from "../kernels/backend.js";
import { type Equations, KIND, type Sites } from "../kernels/kriging.js";
import { type FactoredSystem, KrigingSystem } from "../kernels/kriging-system.js";
import { rowStart } from "../numerics/cholesky.js";
import { clamp, sum } from "../numerics/numbers.js";
import { DOUBLE } from "./kernels.js";
import { setModel } from "./kriging-model.js";
import { allocateFor, type KrigingModule, LANES, PANEL, withKrigingModule } from "./kriging-module.js";

/** This much of the factor is in the module at a time. It stays in the cache while all the panels pass it. */
const SLAB_BYTES = 2 ** 17;
/** The right-hand sides of one pass down the factor take about this much. */
const PASS_BYTES = 2 ** 22;
const LEAST_PANELS = 16;
const MOST_PANELS = 64;

/** Hands a system's model and sites to the module. Returns the address of each site's D to the first. */
export function setAllSites(simd: KrigingModule, system: KrigingSystem, withFactor: boolean): number {
  const kinds = system.kinds.subarray(0, system.count);
  const countOf = (kind: number): number => kinds.filter((each) => each === kind).length;
  const primaries = countOf(KIND.primary);
  const sites = primaries + countOf(KIND.secondary);
  setModel(simd, system.equations);
  allocateFor(simd, (address) => simd.kernels.layOutGlobal(address, sites, Number(withFactor)));
  return simd.kernels.setAllSites(
    ...[system.x, system.y, system.errors].map((array) => simd.copyIn(array)),
    primaries,
    sites,
  );
}

export function factorSystem(
  equations: Equations,
  data: readonly Sites[],
  watch: Watch = {},
): Promise<FactoredSystem> {
  const count = sum(data.map(({ values }) => values.length));
  const system = KrigingSystem.empty(equations, count + 1);
  data.forEach((sites, kind) => sites.values.forEach((value, row) => system.add(kind, sites, row, value)));
  return withKrigingModule(async (simd) => {
    const toFirst = setAllSites(simd, system, true);
    const rows = count - 1;
    const pause = periodicYield(watch.signal);
    let factor = 0;
    for (let first = 0; first < rows; first += LANES) {
      factor = simd.kernels.factorAllSites(first);
      // The work grows with the cube of the rows.
      watch.onProgress?.(Math.min(rows, first + LANES) ** 3, rows ** 3);
      await pause();
    }
    system.toFirst.set(simd.view(Float64Array, toFirst, count));
    system.cholesky.entries.set(simd.view(Float64Array, factor, rowStart(rows)));
    system.factor(count);
    return system.asPlainData();
  });
}

/** Panels of right-hand sides in the module, which go down the factor together. */
export class Sides {
  /** How many panels there is room for. */
  readonly capacity: number;
  readonly #simd: KrigingModule;
  readonly #factor: Float64Array;
  readonly #rows: number;
  readonly #stride: number;
  readonly #address: number;
  readonly #slab: number;

  constructor(simd: KrigingModule, { factor, count }: FactoredSystem) {
    this.#simd = simd;
    this.#factor = factor;
    this.#rows = count - 1;
    // Each has a spare entry before its rows, and one after them.
    this.#stride = (count + 1) * PANEL;
    this.capacity = clamp(Math.floor(PASS_BYTES / this.#stride), LEAST_PANELS, MOST_PANELS);
    this.#address = simd.allocate(this.capacity * this.#stride);
    this.#slab = simd.allocate(SLAB_BYTES + 2 * count * DOUBLE);
  }

  /** The address of a panel's first row. */
  at(panel: number): number {
    return this.#address + panel * this.#stride + PANEL;
  }

  /** Multiplies the first panels by L⁻¹. Their entries before `from` must be zero. */
  async whiten(panels: number, from: number, pause: () => Promise<void>): Promise<void> {
    for (let first = from; first < this.#rows;) {
      let end = first;
      // Rows are taken in pairs.
      while (end < this.#rows && (rowStart(end) - rowStart(first)) * DOUBLE < SLAB_BYTES) end += 2;
      end = Math.min(end, this.#rows);
      const rows = this.#factor.subarray(rowStart(first), rowStart(end));
      this.#simd.view(Float64Array, this.#slab, rows.length).set(rows);
      this.#simd.kernels.substituteRows(this.#slab, first, end, from, this.at(0), this.#stride, panels);
      first = end;
      await pause();
    }
  }
}

export function invertFactor(
  system: FactoredSystem,
  { signal, onProgress }: Watch = {},
): Promise<Float64Array> {
  const rows = system.count - 1;
  const inverse = new Float64Array(rowStart(rows));
  return withKrigingModule(async (simd) => {
    const sides = new Sides(simd, system);
    const pause = periodicYield(signal);
    const lanesOf = (panel: number): Float64Array => simd.view(Float64Array, sides.at(panel), rows * LANES);
    // Each lane starts as a column of the identity.
    for (let from = 0; from < rows; from += LEAST_PANELS * LANES) {
      const panels = Math.min(LEAST_PANELS, Math.ceil((rows - from) / LANES));
      for (let panel = 0; panel < panels; panel++) {
        const lanes = lanesOf(panel).fill(0);
        for (let lane = 0; lane < LANES; lane++) lanes[(from + panel * LANES + lane) * LANES + lane] = 1;
      }
      await sides.whiten(panels, from, pause);
      for (let panel = 0; panel < panels; panel++) copyColumns(lanesOf(panel), from + panel * LANES, inverse);
      onProgress?.(rows ** 3 - Math.max(0, rows - from - panels * LANES) ** 3, rows ** 3);
    }
    return inverse;
  });
}

/** Copies a panel's lanes into the columns of a lower triangle, from `first` on. */
function copyColumns(lanes: Float64Array, first: number, triangle: Float64Array): void {
  for (let row = first; row < lanes.length / LANES; row++) {
    const start = rowStart(row) + first;
    const count = Math.min(LANES, row - first + 1);
    for (let lane = 0; lane < count; lane++) triangle[start + lane] = lanes[row * LANES + lane];
  }
}
