import { VariogridError } from "../../errors/errors.js";
import type { PerPair } from "../../kernels/kriging.js";
import type { Model, Structure } from "../../model/model.js";
import { formatModel } from "../../model/model-text.js";
import { foldAzimuth } from "../../numerics/geometry.js";
import { formatNumber } from "../../numerics/numbers.js";

/** A linear model of coregionalization: shapes with a sill of 1, the nugget among them, and each one's three sills. */
export type Coregionalization = readonly { readonly shape: Structure; readonly sills: PerPair }[];

function nameOf({ family, range, azimuth = 0, ratio = 1, kappa }: Structure): string {
  const anisotropy = ratio < 1 ? { azimuth: foldAzimuth(azimuth), ratio } : {};
  return formatModel({ structures: [{ family, range, sill: 1, kappa, ...anisotropy }] }).slice(2);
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
    const limit = Math.sqrt(sills[0] * sills[2]);
    if (Math.abs(sills[1]) <= limit * (1 + 1e-12)) continue;
    const [primary, cross, secondary, most] = [...sills, limit].map((sill) => formatNumber(sill, 6));
    throw new VariogridError(
      "bad-model",
      `The models are not positive semi-definite at ${name}: its cross sill, ${cross}, is beyond √(${primary} × ${secondary}) = ` +
        `${most}. ${limit ? "Lower it" : "Put that same structure in all three models"}, or leave the models out to have them fitted.`,
    );
  }
  return [...byName.values()];
}

export function modelOfPair(coregionalization: Coregionalization, pair: number): Model {
  return { structures: coregionalization.map(({ shape, sills }) => ({ ...shape, sill: sills[pair] })) };
}

/** Every structure with the same correlation. For one secondary datum, at the target, that is the Markov model. */
export function proportional({ structures }: Model, correlation: number): Coregionalization {
  return structures.map((shape) => ({
    shape: { ...shape, sill: 1 },
    sills: [shape.sill, correlation * shape.sill, shape.sill],
  }));
}

/** For a secondary that has been multiplied by `gain`. */
export function withSecondaryGain(coregionalization: Coregionalization, gain: number): Coregionalization {
  return coregionalization.map(({ shape, sills }) => ({
    shape,
    sills: [sills[0], sills[1] * gain, sills[2] * gain * gain],
  }));
}
