import type { Table } from "../data/table.js";
import { resultOf } from "../jobs/result.js";
import { STAGE, type Stages } from "../jobs/stage.js";
import { placesOfSites, SITE_COLUMNS, siteStages } from "../methods/heterogeneity/sites.js";
import { mapStages } from "../methods/heterogeneity/window-map.js";
import { type HeterogeneityResult, planWindows, type WindowPlan } from "../methods/heterogeneity/windows.js";
import { PreviewBuilder, previewOf } from "../methods/preview.js";
import { heterogeneityLines } from "../report/heterogeneity-text.js";
import type { CommandJob } from "./command.js";
import { BAND, COG, LAG_OPTIONS, PLOT_OPTIONS, PSF, READING_OPTIONS, REPORT } from "./options/common.js";
import { input, output } from "./options/kinds.js";
import { type GivenOptions, number, type Settings, withTraits } from "./options/option.js";
import type { Input } from "./shared/inputs.js";
import { Opener } from "./shared/opener.js";
import { carriedColumns, checkOutputKind, writeTable } from "./shared/prediction-output.js";
import { rasterOutput } from "./shared/raster-output.js";
import { saveReport } from "./shared/saving.js";
import { defineStagedCommand, type PreparedCommand, type Sinks } from "./staged-command.js";

const HETEROGENEITY_OPTIONS = {
  ...READING_OPTIONS,
  band: BAND,
  cell: number("size", "the side of a window, in map units", {
    positive: true,
    otherwise: "four of the sensor's pixels, or else 50 of the scene's",
  }),
  resolution: number("size", "of the coarser sensor's pixels", {
    positive: true,
    otherwise: "none for a map, and the window for sites",
  }),
  psf: { ...PSF, appliesWith: ["resolution", "at"] },
  at: input("sites.csv", "measure a window around each of these sites, in place of a map"),
  ...withTraits({ x: PLOT_OPTIONS.x, y: PLOT_OPTIONS.y }, { appliesWith: ["at"] }),
  crs: PLOT_OPTIONS.crs,
  maxLag: { ...LAG_OPTIONS.maxLag, otherwise: "as for the variogram of one window" },
  lagWidth: { ...LAG_OPTIONS.lagWidth, otherwise: "one pixel" },
  minCoverage: number("share", "of a window's pixels that must be valid", { default: 0.1, between: [0, 1] }),
  out: output("file", "a GeoTIFF with a cell for each window, or a CSV of the sites"),
  cog: COG,
  report: REPORT,
};

export interface HeterogeneityOptions extends GivenOptions<typeof HETEROGENEITY_OPTIONS> {}
type HeterogeneitySettings = Settings<typeof HETEROGENEITY_OPTIONS>;

export const heterogeneityCommand = defineStagedCommand({
  name: "heterogeneity",
  summary: "map the variogram of every window, or say how well a site stands for a coarse pixel",
  argument: { name: "<scene>", help: "an image or a product" },
  options: HETEROGENEITY_OPTIONS,
  example:
    "heterogeneity scene.tif --band 4 --cell 1000 --resolution 250 --out windows.tif --report windows.html",
  mainStages: [STAGE.windows],
  prepare: prepareHeterogeneity,
  print: heterogeneityLines,
});

async function prepareHeterogeneity(
  job: CommandJob,
  scene: Input,
  settings: HeterogeneitySettings,
): Promise<PreparedCommand<HeterogeneityResult>> {
  // The sites are brought into the scene's system, as a map's plots are into that of `like`.
  const open = new Opener(job, { ...settings, like: scene });
  const raster = await open.scene(scene);
  const sites = settings.at === undefined ? null : await open.points(settings.at);
  const plan = planWindows(job, raster, settings, {
    psf: await open.psf(settings.psf),
    hasSites: sites !== null,
  });
  return {
    opener: open,
    stages: (sinks) =>
      sites ? measureSites(job, plan, sites, settings, sinks) : measureMap(job, plan, sinks),
  };
}

async function* measureMap(
  job: CommandJob,
  plan: WindowPlan,
  { out, report }: Sinks,
): Stages<HeterogeneityResult> {
  checkOutputKind(out, "grid");
  const { grid, bandNames } = plan;
  const image = rasterOutput(job, out, { grid, bandNames });
  const previews = report ? bandNames.map(() => new PreviewBuilder(grid)) : [];
  const mapped = yield* mapStages(job, plan, async (cells, bands) => {
    for (const [band, values] of bands.entries()) {
      previews[band]?.add({ ...cells, values });
      await image.write(band + 1, { ...cells, values });
    }
  });
  const result = resultOf("heterogeneity", job, { ...mapped, ...(await image.finish()) });
  await saveReport(report, async ({ heterogeneityReport }) =>
    heterogeneityReport(
      result,
      await previewOf(job, plan.layer),
      previews.map((preview) => preview.finish()),
    ),
  );
  return result;
}

async function* measureSites(
  job: CommandJob,
  plan: WindowPlan,
  table: Table,
  settings: HeterogeneitySettings,
  { out, report }: Sinks,
): Stages<HeterogeneityResult> {
  checkOutputKind(out, "points");
  const targets = { table, places: placesOfSites(job, table, settings, plan.layer.grid) };
  const { result: measured, columns } = yield* siteStages(job, plan, targets.places);
  if (out)
    await writeTable(out, targets.places, SITE_COLUMNS, columns, carriedColumns(targets, SITE_COLUMNS));
  const result = resultOf("heterogeneity", job, measured);
  await saveReport(report, async ({ heterogeneityReport }) =>
    heterogeneityReport(result, await previewOf(job, plan.layer), []),
  );
  return result;
}
