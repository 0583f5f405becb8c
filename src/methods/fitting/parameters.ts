import { FAMILIES, type FamilyName } from "../../model/families.js";
import type { Anisotropy, Structure } from "../../model/model.js";
import { foldAzimuth } from "../../numerics/geometry.js";

/** The shortest and longest practical range that a fit may choose. */
export type RangeLimits = readonly [shortest: number, longest: number];

const EXPONENT_LIMITS = [0.05, 2] as const;
const RATIO_LIMITS = [0.05, 1] as const;

function between([low, high]: readonly [number, number], position: number): number {
  return low * (high / low) ** position;
}

function kappaLimits(family: FamilyName): readonly [number, number] | null {
  return FAMILIES[family].kappa?.fitted ?? null;
}

/** The names of a family's parameters besides the sill. A fit moves each through [0, 1], between its limits. */
export function parameterNames(family: FamilyName): string[] {
  return [family === "Pow" ? "exponent" : "range", ...(kappaLimits(family) ? ["kappa"] : [])];
}

/** The structure, with a sill of 1, at a position. The practical range is what moves, so kappa leaves it alone. */
export function structureAt(
  family: FamilyName,
  [size, shape]: readonly number[],
  limits: RangeLimits,
): Structure {
  if (family === "Pow") return { family, sill: 1, range: between(EXPONENT_LIMITS, size) };
  const shapeLimits = kappaLimits(family);
  const kappa = shapeLimits ? between(shapeLimits, shape) : NaN;
  const range = between(limits, size) / (FAMILIES[family].practicalRange?.(kappa) ?? 1);
  return { family, sill: 1, range, ...(shapeLimits && { kappa }) };
}

/** Two turns of the azimuth fit in [0, 1], so that a search starting in the middle half never meets an end. */
export function anisotropyAt([turn, ratio]: readonly number[]): Anisotropy {
  return { azimuth: foldAzimuth(360 * turn), ratio: between(RATIO_LIMITS, ratio) };
}
