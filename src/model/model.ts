import { VariogridError } from "../errors/errors.js";
import { headingOf } from "../numerics/geometry.js";
import { sum } from "../numerics/numbers.js";
import { FAMILIES, FAMILY_NAMES, type FamilyName, hasSill } from "./families.js";

export interface Anisotropy {
  /** Of the major axis, in degrees clockwise from north. */
  readonly azimuth?: number;
  /** Minor range over major range, in (0, 1]. */
  readonly ratio?: number;
}

export interface Structure extends Anisotropy {
  readonly family: FamilyName;
  /** The partial sill. */
  readonly sill: number;
  /** Along the major axis. 0 for `Nug`; the exponent for `Pow`. */
  readonly range: number;
  /** The shape of `Mat` and `Exc`. */
  readonly kappa?: number;
}

/** A variogram model: a sum of structures. */
export interface Model {
  readonly structures: readonly Structure[];
}

const MAX_STRUCTURES = 16;

/** What is wrong with a structure, or null if it is valid. */
function structureFault(
  { family, sill, range, azimuth = 0, ratio = 1, kappa }: Structure,
  cross: boolean,
): string | null {
  if (!Object.hasOwn(FAMILIES, family)) return "its family is unknown";
  const shape = FAMILIES[family].kappa;
  if (![sill, range, azimuth, ratio, kappa ?? 0].every(Number.isFinite)) return "its numbers must be finite";
  if (sill < 0 && !cross) return "its sill must not be negative";
  if (family === "Nug" && (range !== 0 || ratio !== 1)) return "a nugget has no range; write Nug alone";
  if (family === "Pow" && range <= 0) return "its exponent must be above 0";
  if (family !== "Nug" && range <= 0) return "its range must be above 0";
  if (family === "Pow" && range > 2) return "its exponent must be at most 2";
  if (!(ratio > 0 && ratio <= 1)) return "its ratio is minor over major range, so it must be in (0, 1]";
  if (kappa === undefined) return null;
  if (!shape) return `only ${FAMILY_NAMES.filter((name) => FAMILIES[name].kappa).join(" and ")} take kappa`;
  return kappa < shape.min || kappa > shape.max ? `kappa must be from ${shape.min} to ${shape.max}` : null;
}

/** Throws unless the model is a valid variogram. `source` says where it came from. A cross-variogram's sills may be negative. */
export function checkModel(model: Model, source = "the model", cross = false): Model {
  const count = model.structures.length;
  if (count === 0 || count > MAX_STRUCTURES) {
    throw new VariogridError("bad-model", `${source} has ${count} structures; give 1 to ${MAX_STRUCTURES}.`);
  }
  model.structures.forEach((structure, i) => {
    const fault = structureFault(structure, cross);
    if (fault)
      throw new VariogridError("bad-model", `${source}, structure ${i + 1} (${structure.family}): ${fault}.`);
  });
  return model;
}

function kappaOf({ family, kappa }: Structure): number {
  return kappa ?? FAMILIES[family].kappa?.initial ?? NaN;
}

/** The structure's semivariance for a sill of 1, against distance along its major axis. */
export function unitProfile(structure: Structure): (h: number) => number {
  const unit = FAMILIES[structure.family].unit(structure.range, kappaOf(structure));
  return (h) => (h === 0 ? 0 : unit(h));
}

/** The distance along the major axis that is equivalent to the lag (x, y). */
export function metricOf({ azimuth = 0, ratio = 1 }: Anisotropy): (x: number, y: number) => number {
  const [east, north] = headingOf(azimuth);
  return (x, y) => {
    const along = x * east + y * north;
    const across = (x * north - y * east) / ratio;
    return Math.sqrt(along * along + across * across);
  };
}

/** The model as a function of the lag's east and north components. */
export function variogramOf(model: Model): (x: number, y: number) => number {
  const parts = model.structures.map((structure) => ({
    sill: structure.sill,
    profile: unitProfile(structure),
    metric: metricOf(structure),
  }));
  return (x, y) => sum(parts.map(({ sill, profile, metric }) => sill * profile(metric(x, y))));
}

export function practicalRangeOf(structure: Structure): number | null {
  const { practicalRange } = FAMILIES[structure.family];
  if (practicalRange === null) return null;
  return practicalRange(kappaOf(structure)) * structure.range;
}

/** Whether the structure is parabolic at the origin, or nearly so. */
export function isSmooth(structure: Structure): boolean {
  return FAMILIES[structure.family].isSmooth(kappaOf(structure));
}

export function nuggetOf({ structures }: Model): number {
  return sum(structures.filter(({ family }) => family === "Nug").map(({ sill }) => sill));
}

/** The structures that carry spatial pattern: all but the nugget and those whose partial sill is 0. */
export function spatialStructures({ structures }: Model): Structure[] {
  return structures.filter(({ family, sill }) => family !== "Nug" && sill !== 0);
}

/** Null when the model grows without bound. */
export function totalSillOf({ structures }: Model): number | null {
  const unbounded = structures.some(({ family, sill }) => !hasSill(family) && sill !== 0);
  return unbounded ? null : sum(structures.map(({ sill }) => sill));
}

/** A structure as results show it. */
export interface DescribedStructure extends Structure {
  /** Where the sill, or 95% of it, is reached. Null for `Pow`. */
  readonly practicalRange: number | null;
}

export function describeStructures({ structures }: Model): DescribedStructure[] {
  return structures.map((structure) => ({ ...structure, practicalRange: practicalRangeOf(structure) }));
}
