// Kriges the pixels under clouds, scan-line gaps and voids from the scene's own pixels.
import type { Layer } from "../../data/band.js";
import { type GeoTransform, transformOf } from "../../data/grid.js";
import { intersectRegions, type Region } from "../../data/region.js";
import { option } from "../../errors/option-names.js";
import type { Job } from "../../jobs/job.js";
import type { RasterResult, Result } from "../../jobs/result.js";
import type { Stages } from "../../jobs/stage.js";
import { type DescribedStructure, describeStructures, type Model } from "../../model/model.js";
import { formatModel } from "../../model/model-text.js";
import { formatCount, sum } from "../../numerics/numbers.js";
import { type Statistics, statisticsOf } from "../describe.js";
import type { FitStatus } from "../fitting/diagnosis.js";
import type { CandidateOptions } from "../likelihood/candidates.js";
import type { LikelihoodSummary } from "../likelihood/fit-likelihood.js";
import { momentsScan, refuseFill } from "../moments-scan.js";
import type { Scores } from "../prediction/validation-scores.js";
import { checkVariable, footprintOf as extentOf, type InputSummary, summarize } from "../variable.js";
import { AS_MODELLED, calibrationOf, type GapCalibration, scoreTrials } from "./calibration.js";
import { type Filler, fillingStages, type FillTally, type FillWriter } from "./fill-tiles.js";
import { footprintOf } from "./footprint.js";
import { type GapModel, gapModelStages, pixelsToFit } from "./gap-model.js";
import { GapSolver, type SolverTally } from "./gap-solver.js";
import { GapTiles } from "./gap-tiles.js";
import { type GapSquares, gapSquares, realGapStages } from "./real-gaps.js";
import { type Surveyed, surveyStages } from "./survey.js";
import { type Trial, trialStages } from "./trial-gaps.js";

export interface FillInputs {
  readonly name: string;
  readonly scene: Layer;
  /** The scene before its masks and conditions, if it has any. What they leave out is inside the footprint. */
  readonly unmasked?: Layer;
  /** On the scene's grid. */
  readonly drifts: readonly Layer[];
  readonly area: Region | null;
  readonly model?: Model;
}

export interface FillingOptions extends CandidateOptions {
  /** Pixels farther than this from a valid one stay nodata. */
  readonly maxDistance?: number;
  /** False fills the collar around the scene too. */
  readonly footprint?: boolean;
}

export interface Filling {
  /** Of the valid pixels. */
  readonly input: InputSummary;
  readonly grid: { readonly width: number; readonly height: number; readonly transform: GeoTransform };
  /** With drifts, that of the residuals. Null if there was nothing to fill. */
  readonly model: string | null;
  readonly structures: readonly DescribedStructure[];
  /** Null unless the model was fitted. */
  readonly fitStatus: FitStatus | null;
  readonly likelihood?: LikelihoodSummary;
  readonly drifts?: readonly { readonly name: string; readonly slope: number }[];
  /** For the pixels where a drift is missing too. */
  readonly modelWithoutDrifts?: string;
  /** Null where the variances are the model's own. */
  readonly calibration: GapCalibration | null;
  /** From trial gaps like the real ones. Null if none could be cut. */
  readonly validation: (Scores & { readonly work: SolverTally }) | null;
  /** Of each band, over the pixels that were filled. */
  readonly summary: Readonly<Record<"prediction" | "variance", Statistics>>;
  readonly work: FillTally;
}

export interface FillResult extends Result, Filling, RasterResult {}

const TRIALS = 8192;

/** What the first pass has found. */
interface Gappy {
  readonly tiles: GapTiles;
  readonly surveyed: Surveyed;
  readonly region: Region | null;
  readonly squares: GapSquares;
}

interface Prepared {
  readonly models: readonly GapModel[];
  readonly fillers: readonly Filler[];
  readonly validation: Filling["validation"];
}

const NOTHING_TO_FILL: Prepared = { models: [], fillers: [], validation: null };

async function* regionStages(
  job: Job,
  { scene, unmasked, area }: FillInputs,
  surveyed: Surveyed,
  options: FillingOptions,
): Stages<Region | null> {
  if (options.footprint === false) return area;
  const outline = unmasked ? yield* surveyStages(job, { layers: [unmasked] }, []) : surveyed;
  const footprint = footprintOf(outline, scene.grid);
  const regions = [area, footprint].filter((region) => region !== null);
  return regions.length > 0 ? intersectRegions(regions) : null;
}

