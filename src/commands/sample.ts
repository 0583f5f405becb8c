import type { Area } from "../data/area.js";
import { chooseWindow, intersect } from "../data/grid.js";
import type { Raster } from "../data/raster.js";
import { badOption } from "../errors/checks.js";
import { option } from "../errors/option-names.js";
import { formatGeoJson } from "../io/geojson-writer.js";
import { writeText } from "../io/sinks.js";
import { resultOf } from "../jobs/result.js";
import { previewOf } from "../methods/preview.js";
import { DESIGNS } from "../methods/sampling/designs.js";
import { sample, type SampleResult } from "../methods/sampling/sample.js";
import { tableLines, wrap } from "../report/lines.js";
import { designTable, pointTable, samplingSentence } from "../report/sample-text.js";
import { type CommandJob, defineCommand } from "./command.js";
import { BAND, REPORT, SCENE_OPTIONS, SEED } from "./options/common.js";
import { input, model, output } from "./options/kinds.js";
import { choice, type GivenOptions, kindOf, number, type Settings, text } from "./options/option.js";
import type { Input } from "./shared/inputs.js";
import { Opener } from "./shared/opener.js";
import { saveReport } from "./shared/saving.js";

const nodeCounts = kindOf<string | readonly number[]>();

const SAMPLE_OPTIONS = {
  ...SCENE_OPTIONS,
  points: nodeCounts("COLSxROWS", "how many nodes, as in 6x10", { required: true }),
  design: choice(DESIGNS, "design", "", { default: "gauss" }),
  band: BAND,
  class: number("value", "estimate this class's share, not the mean"),
  model: model("model", "a variogram model, for every design's estimation variance"),
  values: input("file.csv", "this design's CSV with values filled in, to estimate from"),
  value: text("column", "the column that was filled in", { default: "value", appliesWith: ["values"] }),
  seed: SEED,
  out: output("file", "the points, as .csv or .geojson"),
  report: REPORT,
};

export interface SampleOptions extends GivenOptions<typeof SAMPLE_OPTIONS> {}
type SampleSettings = Settings<typeof SAMPLE_OPTIONS>;

export const sampleCommand = defineCommand({
  name: "sample",
  summary: "where to put ground plots, their weights, and the estimate that they give",
  argument: { name: "<raster>", help: "an image or a product" },
  options: SAMPLE_OPTIONS,
  example: 'sample scene.tif --design gauss --points 6x10 --model "1 Sph(900)" --out plots.csv',
  runsKernels: false,
  run: runSample,
  print: (result) => [
    ...tableLines(result.estimationVariances ? designTable(result.estimationVariances) : pointTable(result)),
    "",
    ...wrap(samplingSentence(result)),
  ],
});

/** With an area, the design is laid over the least rectangle around the part of it that is in the window. */
function windowOfDesign(
  raster: Raster,
  window: SampleSettings["window"],
  area: Area | null,
): SampleSettings["window"] {
  if (!area) return window;
  const shared = intersect(chooseWindow(raster.name, raster.grid, window), area.extent);
  if (!shared) throw badOption(`${area.name} lies outside the ${option("window")}. Leave out one of them.`);
  return [shared.column, shared.row, shared.width, shared.height];
}

async function runSample(job: CommandJob, input: Input, settings: SampleSettings): Promise<SampleResult> {
  const open = new Opener(job, settings);
  const raster = await open.helper(input);
  const inputs = {
    raster,
    area: await open.area(raster),
    model: await open.model(settings.model),
    values: settings.values === undefined ? undefined : await open.table(settings.values, settings.value),
  };
  const window = windowOfDesign(raster, open.window(), inputs.area);
  if (inputs.area && inputs.model)
    job.warnings.push(
      `The estimation variances are those of the rectangle around ${inputs.area.name}, with all its nodes.`,
    );
  return open.into({ out: settings.out, report: settings.report }, async ({ out, report }) => {
    const { sampling, layer } = await sample(job, inputs, { ...settings, window });
    const { crs } = inputs.raster.grid;
    const rows = sampling.points.map(({ column, row, x, y, weight, value }) => ({
      column,
      row,
      x,
      y,
      weight,
      value,
    }));
    if (out && /json$/i.test(out.path ?? "")) {
      if (!crs?.epsg && !crs?.definition)
        job.warnings.push(
          "The raster's coordinate system has no EPSG code, so the GeoJSON does not name it.",
        );
      await writeText(out, formatGeoJson(rows, crs));
    } else if (out) {
      await writeText(out, (await import("../io/csv-writer.js")).recordsToCsv(rows));
    }
    const result = resultOf("sample", job, sampling);
    await saveReport(report, async ({ samplingReport }) =>
      samplingReport(result, await previewOf(job, layer)),
    );
    return result;
  });
}
