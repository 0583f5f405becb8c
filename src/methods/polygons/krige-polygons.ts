// The mean over each polygon, by block kriging or cokriging.
import type { Table } from "../../data/table.js";
import { VariogridError } from "../../errors/errors.js";
import { option } from "../../errors/option-names.js";
import type { Job } from "../../jobs/job.js";
import { defineStage, STAGE, type Stages } from "../../jobs/stage.js";
import { type Equations, indicesWhere, pick, type Sites } from "../../kernels/kriging.js";
import type {
  BackTransformTable,
  GlobalMean,
  PolygonEstimate,
  PolygonTarget,
} from "../../kernels/polygons.js";
import { practicalRangeOf } from "../../model/model.js";
import { rowsInBox } from "../../numerics/kd-tree.js";
import { momentsOf } from "../../numerics/moments.js";
import { NORMAL_RULE, normalQuantile } from "../../numerics/normal.js";
import { clamp, formatCount, sum } from "../../numerics/numbers.js";
import { integrate } from "../../numerics/quadrature.js";
import { residualsOf } from "../likelihood/coefficients.js";
import {
  boundsAround,
  checkNearPlots,
  cornersOf,
  FAR_EXTENTS,
  flattenedBounds,
} from "../prediction/coordinate-system.js";
import type { DistributionOptions } from "../prediction/distribution.js";
import { equationsFor } from "../prediction/equations.js";
import { type KrigingProblem, secondaryConstraintOf } from "../prediction/kriging-method.js";
import { emptyTally, warnOfTally } from "../prediction/predictor.js";
import { sitesOf } from "../prediction/secondary.js";
import type { Transform } from "../prediction/transforms.js";
import { groupPolygons, type PolygonGroup } from "./polygon-groups.js";
import { PolygonInputs, type PolygonTally } from "./polygon-inputs.js";
import type { Shape, Shapes } from "./shapes.js";

export interface KrigedPolygons {
  /** The prediction, the variance and each quantile, for every feature. */
  readonly bands: readonly Float64Array[];
  readonly work: PolygonTally;
  /** Whether every polygon was kriged from all the data, or else the fewest plots that one was. */
  readonly neighbors: number | "all";
}

/** The system of all the data, of which each group takes some rows. */
interface Setup {
  readonly equations: Equations;
  readonly data: readonly Sites[];
  readonly mean: GlobalMean | null;
}

/** A polygon is simulated at so many nodes: some always, and more for each plot in its box and each square range of its area. */
const NODES = { least: 36, perPlot: 6, perSquareRange: 36, most: 1024 };
/** The table of the back-transform reaches this many deviations beyond the data, in so many steps. */
const TABLE = { deviations: 8, steps: 4096 };

/** A secondary image enters by its pixels under the plots, and by its mean over each polygon. */
function secondarySitesOf({ plots, secondary }: KrigingProblem): Sites[] {
  if (!secondary) return [];
  const { sites, atPlots } = secondary.data;
  const rows = indicesWhere(atPlots.length, (row) => !Number.isNaN(atPlots[row]));
  if (sites || rows.length === 0) return sites ? [sites] : [];
  return [
    sitesOf({ x: pick(plots.x, rows), y: pick(plots.y, rows), values: pick(atPlots, rows), covariates: [] }),
  ];
}

async function setupFor(job: Job, problem: KrigingProblem, { bounds }: Shapes): Promise<Setup> {
  const { plots, models, means, options } = problem;
  const all = boundsAround(plots, cornersOf(flattenedBounds(plots.coordinateSystem, bounds)));
  const equationOptions = { ...options, bounds: all, secondary: secondaryConstraintOf(problem) };
  const sites = { ...sitesOf(plots), errors: plots.errors };
  const meanModel = means?.[0];
  if (!meanModel) {
    const equations = equationsFor(models[0], plots, equationOptions);
    return { equations, data: [sites, ...secondarySitesOf(problem)], mean: null };
  }
  const terms = meanModel.terms.at(plots);
  const coefficients = terms.length > 0 ? await meanModel.coefficientsAt(job, plots) : null;
  const values = coefficients
    ? residualsOf({ values: plots.values, terms }, coefficients.slopes)
    : plots.values;
  return {
    equations: equationsFor(
      models[0],
      { ...plots, values, covariates: [] },
      { ...equationOptions, trend: "none" },
    ),
    data: [{ ...sites, values, drifts: [] }],
    mean: coefficients && { terms, slopes: coefficients.slopes, precision: coefficients.precision.entries },
  };
}

function pickSites({ x, y, values, drifts, errors }: Sites, rows: readonly number[]): Sites {
  const covariates = drifts.map((drift) => pick(drift, rows));
  const picked = sitesOf({ x: pick(x, rows), y: pick(y, rows), values: pick(values, rows), covariates });
  return { ...picked, errors: errors && pick(errors, rows) };
}

