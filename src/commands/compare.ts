import { confineRaster } from "../data/confinement.js";
import { chooseWindow, intersect, wholeWindow, type Window } from "../data/grid.js";
import type { Raster } from "../data/raster.js";
import { cropRaster } from "../data/raster-views.js";
import type { Table } from "../data/table.js";
import { resultOf } from "../jobs/result.js";
import { describePlots } from "../methods/prediction/results.js";
import { pictureOfField } from "../methods/preview.js";
import { compare, type CompareResult } from "../methods/simulation/compare.js";
import { admitRaster } from "../methods/variable.js";
import { comparisonSentence, comparisonTable } from "../report/compare-text.js";
import { tableLines, wrap } from "../report/lines.js";
import { type CommandJob, defineCommand } from "./command.js";
import {
  BAND_HELP,
  FIRST_BAND,
  PLOT_OPTIONS,
  READING_OPTIONS,
  REPORT,
  SAVED_RESULT,
  SEED,
} from "./options/common.js";
import { band, input } from "./options/kinds.js";
import { COKRIGING_METHOD, FOLD_SIZE, NEIGHBORS, POINTS, SECONDARY_NEIGHBORS } from "./options/kriging.js";
import { choice, type GivenOptions, number, type Settings } from "./options/option.js";
import type { Input } from "./shared/inputs.js";
import { Opener } from "./shared/opener.js";
import { saveReport, saveResult } from "./shared/saving.js";

const COMPARE_OPTIONS = {
  ...READING_OPTIONS,
  ...PLOT_OPTIONS,
  secondary: input("file.tif", "the image that helps", { required: true }),
  band: band("band", `of the secondary: ${BAND_HELP}`, FIRST_BAND),
  truth: input("file.tif", "the true values", { otherwise: "cross-validate" }),
  truthBand: band("band", "of the truth", { default: 1, appliesWith: ["truth"] }),
  folds: number("count", "random folds, without a truth", { default: 5, whole: [2], ignoredWith: "truth" }),
  foldSize: { ...FOLD_SIZE, ignoredWith: "truth" },
  cokriging: COKRIGING_METHOD,
  simulation: choice(["sgs", "pfield"], "method", "the kind of simulation", { default: "sgs" }),
  realizations: number("count", "how many maps to simulate", { default: 8, whole: [1, 100] }),
  seed: SEED,
  neighbors: NEIGHBORS,
  secondaryNeighbors: SECONDARY_NEIGHBORS,
  out: SAVED_RESULT,
  report: REPORT,
};

export interface CompareOptions extends GivenOptions<typeof COMPARE_OPTIONS> {}
type CompareSettings = Settings<typeof COMPARE_OPTIONS>;

export const compareCommand = defineCommand({
  name: "compare",
  summary: "regression, kriging, cokriging and simulation, scored side by side",
  argument: POINTS,
  options: COMPARE_OPTIONS,
  example: "compare plots.csv --value biomass --secondary scene.tif --band 4 --report compare.html",
  run: runCompare,
  print: (result) => [...tableLines(comparisonTable(result)), "", ...wrap(comparisonSentence(result))],
});

interface Compared {
  readonly table: Table;
  readonly secondary: Raster;
  readonly truth?: Raster;
}

/** Without a truth, the plots inside the area are cross-validated, on the part of the secondary that lies around it. */
async function openForCrossValidation(open: Opener, points: Input, image: Input): Promise<Compared> {
  open.keepPlotsInArea();
  const table = await open.points(points);
  const secondary = await open.scene(image, { confined: false });
  const area = await open.area(secondary);
  if (!area) return { table, secondary };
  // A plot inside the area may lie in a pixel whose centre is not.
  const { column, row, width, height } = area.extent;
  const around = { column: column - 1, row: row - 1, width: width + 2, height: height + 2 };
  return {
    table,
    secondary: cropRaster(secondary, intersect(around, wholeWindow(secondary.grid)) as Window),
  };
}

/** The maps are made on the truth's grid, so the window and the area cut that. */
async function openWithTruth(open: Opener, points: Input, image: Input, truthFile: Input): Promise<Compared> {
  const table = await open.points(points);
  const secondary = await open.helper(image);
  const whole = await open.raster(truthFile);
  const truth = cropRaster(whole, chooseWindow(whole.name, whole.grid, open.window()));
  const area = await open.area(truth);
  return { table, secondary, truth: area ? cropRaster(confineRaster(truth, area), area.extent) : truth };
}

async function runCompare(job: CommandJob, points: Input, settings: CompareSettings): Promise<CompareResult> {
  const open = new Opener(job, settings);
  const { table, secondary, truth } = await (settings.truth === undefined
    ? openForCrossValidation(open, points, settings.secondary)
    : openWithTruth(open, points, settings.secondary, settings.truth));
  // It is simulated on.
  admitRaster(job, truth ?? secondary);
  return open.into({ out: settings.out, report: settings.report }, async ({ out, report }) => {
    const { comparison, plots, maps } = await compare(job, { table, secondary, truth }, settings);
    const result = resultOf("compare", job, { ...describePlots(plots), ...comparison });
    await saveResult(
      out,
      result,
      result.methods.map(({ method, rmse, bias, quantileError, variogramError }) => ({
        method,
        rmse,
        bias,
        quantileError,
        variogramError,
      })),
    );
    await saveReport(report, ({ comparisonReport }) =>
      comparisonReport({
        result,
        plots,
        maps: maps.map((values) => pictureOfField((truth ?? secondary).grid, values)),
      }),
    );
    return result;
  });
}
