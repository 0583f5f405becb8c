// The variogram families. To add one, give it a name in FAMILY_NAMES and an entry in FAMILIES: model text, fitting and
// every back end take what they need from the entry.
import { bisect } from "../numerics/numbers.js";
import { maternCorrelation } from "./matern.js";

export const FAMILY_NAMES = ["Nug", "Sph", "Exp", "Gau", "Pen", "Cub", "Mat", "Exc", "Pow", "Hol"] as const;
export type FamilyName = (typeof FAMILY_NAMES)[number];

export interface Family {
  /** The semivariance for a sill of 1, as a function of distance h > 0. */
  unit(range: number, kappa: number): (h: number) => number;
  /** Where the sill, or 95% of it, is first reached, in ranges. Null for a family that has no sill. */
  readonly practicalRange: ((kappa: number) => number) | null;
  /** Whether it is parabolic at the origin, or nearly so. Without a nugget, its kriging systems are then ill-conditioned. */
  isSmooth(kappa: number): boolean;
  /** For a family with a shape parameter: its default, its valid interval, and the interval that a fit searches. */
  readonly kappa?: {
    readonly initial: number;
    readonly min: number;
    readonly max: number;
    readonly fitted: readonly [number, number];
  };
  /** Set if `unit` is so slow that plain JavaScript should interpolate it from a table. */
  readonly isCostly?: boolean;
  /** Its closed form in cpu/assembly/kriging/dissimilarity.ts. Without one, SIMD interpolates `unit` from a table. */
  readonly simd?: "spherical" | "hole";
  /**
   * The closed form for WebGPU: the body of a WGSL function of `squared`, which is (h / range)². It must keep its
   * relative precision near zero, where kriging among close data needs it, and may call shaders/profiles.wgsl.
   * Without it, the device interpolates `unit` from a table.
   */
  readonly wgsl?: string;
}

/** exp(−ln 20) = 0.05, which leaves 95% of the sill. */
const LOG_20 = Math.log(20);

/** The formula of a family that reaches its sill at the range, given as a polynomial in x = h / range. */
function polynomialToRange(polynomial: (x: number) => number): Family["unit"] {
  return (range) => (h) => (h < range ? polynomial(h / range) : 1);
}

/** Names and parameters follow gstat (Pebesma 2004), which has all of these but `Cub`. Below, x = h / range. */
export const FAMILIES: Readonly<Record<FamilyName, Family>> = {
  /** Nugget: γ = 1 at every distance above 0. */
  Nug: {
    unit: () => () => 1,
    practicalRange: () => 0,
    isSmooth: () => false,
  },

  /** Spherical: γ = 3x/2 − x³/2, up to x = 1. */
  Sph: {
    unit: polynomialToRange((x) => x * (1.5 - 0.5 * x * x)),
    practicalRange: () => 1,
    isSmooth: () => false,
    simd: "spherical",
    wgsl: `
      let s = min(squared, 1.0);
      return sqrt(s) * (1.5 - 0.5 * s);`,
  },

  /** Exponential: γ = 1 − exp(−x). */
  Exp: {
    unit: (range) => (h) => -Math.expm1(-h / range),
    practicalRange: () => LOG_20,
    isSmooth: () => false,
    wgsl: "return one_minus_exp(sqrt(squared));",
  },

  /** Gaussian: γ = 1 − exp(−x²). */
  Gau: {
    unit: (range) => (h) => -Math.expm1(-(h / range) * (h / range)),
    practicalRange: () => Math.sqrt(LOG_20),
    isSmooth: () => true,
    wgsl: "return one_minus_exp(squared);",
  },

  /** Pentaspherical: γ = 15x/8 − 5x³/4 + 3x⁵/8, up to x = 1. */
  Pen: {
    unit: polynomialToRange((x) => x * (15 / 8 + x * x * (-5 / 4 + (3 / 8) * x * x))),
    practicalRange: () => 1,
    isSmooth: () => false,
    wgsl: `
      let s = min(squared, 1.0);
      return sqrt(s) * (1.875 + s * (-1.25 + 0.375 * s));`,
  },

  /** Cubic: γ = 7x² − 35x³/4 + 7x⁵/2 − 3x⁷/4, up to x = 1. */
  Cub: {
    unit: polynomialToRange((x) => x * x * (7 + x * (-35 / 4 + x * x * (7 / 2 - (3 / 4) * x * x)))),
    practicalRange: () => 1,
    isSmooth: () => true,
    // Near the range the polynomial cancels in f32. There it is taken as 1 − (1 − x)⁴ (1 + 4x + 3x² + 3x³/4).
    wgsl: `
      let s = min(squared, 1.0);
      let x = sqrt(s);
      let left = (1.0 - x) * (1.0 - x);
      let far = 1.0 - left * left * (1.0 + x * (4.0 + x * (3.0 + 0.75 * x)));
      return select(far, s * (7.0 + x * (-8.75 + s * (3.5 - 0.75 * s))), x < 0.4);`,
  },

  /** Matérn: γ = 1 − x^κ K_κ(x) / (2^(κ−1) Γ(κ)). */
  Mat: {
    unit(range, kappa) {
      const correlation = maternCorrelation(kappa);
      return (h) => 1 - correlation(h / range);
    },
    practicalRange(kappa) {
      const correlation = maternCorrelation(kappa);
      return bisect(0, 50, (x) => correlation(x) < 0.05);
    },
    isSmooth: (kappa) => kappa > 1,
    kappa: { initial: 0.5, min: 0.05, max: 100, fitted: [0.2, 10] },
    // One value takes about a hundred exponentials.
    isCostly: true,
  },

  /** Exponential class, also called stable: γ = 1 − exp(−x^κ). */
  Exc: {
    unit: (range, kappa) => (h) => -Math.expm1(-((h / range) ** kappa)),
    practicalRange: (kappa) => LOG_20 ** (1 / kappa),
    isSmooth: (kappa) => kappa > 1.6,
    kappa: { initial: 0.5, min: 0.05, max: 2, fitted: [0.2, 2] },
  },

  /** Power: γ = h^a. The exponent a, in (0, 2], is written in the range's place. */
  Pow: {
    unit: (exponent) => (h) => h ** exponent,
    practicalRange: null,
    isSmooth: () => false,
  },

  /** Hole effect: γ = 1 − sin(x) / x. */
  Hol: {
    unit: (range) => (h) => 1 - Math.sin(h / range) / (h / range),
    practicalRange: () => bisect(1, Math.PI, (x) => Math.sin(x) / x < 0.05),
    isSmooth: () => true,
    simd: "hole",
    // WGSL promises its own sine only to 2^-11. So x is reduced to within ±π/2, where a series gives the sine.
    wgsl: `
      let x = sqrt(squared);
      let half_turns = round(x * 0.318309886184);
      let rest = x - half_turns * 3.14159265359;
      let series = one_minus_sinc(rest * rest);
      let sine = rest * (1.0 - series) * (1.0 - 4.0 * fract(0.5 * half_turns));
      return select(1.0 - sine / max(x, 1.0), series, half_turns == 0.0);`,
  },
};

export function hasSill(family: FamilyName): boolean {
  return FAMILIES[family].practicalRange !== null;
}

export function findFamily(name: string): FamilyName | undefined {
  return FAMILY_NAMES.find((family) => family.toLowerCase() === name.toLowerCase());
}
