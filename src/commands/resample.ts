import { selectBand } from "../data/band.js";
import { type Grid, splitWindow, transformOf, wholeWindow } from "../data/grid.js";
import { badOption } from "../errors/checks.js";
import { VariogridError } from "../errors/errors.js";
import { option } from "../errors/option-names.js";
import { tileSide } from "../jobs/job.js";
import { runPlan } from "../jobs/plan.js";
import { resultOf } from "../jobs/result.js";
import { RESAMPLINGS } from "../kernels/regridding.js";
import { statisticsOf } from "../methods/describe.js";
import { checkSameSystem } from "../methods/prediction/coordinate-system.js";
import { gridFrom } from "../methods/prediction/targets.js";
import { regrid, type ResampleResult } from "../methods/regrid.js";
import { mergeMoments, momentsOf, NO_MOMENTS } from "../numerics/moments.js";
import { tableLines } from "../report/lines.js";
import { statisticsTable } from "../report/statistics-table.js";
import { type CommandJob, defineCommand } from "./command.js";
import { EVERY_BAND, GRID_OPTIONS, SCENE_OPTIONS } from "./options/common.js";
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
};

export interface ResampleOptions extends GivenOptions<typeof RESAMPLE_OPTIONS> {}
type ResampleSettings = Settings<typeof RESAMPLE_OPTIONS>;

export const resampleCommand = defineCommand({
  name: "resample",
  summary: "an image on another grid of the same coordinate system",
  argument: { name: "<scene>", help: "a GeoTIFF" },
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
  const { resampling, band } = settings;
  const open = new Opener(job, settings);
  const [raster, { like, grid: edges }] = [
    await open.scene(input),
    await open.targets({ like: settings.like, grid: settings.grid }),
  ];
  if (!like === !edges)
    throw badOption(`Give the new grid with one of ${option("like")} and ${option("grid")}.`);
  checkSameSystem(job, [raster, ...(like ? [like] : [])]);
  const grid: Grid = like
    ? { ...like.grid, crs: like.grid.crs ?? raster.grid.crs }
    : gridFrom(edges ?? [], { coordinateSystem: raster.grid });
  return open.into({ out: settings.out }, async ({ out }) => {
    const moved = regrid(job, raster, grid, resampling);
    const layers = (
      band === undefined ? Array.from({ length: raster.bandCount }, (_, k) => k + 1) : [band]
    ).map((chosen) => selectBand(moved, chosen));
    const image = rasterOutput(job, out, { grid, bandNames: layers.map(({ label }) => label) });
    const moments = layers.map(() => NO_MOMENTS);
    const side = tileSide(job, 256, 512);
    const tiles = splitWindow(wholeWindow(grid), side, side).flatMap((window) =>
      layers.map((_, k) => ({ window, k })),
    );
    await runPlan(
      job,
      "resampling",
      tiles,
      ({ window, k }) => layers[k].read(window, job.signal),
      (patch, { k }) => {
        moments[k] = mergeMoments(moments[k], momentsOf(patch.values));
        return image.write(k + 1, patch);
      },
    );
    if (moments.every(({ count }) => count === 0))
      throw new VariogridError(
        "bad-data",
        `${raster.name} has no valid pixel on that grid. Check that they overlap.`,
      );
    const bands = layers.map(({ label }, k) => ({ variable: label, ...statisticsOf(moments[k]) }));
    return resultOf("resample", job, {
      resampling,
      grid: { width: grid.width, height: grid.height, transform: transformOf(grid) },
      bands,
      ...(await image.finish()),
    });
  });
}
