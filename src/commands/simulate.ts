import { badOption } from "../errors/checks.js";
import { option } from "../errors/option-names.js";
import type { Job } from "../jobs/job.js";
import { resultOf } from "../jobs/result.js";
import { STAGE, type Stages } from "../jobs/stage.js";
import { PolygonEnsemble } from "../methods/polygons/polygon-ensemble.js";
import { MAX_NEIGHBORS } from "../methods/prediction/kriging-method.js";
import { summaryBandNames } from "../methods/simulation/ensemble.js";
import { SIMULATION_METHODS, TRANSFORMS } from "../methods/simulation/options.js";
import type { SimulateResult } from "../methods/simulation/result.js";
import { planSimulation, type SimulateInputs } from "../methods/simulation/simulate.js";
import { tableLines, wrap } from "../report/lines.js";
import { polygonLines } from "../report/polygon-text.js";
import { areaMeanSentence, simulationFacts, simulationTitle } from "../report/simulate-text.js";
import { statisticsTable } from "../report/statistics-table.js";
import type { CommandJob } from "./command.js";
import {
  BAND_HELP,
  COG,
  FIRST_BAND,
  FITTING_WITHOUT_MODEL,
  LAG_OPTIONS,
  PLOT_OPTIONS,
  READING_OPTIONS,
  REPORT,
  SEED,
} from "./options/common.js";
import { band, input, model, output, places } from "./options/kinds.js";
import { CORRELATION, HELPER_RESAMPLING, KRIGING_OPTIONS, TARGET_OPTIONS } from "./options/kriging.js";
import {
  choice,
  type GivenOptions,
  kindOf,
  number,
  numberOr,
  numbers,
  type Settings,
  toggle,
} from "./options/option.js";
import type { Input } from "./shared/inputs.js";
import { Opener } from "./shared/opener.js";
import { saveSimulatedPolygons } from "./shared/polygon-output.js";
import { checkOutputKind, namesTiff } from "./shared/prediction-output.js";
import { rasterOutput } from "./shared/raster-output.js";
import { saveReport } from "./shared/saving.js";
import { defineStagedCommand, type PreparedCommand, type Sinks } from "./staged-command.js";

const MAX_LEVELS = 32;
const FOR_POLYGONS = 200;

const CELL_SIZE = numberOr("auto", "size", "", { positive: true });
const declustering = kindOf<number | "auto" | "none">({
  parse: (text) => (/^none$/i.test(text) ? "none" : CELL_SIZE.parse(text)),
  check(name, value) {
    if (value !== "none") CELL_SIZE.check(name, value);
  },
});

const SIMULATE_OPTIONS = {
  ...READING_OPTIONS,
  ...PLOT_OPTIONS,
  model: model(
    "model",
    "of the normal scores; of the values if there is no transform; of each indicator in sis",
    { otherwise: "fitted" },
  ),
  method: choice(SIMULATION_METHODS, "method", "", { otherwise: "fft, or sgs with a secondary" }),
  // Counts of realizations are kept in 16 bits, and a TIFF has no more bands.
  realizations: number("count", "how many maps", {
    whole: [1, 65_535],
    otherwise: `1, or ${FOR_POLYGONS} with polygons`,
  }),
  at: places("file.geojson", "the distribution of each polygon's mean, and its share above each threshold"),
  seed: SEED,
  like: TARGET_OPTIONS.like,
  grid: TARGET_OPTIONS.grid,
  cellSize: TARGET_OPTIONS.cellSize,
  resampling: HELPER_RESAMPLING,
  mapMask: TARGET_OPTIONS.mapMask,
  out: output("file", "a GeoTIFF with a band for each realization; for polygons, a CSV or GeoJSON"),
  cog: COG,
  summary: output("file.tif", "each cell's mean, variance, quantiles and probabilities of exceedance"),
  quantiles: numbers("p,q,…", "of the summary", {
    default: [0.05, 0.5, 0.95],
    between: [0, 1],
    count: [0, MAX_LEVELS],
  }),
  thresholds: numbers("a,b,…", "of the summary: the probability of being above each", {
    between: [-1e30, 1e30],
    count: [0, MAX_LEVELS],
  }),
  report: REPORT,
  transform: choice(TRANSFORMS, "kind", "", { otherwise: "normal-score with plots and no known mean" }),
  mean: number("value", "the known mean, with no transform", {
    between: [-1e30, 1e30],
    otherwise: "the plots', or 0",
  }),
  decluster: declustering("size|auto|none", "weigh clustered plots by cells of this size", {
    otherwise: "auto if the model is fitted and the plots are clustered",
  }),
  meanUncertainty: toggle("take the plots' mean as known, even with a fitted model", {
    negated: true,
    ignoredWith: "model",
  }),
  bounds: numbers("least,greatest", "where the histogram's tails end", {
    count: 2,
    otherwise: "the plots' own",
  }),
  neighbors: numberOr("all", "count", `nearest data for each cell, at most ${MAX_NEIGHBORS}`, {
    default: 24,
    whole: [1, MAX_NEIGHBORS],
  }),
  freshPaths: toggle("sgs, sis: a path for each realization; by default they share one"),
  cutoffs: numbers("a,b,…", "sis: its thresholds", { otherwise: "the deciles" }),
  secondary: input("file.tif", "sgs, pfield: an image to guide them, by collocated cokriging"),
  band: band("band", `of the secondary: ${BAND_HELP}`, { ...FIRST_BAND, appliesWith: ["secondary"] }),
  correlation: { ...CORRELATION, appliesWith: ["secondary"] },
  autoregressive: numbers("a,…", "in place of a model: Collins and Woodcock's filter, or a sum of several"),
  stretch: numbers("least,greatest", "scale each unconditional realization to this range", { count: 2 }),
  fit: { ...KRIGING_OPTIONS.fit, otherwise: "variogram" },
  ...FITTING_WITHOUT_MODEL,
  ...LAG_OPTIONS,
};

