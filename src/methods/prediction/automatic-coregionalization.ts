import { badOption } from "../../errors/checks.js";
import { option } from "../../errors/option-names.js";
import type { Job } from "../../jobs/job.js";
import { indicesWhere, type PerPair, pick } from "../../kernels/kriging.js";
import { momentsOf, varianceOf } from "../../numerics/moments.js";
import { roundToDigits, sum } from "../../numerics/numbers.js";
import { designColumns } from "../fitting/design-matrix.js";
import { parseFamilies } from "../fitting/family-choice.js";
import { fitModel } from "../fitting/fit-model.js";
import { type Observation, observationsOf, weightsOf } from "../fitting/observations.js";
import type { Variable } from "../variable.js";
import { ESTIMATORS } from "../variography/estimators.js";
import type { LagOptions } from "../variography/rings.js";
import { type Bin, MATHERON, variogramOfVariable } from "../variography/variogram.js";
import {
  type AutomaticOptions,
  checkEnoughToFit,
  MIN_POINTS,
  type ModelledVariogram,
  trendResiduals,
  variogramInput,
} from "./automatic-model.js";
import { type Coregionalization, modelOfPair } from "./coregionalization.js";
import { fitSills } from "./goulard-voltz.js";
import { pickPlots, type Plots } from "./plots.js";
import { correlationOf } from "./validation-scores.js";
import type { Secondary } from "./secondary.js";

/** Rough at the origin, so that a dense secondary never makes a system ill-conditioned. */
const NESTED = "Sph+Sph,Sph+Exp,Exp+Exp";
const FAMILIES = `Sph,Exp,${NESTED}`;
const GOOD_ENOUGH = 0.01;
/** The least nugget of each variable, as a share of its variance, which keeps every system positive definite. */
const LEAST_NUGGET = 1e-3;
/** An image's variogram is measured this far at most. Beyond it, the plots speak for the secondary. */
const MAX_PIXELS = 64;

interface Sample {
  readonly bins: readonly Bin[];
  readonly observations: readonly Observation[];
  readonly maxLag: number;
}

/** The plots that have a secondary value, with it. */
export function pairedPlots(plots: Plots, { atPlots }: Secondary): { plots: Plots; secondary: Float64Array } {
  const rows = indicesWhere(atPlots.length, (i) => !Number.isNaN(atPlots[i]));
  return { plots: pickPlots(plots, rows), secondary: pick(atPlots, rows) };
}

