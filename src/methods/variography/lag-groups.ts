import { azimuthOf, headingOf, type Vector } from "../../numerics/geometry.js";

/** The four directions that anisotropy is measured in, each with this tolerance. */
export const SECTOR_AZIMUTHS = [0, 45, 90, 135];
export const SECTOR_TOLERANCE = 22.5;

/** Pairs of nearly the same lag vector. They tell a fit where in a bin its pairs really lie. */
export interface LagGroup {
  readonly bin: number;
  /** An index into SECTOR_AZIMUTHS. */
  readonly sector: number;
  readonly vector: Vector;
  readonly pairs: number;
  readonly sum: number;
}

const WEDGES_PER_SECTOR = 5;
const WEDGES = WEDGES_PER_SECTOR * SECTOR_AZIMUTHS.length;
const WEDGE_DEGREES = 180 / WEDGES;
/** Groups span 9% in length, within which a variogram is straight to about 1e-4. */
const STEPS_PER_E_FOLD = 12;

/** Sums over the pairs of a group, which lie in one bin, one wedge of directions and one step of length. */
interface GroupTotals {
  readonly bin: number;
  readonly wedge: number;
  pairs: number;
  sum: number;
  length: number;
  /** The azimuth's offset from the middle of the wedge, in wedges. */
  turn: number;
}

/** Gathers a raster's lags into groups. Short lags each get a group to themselves. */
export class LagGrouper {
  readonly #totals = new Map<number, GroupTotals>();

  add(bin: number, vector: Vector, length: number, pairs: number, sum: number): void {
    const position = azimuthOf(vector) / WEDGE_DEGREES;
    const wedge = Math.round(position) % WEDGES;
    const lengthStep = Math.floor(Math.log(length) * STEPS_PER_E_FOLD);
    // There are fewer than 2¹⁵ bins, so no two groups share a key.
    const key = (lengthStep * 2 ** 15 + bin) * WEDGES + wedge;
    const total = this.#totals.get(key) ?? { bin, wedge, pairs: 0, sum: 0, length: 0, turn: 0 };
    this.#totals.set(key, total);
    total.pairs += pairs;
    total.sum += sum;
    total.length += pairs * length;
    total.turn += pairs * (position - Math.round(position));
  }

  groups(): LagGroup[] {
    return [...this.#totals.values()].map(({ bin, wedge, pairs, sum, length, turn }) => ({
      bin,
      sector: Math.round(wedge / WEDGES_PER_SECTOR) % SECTOR_AZIMUTHS.length,
      vector: lagVector(length / pairs, (wedge + turn / pairs) * WEDGE_DEGREES),
      pairs,
      sum,
    }));
  }
}

function lagVector(length: number, azimuth: number): Vector {
  const [east, north] = headingOf(azimuth);
  return [length * east, length * north];
}

/** Scattered points keep no table of lags, so a bin's pairs are taken as spread evenly over its directions. */
export function spreadEvenly(
  { bin, sector, pairs, sum }: Omit<LagGroup, "vector">,
  length: number,
  { azimuth, tolerance }: { azimuth: number; tolerance: number },
): LagGroup[] {
  const parts = 2 * Math.ceil(tolerance / SECTOR_TOLERANCE) + 1;
  return Array.from({ length: parts }, (_, i) => ({
    bin,
    sector,
    vector: lagVector(length, azimuth + tolerance * ((2 * i + 1) / parts - 1)),
    pairs: pairs / parts,
    sum: sum / parts,
  }));
}