export interface SimulateOptions extends GivenOptions<typeof SIMULATE_OPTIONS> {}
type SimulateSettings = Settings<typeof SIMULATE_OPTIONS> & { readonly realizations: number };

export const simulateCommand = defineStagedCommand({
  name: "simulate",
  summary: "equally likely maps that honour the plots, their histogram and their variogram",
  argument: { name: "[points]", help: "a CSV of plots; without it the fields are unconditional" },
  options: SIMULATE_OPTIONS,
  example:
    "simulate plots.csv --value zinc --like scene.tif --realizations 200 --thresholds 500 --summary risk.tif",
  mainStages: [STAGE.realizations],
  prepare: prepareSimulate,
  print: (result) => [
    simulationTitle(result),
    ...simulationFacts(result).map((fact) => fact.join(": ")),
    "",
    ...tableLines(statisticsTable("", [["all realizations", result.pooled]])),
    "",
    ...wrap(areaMeanSentence(result)),
    ...polygonLines(result),
  ],
});

async function prepareSimulate(
  job: CommandJob,
  points: Input | null | undefined,
  given: Settings<typeof SIMULATE_OPTIONS>,
): Promise<PreparedCommand<SimulateResult>> {
  const { at, realizations = at === undefined ? 1 : FOR_POLYGONS } = given;
  const settings = { ...given, at: undefined, realizations };
  const open = new Opener(job, settings);
  const polygons = await open.polygons(at);
  if (at !== undefined && !polygons)
    throw badOption(`In simulate, ${option("at")} takes the polygons of a GeoJSON. For points, use krige.`);
  if (polygons && realizations < 2)
    throw badOption(
      `A polygon's distribution needs several ${option("realizations")}. Leave that out, or raise it.`,
    );
  const inputs: SimulateInputs = {
    table: points === null || points === undefined ? null : await open.points(points),
    model: await open.model(settings.model),
    targets: await open.targets(settings),
    secondary: settings.secondary === undefined ? undefined : await open.helper(settings.secondary),
    polygons,
    regionOf: (grid) => open.region(grid),
  };
  return { opener: open, stages: (sinks) => simulateInto(job, inputs, settings, sinks) };
}

async function* simulateInto(
  job: Job,
  inputs: SimulateInputs,
  settings: SimulateSettings,
  sinks: Sinks,
): Stages<SimulateResult> {
  const { summary, report } = sinks;
  const table = inputs.polygons && !namesTiff(sinks.out) ? sinks.out : undefined;
  const out = table ? undefined : sinks.out;
  checkOutputKind(out, "grid");
  checkOutputKind(summary, "grid");
  const needs = { summary: summary !== undefined, pictures: report !== undefined };
  const plan = await planSimulation(job, inputs, settings, needs);
  const { grid, plots, shapes } = plan;
  const ensemble = shapes && new PolygonEnsemble(job, shapes, grid, settings);
  const { description, variable } = plan.simulator;

  const metadata = {
    SEED: String(description.seed),
    METHOD: description.method,
    TRANSFORM: description.transform,
    MODEL: description.model ?? `autoregressive ${settings.autoregressive}`,
  };
  const bandNames = Array.from({ length: settings.realizations }, (_, r) => `realization_${r + 1}`);
  // With no output at all, the realizations are returned in memory.
  const keepsRealizations = out !== undefined || (!summary && !report && !ensemble);
  const image = keepsRealizations ? rasterOutput(job, out, { grid, bandNames, metadata }) : null;
  const summaryImage =
    summary &&
    rasterOutput(job, summary, {
      grid,
      bandNames: summaryBandNames(settings),
      metadata: { ...metadata, REALIZATIONS: String(settings.realizations) },
    });
  const simulation = yield* plan.stages({
    realizations: ensemble
      ? (band, patch) => {
          ensemble.add(band, patch);
          return image?.write(band, patch);
        }
      : image?.write,
    summary: summaryImage?.write,
    withPictures: needs.pictures,
  });
  await summaryImage?.finish();
  const ofPolygons =
    inputs.polygons &&
    shapes &&
    ensemble &&
    (await saveSimulatedPolygons(
      table,
      { polygons: inputs.polygons.polygons, all: shapes },
      ensemble.finish(),
      settings,
    ));
  const result = resultOf("simulate", job, {
    ...simulation.fields,
    ...ofPolygons,
    ...(await image?.finish()),
  });
  await saveReport(report, ({ simulationReport }) =>
    simulationReport({ result, plots, variable, ...simulation.pictures }),
  );
  return result;
}
