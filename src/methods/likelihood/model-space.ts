// The models of one form, as a vector of parameters: the logarithm of the nugget, those of each structure's sill, range and
// free shape, and then the anisotropy. That is s · (cos 2θ, sin 2θ), with s = −log ratio, which is smooth at isotropy.
import { FAMILIES, type FamilyName } from "../../model/families.js";
import { type Model, practicalRangeOf, type Structure } from "../../model/model.js";
import { DEGREE, foldAzimuth } from "../../numerics/geometry.js";
import { clamp } from "../../numerics/numbers.js";

export interface Shape {
  readonly family: FamilyName;
  /** Without it, the shape of a family that has one is fitted. */
  readonly kappa?: number;
}

export interface Form {
  readonly shapes: readonly Shape[];
  readonly hasNugget: boolean;
  readonly isAnisotropic: boolean;
}

/** The sizes in the data, which bound the parameters. */
export interface Scales {
  readonly variance: number;
  readonly spacing: number;
  readonly extent: number;
}

type Interval = readonly [least: number, greatest: number];

/** In variances of the data. Some nugget keeps the systems of a smooth model regular. */
const NUGGETS: Interval = [1e-5, 10];
const SILLS: Interval = [1e-4, 1e4];
/** A practical range is from this share of the spacing to this many extents. */
const RANGES: Interval = [0.2, 10];
const STRETCHES: Interval = [-2, 2];
/** Nested structures start with ranges this many times apart. */
const NESTING_STEP = 6;

function isShapeFree({ family, kappa }: Shape): boolean {
  return kappa === undefined && FAMILIES[family].kappa !== undefined;
}

const practicalRatios = new Map<string, number>();

/** The practical range in ranges. It is kept, since that of the Matérn family takes a search. */
function practicalRatioOf({ family, kappa }: Shape): number {
  const key = `${family} ${kappa}`;
  const ratio = practicalRatios.get(key) ?? practicalRangeOf({ family, kappa, sill: 1, range: 1 }) ?? 1;
  practicalRatios.set(key, ratio);
  return ratio;
}

export class ModelSpace {
  readonly form: Form;
  readonly bounds: readonly Interval[];
  readonly #roles: readonly ("sill" | "range" | "other")[];

  constructor(form: Form, { variance, spacing, extent }: Scales) {
    const logs = (role: "sill" | "range" | "other", least: number, greatest: number) =>
      ({ role, bounds: [Math.log(least), Math.log(greatest)] }) as const;
    const stretch = { role: "other", bounds: STRETCHES } as const;
    const parameters = [
      ...(form.hasNugget ? [logs("sill", NUGGETS[0] * variance, NUGGETS[1] * variance)] : []),
      ...form.shapes.flatMap((shape) => [
        logs("sill", SILLS[0] * variance, SILLS[1] * variance),
        logs("range", RANGES[0] * spacing, RANGES[1] * extent),
        ...(isShapeFree(shape) ? [logs("other", ...(FAMILIES[shape.family].kappa?.fitted as Interval))] : []),
      ]),
      ...(form.isAnisotropic ? [stretch, stretch] : []),
    ];
    this.form = form;
    this.bounds = parameters.map(({ bounds }) => bounds);
    this.#roles = parameters.map(({ role }) => role);
  }

  modelAt(parameters: readonly number[]): Model {
    const { shapes, hasNugget, isAnisotropic } = this.form;
    const [cosine, sine] = isAnisotropic ? parameters.slice(-2) : [0, 0];
    const stretch = Math.hypot(cosine, sine);
    const azimuth = foldAzimuth(Math.atan2(sine, cosine) / 2 / DEGREE);
    let at = 0;
    const next = (): number => Math.exp(parameters[at++]);
    const nugget: Structure[] = hasNugget ? [{ family: "Nug", sill: next(), range: 0 }] : [];
    const structures = shapes.map((shape): Structure => ({
      ...shape,
      sill: next(),
      // The parameter is the geometric mean of the two axes' practical ranges.
      range: (next() * Math.exp(stretch / 2)) / practicalRatioOf(shape),
      ...(isShapeFree(shape) ? { kappa: next() } : {}),
      ...(stretch > 0 ? { azimuth, ratio: Math.exp(-stretch) } : {}),
    }));
    return { structures: [...nugget, ...structures] };
  }

  /** An isotropic model with a total sill, a share of it as the nugget, and a longest practical range. */
  start(sill: number, nuggetShare: number, range: number): number[] {
    const { shapes, hasNugget, isAnisotropic } = this.form;
    const each = (sill * (1 - nuggetShare)) / shapes.length;
    const logs = [
      ...(hasNugget ? [sill * nuggetShare] : []),
      ...shapes.flatMap((shape, k) => [
        each,
        range / NESTING_STEP ** (shapes.length - 1 - k),
        ...(isShapeFree(shape) ? [1] : []),
      ]),
    ].map(Math.log);
    return this.within([...logs, ...(isAnisotropic ? [0, 0] : [])]);
  }

  scaled(parameters: readonly number[], factor: number): number[] {
    return this.within(
      parameters.map((value, k) => (this.#roles[k] === "sill" ? value + Math.log(factor) : value)),
    );
  }

  within(parameters: readonly number[]): number[] {
    return parameters.map((value, k) => clamp(value, ...this.bounds[k]));
  }

  hasLongestRange(parameters: readonly number[]): boolean {
    return parameters.some((value, k) => this.#roles[k] === "range" && value >= this.bounds[k][1]);
  }
}
