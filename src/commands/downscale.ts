import { resultOf } from "../jobs/result.js";
import { STAGE, type Stages } from "../jobs/stage.js";
import { RESAMPLINGS } from "../kernels/regridding.js";
import {
  type DownscaleInputs,
  type DownscaleResult,
  MAX_FACTOR,
  planDownscale,
} from "../methods/downscaling/downscale.js";
import { PreviewBuilder, previewOf } from "../methods/preview.js";
import { downscalingFacts } from "../report/downscale-text.js";
import { tableLines } from "../report/lines.js";
import { statisticsTable } from "../report/statistics-table.js";
import type { CommandJob } from "./command.js";
import { BAND, COG, FITTING_WITHOUT_MODEL, PSF, REPORT, SCENE_OPTIONS } from "./options/common.js";
import { bands, bounds, images, model, output } from "./options/kinds.js";
import { MAP_MASK } from "./options/masks.js";
import { choice, type GivenOptions, number, type Settings, toggle } from "./options/option.js";
import { CACHE_SHARE, type Input } from "./shared/inputs.js";
import { Opener } from "./shared/opener.js";
import { checkOutputKind } from "./shared/prediction-output.js";
import { rasterOutput } from "./shared/raster-output.js";
import { saveReport } from "./shared/saving.js";
import { defineStagedCommand, type PreparedCommand, type Sinks } from "./staged-command.js";

const DOWNSCALE_OPTIONS = {
  ...SCENE_OPTIONS,
  factor: number("count", "fine pixels along a coarse one", {
    whole: [2, MAX_FACTOR],
    otherwise: "the guide's",
  }),
  band: BAND,
  psf: PSF,
  guide: images("file.tif", "finer bands to regress on first; may be repeated"),
  guideBands: bands("bands", "as in 1,2,3", { otherwise: "all", appliesWith: ["guide"] }),
  resampling: choice(RESAMPLINGS, "method", "of a guide on another grid", {
    default: "bilinear",
    appliesWith: ["guide"],
  }),
  model: model("model", "the point model, of the residuals with a guide; its nugget is filtered out", {
    otherwise: "fitted",
  }),
  bounds: bounds("least,greatest", "keep the output within these; either may be left empty"),
  selfTest: toggle("take the guide and the variance untested, as with a model", { negated: true }),
  mapMask: MAP_MASK,
  out: output("file.tif", "the prediction and its variance"),
  cog: COG,
  report: REPORT,
  ...FITTING_WITHOUT_MODEL,
};

export interface DownscaleOptions extends GivenOptions<typeof DOWNSCALE_OPTIONS> {}
type DownscaleSettings = Settings<typeof DOWNSCALE_OPTIONS>;

export const downscaleCommand = defineStagedCommand({
  name: "downscale",
  summary: "sharpen a coarse band by area-to-point kriging through its PSF",
  argument: { name: "<coarse>", help: "an image or a product" },
  options: DOWNSCALE_OPTIONS,
  example: "downscale b11-20m.tif --guide bands-10m.tif --psf gaussian:mtf=0.3 --out b11-10m.tif",
  mainStages: [STAGE.downscaling],
  prepare: prepareDownscale,
  print: (result) => [
    ...downscalingFacts(result).map((fact) => fact.join(": ")),
    "",
    ...tableLines(statisticsTable("band", Object.entries(result.summary))),
  ],
});

async function prepareDownscale(
  job: CommandJob,
  input: Input,
  settings: DownscaleSettings,
): Promise<PreparedCommand<DownscaleResult>> {
  // A guide's residuals are kept in memory, so the images themselves get less of it.
  const open = new Opener(job, settings, settings.guide === undefined ? CACHE_SHARE : CACHE_SHARE / 4);
  const raster = await open.scene(input, { confined: false });
  await open.openRegion();
  const inputs: DownscaleInputs = {
    raster,
    area: await open.area(raster),
    regionOf: (fine) => open.region(fine),
    guide: settings.guide === undefined ? undefined : await open.raster(settings.guide),
    psf: await open.psf(settings.psf),
    model: await open.model(settings.model),
  };

  async function* stages({ out, report }: Sinks): Stages<DownscaleResult> {
    checkOutputKind(out, "grid");
    const plan = yield* planDownscale(job, inputs, settings);
    const { grid, coarse } = plan;
    const bandNames = ["prediction", "variance"];
    const image = rasterOutput(job, out, { grid, bandNames });
    const previews = report ? bandNames.map(() => new PreviewBuilder(grid)) : [];
    const downscaling = yield* plan.stages((band, patch) => {
      previews[band - 1]?.add(patch);
      return image.write(band, patch);
    });
    const result = resultOf("downscale", job, { ...downscaling, ...(await image.finish()) });
    await saveReport(report, async ({ downscalingReport }) =>
      downscalingReport({
        result,
        before: await previewOf(job, coarse),
        after: previews.map((preview) => preview.finish()),
      }),
    );
    return result;
  }
  return { opener: open, stages };
}
