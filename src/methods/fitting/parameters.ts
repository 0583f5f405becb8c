// A fit moves each parameter through [0, 1]. This file turns such positions into ranges, exponents and anisotropies.
import { FAMILIES, type FamilyName } from "../../model/families.js";
import type { Anisotropy, Structure } from "../../model/model.js";
import { foldAzimuth } from "../../numerics/geometry.js";

/** The shortest and longest practical range that a fit may choose. */
export type RangeLimits = readonly [shortest: number, longest: number];

const EXPONENT_LIMITS = [0.05, 2] as const;
const RATIO_LIMITS = [0.05, 1] as const;

/** Interpolates geometrically: `low` at position 0, and `high` at 1. */
function between([low, high]: readonly [number, number], position: number): number {
  return low * (high / low) ** position;
}

function kappaLimits(family: FamilyName): readonly [number, number] | null {
  return FAMILIES[family].kappa?.fitted ?? null;
}

/** The names of a family's parameters besides the sill. */
export function parameterNames(family: FamilyName): string[] {
  if (family === "Pow") return ["exponent"];
  return kappaLimits(family) ? ["range", "kappa"] : ["range"];
}

/** The structure, with a sill of 1, at a position. The position sets the practical range, so kappa does not change that. */
export function structureAt(
  family: FamilyName,
  [rangePosition, kappaPosition]: readonly number[],
  limits: RangeLimits,
): Structure {
  if (family === "Pow") return { family, sill: 1, range: between(EXPONENT_LIMITS, rangePosition) };
  const limitsOfKappa = kappaLimits(family);
  const kappa = limitsOfKappa ? between(limitsOfKappa, kappaPosition) : NaN;
  const range = between(limits, rangePosition) / (FAMILIES[family].practicalRange?.(kappa) ?? 1);
  return limitsOfKappa ? { family, sill: 1, range, kappa } : { family, sill: 1, range };
}

/** [0, 1] spans 360°, which is every direction twice, so a search that starts in the middle half never meets an end. */
export function anisotropyAt([turn, ratio]: readonly number[]): Anisotropy {
  return { azimuth: foldAzimuth(360 * turn), ratio: between(RATIO_LIMITS, ratio) };
}