/** Fits the models, and tries them. With drifts there are two: that of the residuals, and that of the scene alone. */
async function* preparingStages(
  job: Job,
  { name, scene, drifts, model }: FillInputs,
  { tiles, surveyed, region, squares }: Gappy,
  options: FillingOptions,
): Stages<Prepared> {
  const { grid } = scene;
  const pixels = pixelsToFit(surveyed.levels, grid);
  const models: GapModel[] = [];
  const variables = [surveyed];
  const { family, anisotropic, nugget } = options;
  const fitting = { name, family, anisotropic, nugget };
  if (drifts.length > 0) {
    models.push(yield* gapModelStages(job, tiles.group, pixels, { ...fitting, model }));
    variables.unshift(yield* surveyStages(job, tiles.group, models[0].slopes));
  }
  const ofScene = { ...fitting, model: drifts.length > 0 ? undefined : model };
  models.push(yield* gapModelStages(job, { layers: [scene] }, pixels, ofScene));
  const solvers = variables.map((variable, k) => new GapSolver(variable, models[k].model, grid));

  // The trials set the variances, so they are in f64 on every back end.
  const onHost = { ...job, backend: job.cpu };
  const tally = { systems: 0, redoneInF64: 0 };
  const reals = yield* realGapStages(onHost, tiles, solvers, { squares, region, tally });
  const sets: (Filler & { trials: Trial[] })[] = [];
  for (const [k, solver] of solvers.entries()) {
    const count = Math.ceil((TRIALS * reals[k].length) / reals.flat().length);
    const trials = yield* trialStages(onHost, tiles.group, solver, { reals: reals[k], count, tally });
    sets.push({ solver, trials, calibration: models[k].fit ? calibrationOf(trials) : AS_MODELLED });
  }
  const scores = scoreTrials(sets);
  const work = { ...tally, redoneInF64: job.backend.singlePrecision ? tally.systems : 0 };
  return { models, fillers: sets, validation: scores && { ...scores, work } };
}

function warnOfFilling(job: Job, { name, area }: FillInputs, work: FillTally): void {
  const warn = (count: number, text: string): void => {
    if (count > 0) job.warnings.push(`${formatCount(count)} ${text}`);
  };
  if (work.filled === 0) {
    const isWhole = work.outside + work.tooFar === 0;
    const hint = `If its gaps are not marked as nodata, mark them with ${option("mask")}, ${option("where")} or ${option("nodata")}.`;
    job.warnings.push(
      `${name} has no gaps${isWhole ? "" : " to fill"}, so its pixels were only copied. ${hint}`,
    );
  }
  if (!area)
    warn(
      work.outside,
      `missing pixels lie outside the scene's footprint, and stay nodata. To fill them too, give ${option("footprint", false)}.`,
    );
  warn(work.withoutDrift, "pixels lack a drift too, and were filled from the scene alone.");
  if (work.redoneInF64 > 0.05 * work.systems)
    warn(
      work.redoneInF64,
      `of ${formatCount(work.systems)} systems needed double precision, and were solved on the CPU.`,
    );
}

export async function* fillStages(
  job: Job,
  inputs: FillInputs,
  options: FillingOptions,
  write: FillWriter,
): Stages<Filling> {
  const { name, scene, drifts } = inputs;
  const { grid } = scene;
  const group = { layers: [scene, ...drifts] };
  const tiles = new GapTiles(job, group, options.maxDistance);
  const reading = momentsScan({ ...job, backend: job.cpu }, group, (moments) =>
    moments.forEach((own, k) => refuseFill(`${name}, ${group.layers[k].label}`, own)),
  );
  const surveyed = yield* surveyStages(job, group, [], [reading]);
  const variable = { name, labels: [scene.label], moments: reading.moments.slice(0, 1), ...extentOf(grid) };
  checkVariable({ ...variable, kind: "raster", layers: [scene] });
  const region = yield* regionStages(job, inputs, surveyed, options);
  const squares = await gapSquares(job, grid, surveyed.levels[0], region);
  const { models, fillers, validation } =
    sum(squares.weights) > 0
      ? yield* preparingStages(job, inputs, { tiles, surveyed, region, squares }, options)
      : NOTHING_TO_FILL;

  const work = {
    filled: 0,
    interpolated: 0,
    withoutDrift: 0,
    outside: 0,
    tooFar: 0,
    systems: 0,
    redoneInF64: 0,
  };
  const [prediction, variance] = yield* fillingStages(job, tiles, fillers, { region, tally: work, write });
  warnOfFilling(job, inputs, work);
  const main = models.at(0);
  const plain = models.at(1);
  const calibration = fillers.at(0)?.calibration;
  return {
    input: summarize(variable),
    grid: { width: grid.width, height: grid.height, transform: transformOf(grid) },
    model: main ? formatModel(main.model) : null,
    structures: main ? describeStructures(main.model) : [],
    fitStatus: main?.fit?.status ?? null,
    likelihood: main?.fit?.summary,
    drifts: plain && drifts.map(({ label }, k) => ({ name: label, slope: models[0].slopes[k] })),
    modelWithoutDrifts: plain && formatModel(plain.model),
    calibration: calibration && calibration !== AS_MODELLED ? calibration : null,
    validation,
    summary: { prediction: statisticsOf(prediction), variance: statisticsOf(variance) },
    work,
  };
}
