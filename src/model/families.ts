import { bisect } from "../numerics/numbers.js";
import { maternCorrelation } from "./matern.js";

export const FAMILY_NAMES = ["Nug", "Sph", "Exp", "Gau", "Pen", "Cub", "Mat", "Exc", "Pow", "Hol"] as const;
export type FamilyName = (typeof FAMILY_NAMES)[number];

export interface Family {
  /** The semivariance for a sill of 1, as a function of distance h > 0. */
  unit(range: number, kappa: number): (h: number) => number;
  /** Where the sill, or 95% of it, is first reached, in ranges. Null if there is no sill. */
  practicalRange(kappa: number): number | null;
  /** For families with a shape: its default and its valid interval. */
  readonly kappa?: { readonly initial: number; readonly min: number; readonly max: number };
}

const LOG_20 = Math.log(20);

/** A family that reaches its sill at the range, given as a polynomial in x = h / range. */
function compact(polynomial: (x: number) => number): Family {
  return { unit: (range) => (h) => (h < range ? polynomial(h / range) : 1), practicalRange: () => 1 };
}

/** Names and parameters follow gstat (Pebesma 2004), which has all of these but `Cub`. */
export const FAMILIES: Readonly<Record<FamilyName, Family>> = {
  Nug: { unit: () => () => 1, practicalRange: () => 0 },
  // Spherical.
  Sph: compact((x) => x * (1.5 - 0.5 * x * x)),
  // Pentaspherical.
  Pen: compact((x) => x * (15 / 8 + x * x * (-5 / 4 + (3 / 8) * x * x))),
  // Cubic.
  Cub: compact((x) => x * x * (7 + x * (-35 / 4 + x * x * (7 / 2 - (3 / 4) * x * x)))),
  // Exponential.
  Exp: { unit: (range) => (h) => -Math.expm1(-h / range), practicalRange: () => LOG_20 },
  // Gaussian.
  Gau: {
    unit: (range) => (h) => -Math.expm1(-(h / range) * (h / range)),
    practicalRange: () => Math.sqrt(LOG_20),
  },
  // Exponential class, also called stable.
  Exc: {
    unit: (range, kappa) => (h) => -Math.expm1(-((h / range) ** kappa)),
    practicalRange: (kappa) => LOG_20 ** (1 / kappa),
    kappa: { initial: 0.5, min: 0.05, max: 2 },
  },
  // Matérn.
  Mat: {
    unit(range, kappa) {
      const correlation = maternCorrelation(kappa);
      return (h) => 1 - correlation(h / range);
    },
    practicalRange(kappa) {
      const correlation = maternCorrelation(kappa);
      return bisect(0, 50, (x) => correlation(x) < 0.05);
    },
    kappa: { initial: 0.5, min: 0.05, max: 100 },
  },
  // Power: the "range" is the exponent, in (0, 2].
  Pow: { unit: (exponent) => (h) => h ** exponent, practicalRange: () => null },
  // Hole effect.
  Hol: {
    unit: (range) => (h) => 1 - Math.sin(h / range) / (h / range),
    practicalRange: () => bisect(1, Math.PI, (x) => Math.sin(x) / x < 0.05),
  },
};

export function findFamily(name: string): FamilyName | undefined {
  return FAMILY_NAMES.find((family) => family.toLowerCase() === name.toLowerCase());
}
