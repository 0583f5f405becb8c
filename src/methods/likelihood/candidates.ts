// The forms of model that a fit tries, and the weight that each earns.
import { badOption } from "../../errors/checks.js";
import { option } from "../../errors/option-names.js";
import { hasSill } from "../../model/families.js";
import { geometricSteps, sum } from "../../numerics/numbers.js";
import { parseFamilies } from "../fitting/family-choice.js";
import { ModelSpace, type Scales, type Shape } from "./model-space.js";
import { maximize, type Maximum, type Weigh } from "./scoring.js";

export interface CandidateOptions {
  readonly family?: string;
  readonly anisotropic?: boolean;
  readonly nugget?: boolean;
}

export interface Candidate extends Maximum {
  /** The deviance with its penalties. */
  readonly criterion: number;
}

interface Recipe {
  readonly shapes: readonly Shape[];
  /** Added to its AIC. */
  readonly handicap: number;
}

interface Fitted extends Maximum, Recipe {
  readonly penalty: number;
}

const ROUGH: readonly Recipe[] = [
  { shapes: [], handicap: 0 },
  { shapes: [{ family: "Exp" }], handicap: 0 },
  { shapes: [{ family: "Sph" }], handicap: 0 },
  { shapes: [{ family: "Exp" }, { family: "Exp" }], handicap: 0 },
];
/**
 * A model that is too smooth overshoots and claims too much, which costs more than one that is too rough. So each of these is
 * tried only if the one before it is the best so far, and must then win by its handicap.
 */
const SMOOTH: readonly Recipe[] = [
  { shapes: [{ family: "Mat", kappa: 1.5 }], handicap: 0 },
  { shapes: [{ family: "Mat", kappa: 2.5 }], handicap: 4 },
  { shapes: [{ family: "Gau" }], handicap: 10 },
];
/** Any azimuth may fit best, which AIC does not count. On random splits of real data, a false one did the most harm. */
const ANISOTROPY_HANDICAP = 3;
const STARTING_RANGES = 6;
const STARTING_NUGGETS = [0.03, 0.4];
const SEARCH = { steps: 25, leastGain: 0.02 };
/** A form is also tried with anisotropy if it is no farther than this behind the best. */
const IN_THE_RUNNING = 10;
/** Fewer data cannot show a direction. */
const LEAST_FOR_ANISOTROPY = 30;

function recipesOf(family: string): Recipe[] {
  return parseFamilies(family).map((families) => {
    if (families.every(hasSill)) return { shapes: families.map((name) => ({ family: name })), handicap: 0 };
    throw badOption(
      `A likelihood is fitted only for families that have a sill. For Pow, give ${option("fit", "variogram")}.`,
    );
  });
}

/** The best of a few ranges and nuggets, each with the sill that makes its standardized errors the right size. */
async function startFor(
  space: ModelSpace,
  weigh: Weigh,
  { variance, spacing, extent }: Scales,
): Promise<number[]> {
  const isNugget = space.form.shapes.length === 0;
  const ranges = isNugget
    ? [extent]
    : geometricSteps(Math.min(3 * spacing, extent / 8), extent, STARTING_RANGES);
  const shares = isNugget ? [1] : STARTING_NUGGETS;
  const starts = ranges.flatMap((range) => shares.map((share) => space.start(variance, share, range)));
  const tried = await Promise.all(
    starts.map(async (start) => {
      const { deviances, squares, freedom } = await weigh([space.modelAt(start)]);
      const deviance = deviances[0] - squares + freedom * Math.log(squares);
      return { start, factor: squares / freedom, deviance: Number.isFinite(deviance) ? deviance : Infinity };
    }),
  );
  const best = tried.reduce((a, b) => (b.deviance < a.deviance ? b : a));
  return best.deviance < Infinity ? space.scaled(best.start, best.factor) : best.start;
}

/**
 * Heavy tails make a normal likelihood too sure of itself: a few high values can make any direction or smoothness win. The
 * variance of its slope is (kurtosis − 1) / 2 times what it should be, and the deviance is divided by that, as in quasi-AIC.
 */
async function dispersionAt({ space, parameters }: Maximum, weigh: Weigh): Promise<number> {
  const { squares, fourths, freedom } = await weigh([space.modelAt(parameters)]);
  const kurtosis = (freedom * fourths) / squares ** 2;
  return Math.max(1, (kurtosis - 1) / 2) || 1;
}

/** Fits every form that is worth a try, and gives them from the best down. `freedom` is the data's count less the mean's terms. */
export async function fitCandidates(
  weigh: Weigh,
  data: Scales & { freedom: number; isPlanar: boolean },
  { family, anisotropic = false, nugget = true }: CandidateOptions,
): Promise<Candidate[]> {
  const fit = async ({ shapes, handicap }: Recipe, isotropic?: Maximum): Promise<Fitted> => {
    const form = { shapes, hasNugget: nugget || shapes.length === 0, isAnisotropic: !!isotropic };
    const space = new ModelSpace(form, data);
    const start = isotropic ? [...isotropic.parameters, 0, 0] : await startFor(space, weigh, data);
    const count = start.length;
    // Hurvich and Tsai's (1989) AIC for small samples.
    const penalty =
      handicap +
      (2 * count * data.freedom) / Math.max(1, data.freedom - count - 1) +
      (isotropic ? ANISOTROPY_HANDICAP : 0);
    return { ...(await maximize(space, start, weigh, SEARCH)), shapes, handicap, penalty };
  };
  const first =
    family === undefined ? ROUGH.filter(({ shapes }) => nugget || shapes.length > 0) : recipesOf(family);
  const tried = await Promise.all(first.map((recipe) => fit(recipe)));
  const leader = tried.reduce((a, b) => (b.deviance + b.penalty < a.deviance + a.penalty ? b : a));
  if (leader.deviance === Infinity) return [];
  const dispersion = await dispersionAt(leader, weigh);
  // Whether there is any pattern at all is judged by the plain deviance, since a flat map is no cautious choice.
  const criterionOf = ({ shapes, deviance, penalty }: Fitted): number =>
    leader.deviance + (deviance - leader.deviance) / (shapes.length > 0 ? dispersion : 1) + penalty;
  const leastOf = (some: readonly Fitted[]): number => Math.min(...some.map(criterionOf));

  for (const recipe of family === undefined ? SMOOTH : []) {
    const smooth = await fit(recipe);
    tried.push(smooth);
    if (criterionOf(smooth) > leastOf(tried)) break;
  }
  const mayTurn =
    anisotropic || (family === undefined && data.isPlanar && data.freedom >= LEAST_FOR_ANISOTROPY);
  const spatial = tried.filter(({ shapes }) => mayTurn && shapes.length > 0);
  const running = spatial.filter((each) => criterionOf(each) <= leastOf(spatial) + IN_THE_RUNNING);
  const turned = await Promise.all(running.map((each) => fit(each, each)));
  return (anisotropic && turned.length > 0 ? turned : [...tried, ...turned])
    .map((each) => ({ ...each, criterion: criterionOf(each) }))
    .filter(({ criterion }) => Number.isFinite(criterion))
    .sort((a, b) => a.criterion - b.criterion);
}

/** Akaike's weights, which sum to 1. The first candidate is the best. */
export function weightsOf(candidates: readonly Candidate[]): number[] {
  const odds = candidates.map(({ criterion }) => Math.exp((candidates[0].criterion - criterion) / 2));
  return odds.map((each) => each / sum(odds));
}
