import { transformOf } from "../data/grid.js";
import { resultOf } from "../jobs/result.js";
import { RESAMPLINGS } from "../kernels/regridding.js";
import type { ResampleResult } from "../methods/regrid.js";
import { newGridFor, planRegridding } from "../methods/regrid-image.js";
import { tableLines } from "../report/lines.js";
import { statisticsTable } from "../report/statistics-table.js";
import { type CommandJob, defineCommand } from "./command.js";
import { COG, EVERY_BAND, GRID_OPTIONS, SCENE_OPTIONS } from "./options/common.js";
import { output } from "./options/kinds.js";
import { choice, type GivenOptions, type Settings } from "./options/option.js";
import type { Input } from "./shared/inputs.js";
import { Opener } from "./shared/opener.js";
import { rasterOutput } from "./shared/raster-output.js";

const RESAMPLE_OPTIONS = {
  ...SCENE_OPTIONS,
  ...GRID_OPTIONS,
  resampling: choice(RESAMPLINGS, "method", "", { default: "bilinear" }),
  band: EVERY_BAND,
  out: output("file.tif", "the output", { required: "flag" }),
  cog: COG,
};

export interface ResampleOptions extends GivenOptions<typeof RESAMPLE_OPTIONS> {}
type ResampleSettings = Settings<typeof RESAMPLE_OPTIONS>;

export const resampleCommand = defineCommand({
  name: "resample",
  summary: "an image on another grid of the same coordinate system",
  argument: { name: "<scene>", help: "an image or a product" },
  options: RESAMPLE_OPTIONS,
  example: "resample scene.tif --like other.tif --resampling cubic --out moved.tif",
  run: runResample,
  print: ({ bands }) =>
    tableLines(
      statisticsTable(
        "variable",
        bands.map((band) => [band.variable, band]),
      ),
      { whole: true },
    ),
});

async function runResample(
  job: CommandJob,
  input: Input,
  settings: ResampleSettings,
): Promise<ResampleResult> {
  const open = new Opener(job, settings);
  const raster = await open.scene(input);
  const grid = newGridFor(job, raster, await open.targets({ like: settings.like, grid: settings.grid }));
  return open.into({ out: settings.out }, async ({ out }) => {
    const plan = planRegridding(job, raster, grid, settings);
    const image = rasterOutput(job, out, { grid, bandNames: plan.bandNames });
    const bands = await plan.run(image.write);
    return resultOf("resample", job, {
      resampling: settings.resampling,
      grid: { width: grid.width, height: grid.height, transform: transformOf(grid) },
      bands,
      ...(await image.finish()),
    });
  });
}
