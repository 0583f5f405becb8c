import { badOption } from "../../errors/checks.js";
import { option } from "../../errors/option-names.js";
import type { Job } from "../../jobs/job.js";
import { indicesWhere, type PerPair, pick } from "../../kernels/kriging.js";
import type { Structure } from "../../model/model.js";
import { momentsOf, varianceOf } from "../../numerics/moments.js";
import { roundToDigits, sum } from "../../numerics/numbers.js";
import { designColumns } from "../fitting/design-matrix.js";
import { parseFamilies } from "../fitting/family-choice.js";
import { fitModel, MODEL_DIGITS } from "../fitting/fit-model.js";
import { type Observation, observationsOf, type Weighting, weightsOf } from "../fitting/observations.js";
import type { Variable } from "../variable.js";
import { ESTIMATORS } from "../variography/estimators.js";
import type { LagOptions } from "../variography/rings.js";
import { type Bin, MATHERON, variogramOfVariable } from "../variography/variogram.js";
import {
  type AutomaticOptions,
  checkEnoughToFit,
  MIN_POINTS,
  type ModelledVariogram,
  variogramInput,
} from "./automatic-model.js";
import { type Coregionalization, modelOfPair, PAIR, perPair } from "./coregionalization.js";
import { type Curve, fitSills } from "./goulard-voltz.js";
import { trendResiduals } from "./linear-fit.js";
import { pickPlots, type Plots } from "./plots.js";
import type { Secondary } from "./secondary.js";
import { correlationOf } from "./validation-scores.js";

/** These families are linear at the origin, so a dense secondary never makes a system ill-conditioned. */
const NESTED_FAMILIES = "Sph+Sph,Sph+Exp,Exp+Exp";
const ALL_FAMILIES = `Sph,Exp,${NESTED_FAMILIES}`;
/** A relative misfit below this counts as none when models are ranked. */
const GOOD_ENOUGH = 0.01;
/** The least nugget of each variable, as a share of its variance, which keeps every system positive definite. */
const LEAST_NUGGET = 1e-3;
/** An image's variogram is measured to this many pixels. At longer lags, its values at the plots are used. */
const MAX_PIXELS = 64;

/** A sample variogram, both as it is reported and as it is fitted. */
interface Sample {
  readonly bins: readonly Bin[];
  readonly observations: readonly Observation[];
  readonly maxLag: number;
}

/** The plots that have a secondary value, and those values. */
export function pairedPlots(plots: Plots, { atPlots }: Secondary): { plots: Plots; secondary: Float64Array } {
  const rows = indicesWhere(atPlots.length, (i) => !Number.isNaN(atPlots[i]));
  return { plots: pickPlots(plots, rows), secondary: pick(atPlots, rows) };
}

async function sampleOf(job: Job, variable: Variable, lags: LagOptions, bySector: boolean): Promise<Sample> {
  const views = { map: "none", groups: bySector ? "by-sector" : "pooled" } as const;
  const { result, groups } = await variogramOfVariable(job, variable, { ...MATHERON, ...lags }, views);
  return {
    bins: result.bins,
    maxLag: result.maxLag,
    observations: observationsOf(groups, bySector, ESTIMATORS.matheron, variable.moments),
  };
}

function scaled<Row extends { gamma: number }>(rows: readonly Row[], factor: number): Row[] {
  return rows.map((row) => ({ ...row, gamma: row.gamma * factor }));
}

/**
 * Extends the secondary's variogram at the plots with the shorter lags that only its image has. The image's variogram is
 * scaled to match the plots' where their lags overlap: plots are often placed where values are high, and the two direct
 * variograms and the cross-variogram must describe the same population.
 */
async function withShortLags(
  job: Job,
  atPlots: Sample,
  { variable }: Secondary,
  bySector: boolean,
): Promise<Sample> {
  if (variable.kind !== "raster") return atPlots;
  const pixelSize = Math.hypot(...variable.axes.column);
  if (atPlots.bins[0].lag < 1.5 * pixelSize) return atPlots;

  const maxLag = Math.min(atPlots.maxLag, MAX_PIXELS * pixelSize);
  const image = await sampleOf(job, variable, { maxLag }, bySector);
  const lastBin = image.bins[image.bins.length - 1];
  const imageGammaAt = (lag: number): number => (image.bins.find((bin) => bin.lag >= lag) ?? lastBin).gamma;
  const overlap = atPlots.bins.filter(({ lag }, i) => i === 0 || lag <= image.maxLag);
  const gammaScale =
    sum(overlap.map(({ gamma, pairs }) => gamma * pairs)) /
    sum(overlap.map(({ lag, pairs }) => imageGammaAt(lag) * pairs));
  // For the fit, the image's bins share the plots' number of pairs, so that they do not outweigh the longer lags.
  const pairScale = sum(overlap.map(({ pairs }) => pairs)) / sum(image.bins.map(({ pairs }) => pairs));
  const join = <Row extends Bin>(short: readonly Row[], long: readonly Row[], weight: number): Row[] => [
    ...scaled(short, gammaScale).map((row) => ({ ...row, pairs: row.pairs * weight })),
    ...long.filter(({ lag }) => lag > image.maxLag),
  ];
  return {
    ...atPlots,
    bins: join(image.bins, atPlots.bins, 1),
    observations: join(image.observations, atPlots.observations, pairScale),
  };
}

