import { VariogridError } from "../../errors/errors.js";
import type { PerPair } from "../../kernels/kriging.js";
import type { Model, Structure } from "../../model/model.js";
import { formatModel } from "../../model/model-text.js";
import { foldAzimuth } from "../../numerics/geometry.js";
import { formatNumber } from "../../numerics/numbers.js";

/** The place of each variogram in a `PerPair`. */
export const PAIR = { primary: 0, cross: 1, secondary: 2 } as const;

export function perPair(valueOf: (pair: number) => number): PerPair {
  return [valueOf(PAIR.primary), valueOf(PAIR.cross), valueOf(PAIR.secondary)];
}

/** A linear model of coregionalization: shapes with a sill of 1, the nugget among them, and each one's three sills. */
export type Coregionalization = readonly { readonly shape: Structure; readonly sills: PerPair }[];

/** A structure's text without its sill, such as "Sph(900)". */
function nameOf({ family, range, azimuth = 0, ratio = 1, kappa }: Structure): string {
  const anisotropy = ratio < 1 ? { azimuth: foldAzimuth(azimuth), ratio } : {};
  return formatModel({ structures: [{ family, range, sill: 1, kappa, ...anisotropy }] }).slice("1 ".length);
}

/** Joins the models of the primary, the cross-variogram and the secondary, and refuses them unless they are valid together. */
export function joinModels(
  models: readonly [primary: Model, cross: Model, secondary: Model],
): Coregionalization {
  const byName = new Map<string, { shape: Structure; sills: [number, number, number] }>();
  models.forEach(({ structures }, pair) => {
    for (const structure of structures) {
      const entry = byName.get(nameOf(structure)) ?? { shape: { ...structure, sill: 1 }, sills: [0, 0, 0] };
      byName.set(nameOf(structure), entry);
      entry.sills[pair] += structure.sill;
    }
  });
  for (const [name, { sills }] of byName) {
    // The Cauchy-Schwarz inequality: |cross| ≤ √(primary · secondary).
    const limit = Math.sqrt(sills[PAIR.primary] * sills[PAIR.secondary]);
    if (Math.abs(sills[PAIR.cross]) <= limit * (1 + 1e-12)) continue;
    const [primary, cross, secondary] = sills.map((sill) => formatNumber(sill, 6));
    const remedy = limit ? "Lower it" : "Put that same structure in all three models";
    throw new VariogridError(
      "bad-model",
      `The models are not positive semi-definite at ${name}: its cross sill, ${cross}, is beyond ` +
        `√(${primary} × ${secondary}) = ${formatNumber(limit, 6)}. ${remedy}, or leave the models out to have them fitted.`,
    );
  }
  return [...byName.values()];
}

export function modelOfPair(coregionalization: Coregionalization, pair: number): Model {
  return { structures: coregionalization.map(({ shape, sills }) => ({ ...shape, sill: sills[pair] })) };
}

/**
 * The intrinsic model: both variables have this variogram, and the cross-variogram is `correlation` times it. With one
 * secondary datum, at the target, that is the Markov model.
 */
export function proportional({ structures }: Model, correlation: number): Coregionalization {
  return structures.map((shape) => ({
    shape: { ...shape, sill: 1 },
    sills: [shape.sill, correlation * shape.sill, shape.sill],
  }));
}

/** The model after the secondary has been multiplied by `gain`. */
export function withSecondaryGain(coregionalization: Coregionalization, gain: number): Coregionalization {
  return coregionalization.map(({ shape, sills: [primary, cross, secondary] }) => ({
    shape,
    sills: [primary, cross * gain, secondary * gain * gain],
  }));
}
