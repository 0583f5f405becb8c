// The terms of a mean that varies: a plane, drifts, and an indicator for each class but the commonest.
import type { Positions } from "../../data/points.js";
import { badOption } from "../../errors/checks.js";
import { VariogridError } from "../../errors/errors.js";
import { option } from "../../errors/option-names.js";
import { CholeskyFactor, dot } from "../../numerics/cholesky.js";
import { momentsOf, varianceOf } from "../../numerics/moments.js";
import { type Coefficients, leastSquares } from "../likelihood/coefficients.js";
import { type Covariate, labelOf, type Plots } from "./plots.js";

export const MAX_TERMS = 32;
/** A term repeats the earlier ones if they leave less than this share of its variance. */
const REPEATED = 1e-9;
/** The plots must outnumber the terms by this many. */
const SPARE_PLOTS = 3;

/** Places need coordinates only if there is a plane. */
export type TermInputs = Partial<Positions> & { readonly covariates: readonly Float64Array[] };

interface Term {
  readonly name: string;
  /** Which covariate's class it stands for, if any. */
  readonly classOf?: number;
  /** The term is (value − centre) / unit, which has a mean of 0 and a variance of 1 at the plots. */
  readonly centre: number;
  readonly unit: number;
  valuesAt(places: TermInputs): Float64Array;
}

/** A term's effect on the value, in the data's own units. That of a class is its difference from the commonest. */
export interface Coefficient {
  readonly term: string;
  readonly estimate: number;
  readonly standardError: number;
}

type RawTerm = Omit<Term, "centre" | "unit">;

/** The codes, from the commonest down. */
function classesIn(codes: Float64Array): number[] {
  const counts = new Map<number, number>();
  for (const code of codes) counts.set(code, (counts.get(code) ?? 0) + 1);
  return [...counts].sort(([a, ofA], [b, ofB]) => ofB - ofA || a - b).map(([code]) => code);
}

/** A class that no plot has gets the mean of the classes' effects. */
function classTerms(covariate: Covariate, index: number, classes: readonly number[]): RawTerm[] {
  const known = new Set(classes);
  return classes.slice(1).map((code) => ({
    name: `${labelOf(covariate)} = ${covariate.classNames?.[code] ?? code}`,
    classOf: index,
    valuesAt: ({ covariates }) =>
      covariates[index].map((own) => (known.has(own) ? Number(own === code) : 1 / classes.length)),
  }));
}

function standardized({ valuesAt, centre, unit }: Term, places: TermInputs): Float64Array {
  const values = valuesAt(places);
  const result = new Float64Array(values.length);
  for (let i = 0; i < values.length; i++) result[i] = (values[i] - centre) / unit;
  return result;
}

export class DriftTerms {
  readonly hasPlane: boolean;
  /** Those that were left out for being constant at the plots, or for repeating the others. */
  readonly repeated: readonly string[];
  readonly #terms: readonly Term[];
  /** For each covariate of classes, by its index, those that the plots have. */
  readonly #classes = new Map<number, ReadonlySet<number>>();

  constructor(plots: Plots, covariates: readonly Covariate[], hasPlane: boolean) {
    const axes = (["x", "y"] as const).filter((axis) => hasPlane && (axis === "x" || !plots.transect));
    const raw: RawTerm[] = axes.map((name) => ({ name, valuesAt: (places) => places[name] as Float64Array }));
    for (const [index, covariate] of covariates.entries()) {
      if (!covariate.isClass) {
        raw.push({ name: labelOf(covariate), valuesAt: (places) => places.covariates[index] });
        continue;
      }
      const classes = classesIn(plots.covariates[index]);
      if (classes.length > MAX_TERMS + 1)
        throw badOption(
          `"${labelOf(covariate)}" has ${classes.length} classes at the plots, and there may be ${MAX_TERMS + 1}. ` +
            `Merge some, or if it is a quantity give it as ${option("drift")}.`,
        );
      this.#classes.set(index, new Set(classes));
      raw.push(...classTerms(covariate, index, classes));
    }
    if (raw.length - axes.length > MAX_TERMS)
      throw badOption(
        `The drifts and classes make ${raw.length - axes.length} terms, and there may be ${MAX_TERMS}. Give fewer.`,
      );

    const kept: { term: Term; values: Float64Array }[] = [];
    const factor = new CholeskyFactor(raw.length);
    const count = plots.x.length;
    this.repeated = raw.flatMap((each) => {
      const moments = momentsOf(each.valuesAt(plots));
      if (moments.min === moments.max) return [each.name];
      const term = { ...each, centre: moments.mean, unit: Math.sqrt(varianceOf(moments)) };
      const values = standardized(term, plots);
      const products = Float64Array.from(kept, (other) => dot(values, 0, other.values, 0, count));
      const explained = products.slice();
      factor.forward(explained);
      if (count - dot(explained, 0, explained, 0, kept.length) < REPEATED * count) return [each.name];
      factor.append(products, count);
      kept.push({ term, values });
      return [];
    });
    this.hasPlane = hasPlane;
    this.#terms = kept.map(({ term }) => term);
  }

  get count(): number {
    return this.#terms.length;
  }

  checkEnough({ name, x }: Plots): void {
    if (this.count === 0 || x.length >= this.count + SPARE_PLOTS) return;
    throw new VariogridError(
      "bad-data",
      `${name} has ${x.length} places, too few for a mean of ${this.count + 1} terms. Give fewer drifts or classes.`,
    );
  }

  at(places: TermInputs): Float64Array[] {
    return this.#terms.map((term) => standardized(term, places));
  }

  /** The slopes by ordinary least squares, and what they and the mean leave of the values. */
  leastSquares(plots: Plots): { slopes: Float64Array; residuals: Float64Array } {
    return leastSquares(plots.values, this.at(plots));
  }

  /** Adds the spread of the classes' effects to the variance of each place whose class no plot has. Returns how many those are. */
  allowForUnseenClasses({ covariates }: TermInputs, slopes: Float64Array, variances: Float64Array): number {
    const unseen = new Set<number>();
    for (const [index, known] of this.#classes) {
      const effects = this.#terms.flatMap(({ classOf, unit }, k) =>
        classOf === index ? [slopes[k] / unit] : [],
      );
      const { squares, count } = momentsOf(Float64Array.of(0, ...effects));
      // That of a new draw about the mean of the others.
      const spread = (squares / Math.max(1, count - 1)) * (1 + 1 / count);
      covariates[index].forEach((code, i) => {
        if (known.has(code) || Number.isNaN(variances[i])) return;
        variances[i] += spread;
        unseen.add(i);
      });
    }
    return unseen.size;
  }

  describe({ slopes, precision }: Coefficients): Coefficient[] {
    return this.#terms.map(({ name, unit }, k) => {
      const column = Float64Array.from(slopes, (_, j) => Number(j === k));
      precision.forward(column);
      return { term: name, estimate: slopes[k] / unit, standardError: Math.hypot(...column) / unit };
    });
  }
}