/** The direct and cross sample variograms, in the order of `PAIR`, from the plots that have both variables. */
export async function crossSamples(
  job: Job,
  all: Plots,
  secondary: Secondary,
  options: AutomaticOptions & { trend?: string },
): Promise<{ samples: Sample[]; labels: string[]; values: Float64Array[] }> {
  const paired = pairedPlots(all, secondary);
  const primary = trendResiduals(paired.plots, [
    ...(options.trend === "linear" ? [paired.plots.x, paired.plots.y] : []),
    ...paired.plots.covariates,
  ]);
  const secondaryLabel = secondary.variable.labels[0];
  const values = [primary.values, paired.secondary];
  const bySector = options.anisotropic ?? false;
  const measure = (columns: Float64Array[], labels: string[]): Promise<Sample> => {
    const { variable, lags } = variogramInput(job, paired.plots, columns, labels, options);
    return sampleOf(job, variable, lags, bySector);
  };

  const ofPrimary = await measure([primary.values], [primary.label]);
  const cross = await measure(values, [primary.label, secondaryLabel]);
  const secondaryAtPlots = await measure([paired.secondary], [secondaryLabel]);
  const ofSecondary = await withShortLags(job, secondaryAtPlots, secondary, bySector);
  return {
    samples: [ofPrimary, cross, ofSecondary],
    values,
    labels: pairLabels(primary.label, secondaryLabel),
  };
}

/** The names of the three variograms, in the order of `PAIR`. */
export function pairLabels(primary: string, secondary: string): string[] {
  return [primary, `${primary} × ${secondary}`, secondary];
}

/** A sample variogram as Goulard and Voltz's iteration takes it. */
function curveOf(
  observations: readonly Observation[],
  shapes: readonly Structure[],
  weighting: Weighting,
): Curve {
  // Relative weights divide by gamma², and a cross-variogram may be near zero.
  const weights = weightsOf(observations, weighting === "relative" ? "lag" : weighting);
  const total = sum(weights);
  return {
    gammas: Float64Array.from(observations, ({ gamma }) => gamma),
    weights: weights.map((weight) => weight / total),
    columns: shapes.map(designColumns(observations, null)),
  };
}

/** Takes a structure's standardized sills back to the data's units, and gives each variable its least nugget. */
function inDataUnits(shape: Structure, sills: PerPair, units: PerPair): PerPair {
  return perPair((pair) => {
    const isDirectNugget = shape.family === "Nug" && pair !== PAIR.cross;
    const sill = isDirectNugget ? Math.max(sills[pair], LEAST_NUGGET) : sills[pair];
    return roundToDigits(sill * units[pair], MODEL_DIGITS);
  });
}

/**
 * Fits a linear model of coregionalization to standardized variables. The families and ranges are fitted to the two direct
 * variograms together, and the sills by Goulard and Voltz's iteration.
 */
export async function fitCoregionalization(
  job: Job,
  plots: Plots,
  secondary: Secondary,
  options: AutomaticOptions & { trend?: string },
): Promise<{ model: Coregionalization; variograms: ModelledVariogram[] }> {
  const count = pairedPlots(plots, secondary).secondary.length;
  if (count < MIN_POINTS && plots.x.length >= MIN_POINTS) {
    throw badOption(
      `Only ${count} points of ${plots.name} have a secondary value at the same place: ` +
        "too few to fit a cross-variogram. " +
        `Give ${option("model")}, ${option("secondaryModel")} and ${option("crossModel")}.`,
    );
  }
  checkEnoughToFit(job, plots.name, count);
  const { samples, labels, values } = await crossSamples(job, plots, secondary, options);
  const [primaryValues, secondaryValues] = values;
  const primaryVariance = varianceOf(momentsOf(primaryValues));
  const secondaryVariance = varianceOf(momentsOf(secondaryValues));
  const units: PerPair = [primaryVariance, Math.sqrt(primaryVariance * secondaryVariance), secondaryVariance];
  const observations = samples.map((sample, pair) => scaled(sample.observations, 1 / units[pair]));

  const weighting = options.weights ?? "lag";
  // An image is continuous below the plots' spacing, which takes a short structure beside the long one.
  const hasShortLags = samples[PAIR.secondary].bins[0].lag < samples[PAIR.primary].bins[0].lag;
  const { model, summary, warnings } = await fitModel(job, {
    observations: [...observations[PAIR.primary], ...observations[PAIR.secondary]].sort(
      (a, b) => a.lag - b.lag,
    ),
    choice: parseFamilies(options.family ?? (hasShortLags ? NESTED_FAMILIES : ALL_FAMILIES)),
    weighting,
    anisotropic: options.anisotropic ?? false,
    nugget: true,
    support: null,
    goodEnough: GOOD_ENOUGH,
    name: plots.name,
    unit: plots.coordinateSystem.unit,
  });
  job.warnings.push(...warnings);

  const shapes = model.structures.map((structure) => ({ ...structure, sill: 1 }));
  const curves = observations.map((ofPair) => curveOf(ofPair, shapes, weighting));
  const correlation = correlationOf(primaryValues, secondaryValues) ?? 0;
  const startingSills = model.structures.map(({ sill }): PerPair => [sill, correlation * sill, sill]);
  const sills = fitSills(curves, startingSills);
  const fitted = shapes.map((shape, k) => ({ shape, sills: inDataUnits(shape, sills[k], units) }));
  const variograms = samples.map(({ bins }, pair) => ({
    variable: labels[pair],
    model: modelOfPair(fitted, pair),
    bins,
    status: summary.status,
  }));
  return { model: fitted, variograms };
}