/** The true nugget averages out within a polygon, so each score is taken back together with all that it may add. */
function tableFor(
  inverse: (score: number) => number,
  { equations, data, mean }: Setup,
  targets: readonly PolygonTarget[],
): BackTransformTable {
  const nugget = Math.sqrt(Math.max(0, equations.nuggets[0] - equations.filtered[0]));
  const sill = sum(equations.structures.map(({ sills }) => sills[0]));
  const { min, max } = momentsOf(data[0].values);
  const trends = Float64Array.from(targets, ({ terms }) =>
    sum(Array.from(mean?.slopes ?? [], (slope, k) => slope * terms[k])),
  );
  const ofTrends = momentsOf(trends);
  const reach =
    TABLE.deviations * Math.max(Math.sqrt(sill), equations.deviation) +
    sum((mean?.slopes ?? []).map((slope) => 4 * Math.abs(slope)));
  const first = min + ofTrends.min - reach;
  const step = (max + ofTrends.max + reach - first) / TABLE.steps;
  const values = Float64Array.from({ length: TABLE.steps + 1 }, (_, k) =>
    nugget > 0
      ? integrate(NORMAL_RULE, (z) => inverse(first + k * step + nugget * z))
      : inverse(first + k * step),
  );
  return { first, step, values };
}

function nodeCounter({ equations, data }: Setup): (shape: Shape) => number {
  const squareRanges = equations.structures.map(
    ({ shape }) => (practicalRangeOf(shape) ?? Infinity) ** 2 * (shape.ratio ?? 1),
  );
  return ({ box, area }) => {
    const forPlots = NODES.perPlot * rowsInBox(data[0].tree, box).length;
    return Math.min(
      NODES.most,
      NODES.least + forPlots + (NODES.perSquareRange * area) / Math.min(...squareRanges),
    );
  };
}

function warnOfPolygons(job: Job, name: string, tally: PolygonTally): void {
  if (tally.missingInput === tally.targets)
    throw new VariogridError(
      "bad-data",
      `No polygon of ${name} has a usable drift. Check that they lie on the image.`,
    );
  const warn = (count: number, text: string): void => {
    if (count > 0)
      job.warnings.push(`${formatCount(count)} of ${formatCount(tally.targets)} polygons ${text}`);
  };
  warnOfTally(job, tally);
  warn(
    tally.unsettled,
    "are so large or intricate beside the range that their errors were still changing at the finest rule. Split them.",
  );
  warn(
    tally.thinned,
    "hold too many plots for one system, and were kriged from an even share of them. Their errors allow for that.",
  );
  warn(tally.partlyCovered, `lack a ${option("drift")} in places. Its mean over the rest was taken.`);
}

export async function* polygonStages(
  job: Job,
  problem: KrigingProblem,
  { all, properties, transform }: { all: Shapes; properties: Table; transform?: Transform },
  { bounds, quantiles = [] }: DistributionOptions,
): Stages<KrigedPolygons> {
  checkNearPlots(problem.plots.coordinateSystem, all.name, all.bounds, FAR_EXTENTS);
  const setup = await setupFor(job, problem, all);
  const { equations, data, mean } = setup;
  const inputs = new PolygonInputs(job, problem, (mean && problem.means?.[0].terms) ?? null, properties);
  const nodeCount = transform && nodeCounter(setup);
  const groups = groupPolygons(all.shapes, data, transform ? 3 + NODES.least : 3);
  const within = (value: number): number => clamp(value, bounds?.[0] ?? -Infinity, bounds?.[1] ?? Infinity);
  const tally = { ...emptyTally(), unsettled: 0, thinned: 0, partlyCovered: 0 };
  const bands = [0, 1, ...quantiles].map(() => new Float64Array(all.count).fill(NaN));

  const krigeGroup = async ({
    shapes,
    rows,
    isThinned,
  }: PolygonGroup): Promise<(PolygonEstimate & { index: number })[]> => {
    const polygons = (await inputs.targetsFor(shapes, tally, nodeCount)).filter((target) => target !== null);
    tally.targets += shapes.length;
    tally.missingInput += shapes.length - polygons.length;
    if (polygons.length === 0) return [];
    if (isThinned) tally.thinned += polygons.length;
    if (job.backend.singlePrecision) tally.redoneInF64 += polygons.length;
    const table = transform && tableFor((score) => within(transform.inverse(score)), setup, polygons);
    const task = {
      equations,
      data: data.map((sites, kind) => pickSites(sites, rows[kind])),
      mean: mean && { ...mean, terms: mean.terms.map((term) => pick(term, rows[0])) },
      polygons,
      simulation: table ? { table, quantiles } : null,
    };
    const estimates = await job.cpu.krigePolygons(task, job.signal);
    tally.unsettled += estimates.filter(({ isSettled }) => !isSettled).length;
    tally.reduced += estimates.filter(({ isReduced }) => isReduced).length;
    return estimates.map((estimate, k) => ({ ...estimate, index: polygons[k].index }));
  };
  let bounded = 0;
  yield defineStage({
    name: STAGE.polygons,
    label: "polygons",
    key: groups.map(({ shapes }) => shapes.map(({ index }) => index)),
    tally,
    tiles: groups,
    largeTiles: true,
    underWay: job.pixels.tilesUnderWay,
    runTile: krigeGroup,
    merge(estimates) {
      for (const { index, prediction, variance, quantiles: simulated } of estimates) {
        const normal = quantiles.map((share) => prediction + normalQuantile(share) * Math.sqrt(variance));
        const values = [within(prediction), variance, ...(transform ? simulated : normal).map(within)];
        if (values[0] !== prediction) bounded++;
        values.forEach((value, band) => (bands[band][index] = value));
      }
    },
  });
  warnOfPolygons(job, all.name, tally);
  const fewest = groups.reduce((least, { rows }) => Math.min(least, rows[0].length), Infinity);
  return { bands, work: { ...tally, bounded }, neighbors: fewest === data[0].x.length ? "all" : fewest };
}