async function sampleOf(job: Job, variable: Variable, lags: LagOptions, bySector: boolean): Promise<Sample> {
  const { result, groups } = await variogramOfVariable(
    job,
    variable,
    { ...MATHERON, ...lags },
    {
      map: "none",
      groups: bySector ? "by-sector" : "pooled",
    },
  );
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
 * A dense secondary shows short lags that the plots cannot. It gives the shape there, at the level that the plots
 * give: plots are often placed where values are high, and the three curves must agree with each other.
 */
async function withShortLags(
  job: Job,
  atPlots: Sample,
  { variable }: Secondary,
  bySector: boolean,
): Promise<Sample> {
  const pixel = variable.kind === "raster" ? Math.hypot(...variable.axes.column) : null;
  if (pixel === null || atPlots.bins[0].lag < 1.5 * pixel) return atPlots;
  const dense = await sampleOf(
    job,
    variable,
    { maxLag: Math.min(atPlots.maxLag, MAX_PIXELS * pixel) },
    bySector,
  );
  const last = dense.bins[dense.bins.length - 1];
  const shared = atPlots.bins.filter(({ lag }, i) => i === 0 || lag <= dense.maxLag);
  const denseAt = (lag: number): number => (dense.bins.find((bin) => bin.lag >= lag) ?? last).gamma;
  const level =
    sum(shared.map(({ gamma, pairs }) => gamma * pairs)) /
    sum(shared.map(({ lag, pairs }) => denseAt(lag) * pairs));
  // Its bins get as many pairs as the plots would have there, so that all weigh alike.
  const share = sum(shared.map(({ pairs }) => pairs)) / sum(dense.bins.map(({ pairs }) => pairs));
  const join = <Row extends Bin>(short: readonly Row[], long: readonly Row[], weight: number): Row[] => [
    ...scaled(short, level).map((row) => ({ ...row, pairs: row.pairs * weight })),
    ...long.filter(({ lag }) => lag > dense.maxLag),
  ];
  return {
    ...atPlots,
    bins: join(dense.bins, atPlots.bins, 1),
    observations: join(dense.observations, atPlots.observations, share),
  };
}

/** The sample variograms of the primary, of both together and of the secondary, from the plots that have both. */
export async function crossSamples(
  job: Job,
  all: Plots,
  secondary: Secondary,
  options: AutomaticOptions & { trend?: string },
): Promise<{ samples: Sample[]; labels: string[]; values: Float64Array[] }> {
  const paired = pairedPlots(all, secondary);
  const primary = trendResiduals(paired.plots, options.trend === "linear");
  const values = [primary.values, paired.secondary];
  const names = [primary.label, secondary.variable.labels[0]];
  const bySector = options.anisotropic ?? false;
  const samples: Sample[] = [];
  for (const chosen of [[0], [0, 1], [1]]) {
    const { variable, lags } = variogramInput(
      job,
      paired.plots,
      chosen.map((i) => values[i]),
      chosen.map((i) => names[i]),
      options,
    );
    samples.push(await sampleOf(job, variable, lags, bySector));
  }
  samples[2] = await withShortLags(job, samples[2], secondary, bySector);
  return { samples, values, labels: [names[0], names.join(" × "), names[1]] };
}

/** The structures come from the two direct variograms together, and their sills from Goulard and Voltz's iteration. */
export async function fitCoregionalization(
  job: Job,
  plots: Plots,
  secondary: Secondary,
  options: AutomaticOptions & { trend?: string },
): Promise<{ model: Coregionalization; variograms: ModelledVariogram[] }> {
  const count = pairedPlots(plots, secondary).secondary.length;
  if (count < MIN_POINTS && plots.x.length >= MIN_POINTS) {
    throw badOption(
      `Only ${count} points of ${plots.name} have a secondary value at the same place: too few to fit a cross-variogram. ` +
        `Give ${option("model")}, ${option("secondaryModel")} and ${option("crossModel")}.`,
    );
  }
  checkEnoughToFit(job, plots.name, count);
  const { samples, labels, values } = await crossSamples(job, plots, secondary, options);
  const [a, b] = values.map((column) => varianceOf(momentsOf(column)));
  const units = [a, Math.sqrt(a * b), b];
  const observations = samples.map((sample, pair) => scaled(sample.observations, 1 / units[pair]));
  const weighting = options.weights ?? "lag";
  const { model, summary, warnings } = await fitModel(job, {
    observations: [...observations[0], ...observations[2]].sort((p, q) => p.lag - q.lag),
    // An image is continuous below the plots' spacing, which takes a short structure beside the long one.
    choice: parseFamilies(
      options.family ?? (samples[2].bins[0].lag < samples[0].bins[0].lag ? NESTED : FAMILIES),
    ),
    ...{
      weighting,
      anisotropic: options.anisotropic ?? false,
      nugget: true,
      support: null,
      goodEnough: GOOD_ENOUGH,
    },
    ...{ name: plots.name, unit: plots.coordinateSystem.unit },
  });
  job.warnings.push(...warnings);

  const shapes = model.structures.map((structure) => ({ ...structure, sill: 1 }));
  const curves = observations.map((own) => {
    const weights = weightsOf(own, weighting === "relative" ? "lag" : weighting);
    const total = sum(weights);
    return {
      gammas: Float64Array.from(own, ({ gamma }) => gamma),
      weights: weights.map((weight) => weight / total),
      columns: shapes.map(designColumns(own, null)),
    };
  });
  const correlation = correlationOf(values[0], values[1]) ?? 0;
  const sills = fitSills(
    curves,
    model.structures.map(({ sill }) => [sill, correlation * sill, sill]),
  );
  const fitted = shapes.map((shape, k) => {
    const least = (pair: number): number => (shape.family === "Nug" && pair !== 1 ? LEAST_NUGGET : -Infinity);
    const [first, cross, second] = sills[k].map((sill, pair) =>
      roundToDigits(Math.max(sill, least(pair)) * units[pair], 7),
    );
    return { shape, sills: [first, cross, second] as PerPair };
  });
  const variograms = samples.map(({ bins }, pair) => ({
    variable: labels[pair],
    model: modelOfPair(fitted, pair),
    bins,
    status: summary.status,
  }));
  return { model: fitted, variograms };
}
