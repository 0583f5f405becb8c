import { resultOf } from "../jobs/result.js";
import { STAGE, type Stages } from "../jobs/stage.js";
import { planPreview, PreviewBuilder } from "../methods/preview.js";
import { DEFAULT_COVERAGE, type DegradeResult, planDegrade } from "../methods/support/degrade.js";
import { formatNumber } from "../numerics/numbers.js";
import { degradedBandTable } from "../report/degrade-text.js";
import { tableLines } from "../report/lines.js";
import type { CommandJob } from "./command.js";
import { COG, EVERY_BAND, PSF, REPORT, SCENE_OPTIONS } from "./options/common.js";
import { output, psf } from "./options/kinds.js";
import { type GivenOptions, number, type Settings } from "./options/option.js";
import type { Input } from "./shared/inputs.js";
import { Opener } from "./shared/opener.js";
import { rasterOutput } from "./shared/raster-output.js";
import { saveReport } from "./shared/saving.js";
import { defineStagedCommand, type PreparedCommand, type Sinks } from "./staged-command.js";

const DEGRADE_OPTIONS = {
  ...SCENE_OPTIONS,
  resolution: number("size", "the output's pixel size, in map units", { required: true, positive: true }),
  out: output("file.tif", "the output, a Float32 GeoTIFF", { required: "flag" }),
  cog: COG,
  psf: PSF,
  fromPsf: psf("psf", "the scene's own PSF: apply only the blur that it lacks"),
  band: EVERY_BAND,
  minCoverage: number("share", "valid share of the PSF that an output pixel needs", {
    default: DEFAULT_COVERAGE,
    between: [0, 1],
  }),
  report: REPORT,
};

export interface DegradeOptions extends GivenOptions<typeof DEGRADE_OPTIONS> {}
type DegradeSettings = Settings<typeof DEGRADE_OPTIONS>;

export const degradeCommand = defineStagedCommand({
  name: "degrade",
  summary: "the scene as a coarser sensor would record it",
  argument: { name: "<scene>", help: "an image or a product" },
  options: DEGRADE_OPTIONS,
  example: "degrade scene.tif --resolution 250 --psf gaussian:mtf=0.3 --out coarse.tif",
  mainStages: [STAGE.degradation],
  prepare: prepareDegrade,
  print: (result) => [
    `${result.width} × ${result.height} pixels of ${formatNumber(result.resolution)} ${result.unit}, PSF ${result.psf}`,
    "",
    ...tableLines(degradedBandTable(result), { whole: true }),
  ],
});

async function prepareDegrade(
  job: CommandJob,
  input: Input,
  settings: DegradeSettings,
): Promise<PreparedCommand<DegradeResult>> {
  const open = new Opener(job, settings);
  const target = await open.psf(settings.psf);
  const fromPsf = settings.fromPsf === undefined ? undefined : await open.psf(settings.fromPsf);
  const raster = await open.scene(input);
  const plan = planDegrade(job, raster, settings, { psf: target, fromPsf });

  async function* stages({ out, report }: Sinks): Stages<DegradeResult> {
    const { grid } = plan.sensor;
    const output = rasterOutput(job, out, { grid, bandNames: plan.bandNames });
    const before = report ? planPreview(job, plan.groups[0]) : null;
    const after = report ? new PreviewBuilder(grid) : null;
    const degradation = yield* plan.stages((band, patch) => {
      if (band === 1) after?.add(patch);
      return output.write(band, patch);
    }, before?.scans);
    const result = resultOf("degrade", job, { ...degradation, ...(await output.finish()) });
    if (!before || !after) return result;
    const pictures = { before: await before.finish(), after: after.finish() };
    await saveReport(report, ({ degradationReport }) =>
      degradationReport({ result, name: raster.name, ...pictures }),
    );
    return result;
  }
  return { opener: open, stages };
}
