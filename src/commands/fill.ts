import { type BandChoice, type Layer, selectBand, selectOrFirst } from "../data/band.js";
import { transformOf } from "../data/grid.js";
import type { Raster } from "../data/raster.js";
import { haveSamePixels } from "../data/stack.js";
import { badOption } from "../errors/checks.js";
import { option } from "../errors/option-names.js";
import { resultOf } from "../jobs/result.js";
import { STAGE, type Stages } from "../jobs/stage.js";
import { type FillInputs, type FillResult, fillStages } from "../methods/filling/fill.js";
import { FillPictures } from "../methods/filling/pictures.js";
import { checkSameSystem } from "../methods/prediction/coordinate-system.js";
import { regrid } from "../methods/regrid.js";
import { admitRaster } from "../methods/variable.js";
import { fillLines } from "../report/fill-text.js";
import type { CommandJob } from "./command.js";
import { BAND, COG, FITTING_WITHOUT_MODEL, REPORT, SCENE_OPTIONS } from "./options/common.js";
import { band, model, output } from "./options/kinds.js";
import { type GivenOptions, kindOf, number, type Settings, toggle } from "./options/option.js";
import { CACHE_SHARE, type Input } from "./shared/inputs.js";
import { Opener } from "./shared/opener.js";
import { checkOutputKind } from "./shared/prediction-output.js";
import { rasterOutput } from "./shared/raster-output.js";
import { saveReport } from "./shared/saving.js";
import { defineStagedCommand, type PreparedCommand, type Sinks } from "./staged-command.js";

const drifts = kindOf<Input | number | readonly (Input | number)[]>({ repeatable: true });
const MAX_DRIFTS = 8;

const FILL_OPTIONS = {
  ...SCENE_OPTIONS,
  area: { ...SCENE_OPTIONS.area, help: "fill only the pixels whose centres are in these polygons" },
  band: BAND,
  drift: drifts(
    "file.tif|band",
    "another date, or another band of the scene, that it follows; may be repeated",
  ),
  driftBand: band("band", "of the drifts' files", {
    otherwise: "the scene's if they have as many bands, or else the first",
    appliesWith: ["drift"],
  }),
  model: model("model", "its text or a JSON file; of the residuals with a drift", { otherwise: "fitted" }),
  maxDistance: number("distance", "fill no pixel that is farther than this from a valid one", {
    positive: true,
  }),
  footprint: toggle("fill the collar of nodata around the scene too", { negated: true }),
  out: output("file.tif", "the prediction and its variance"),
  cog: COG,
  report: REPORT,
  family: FITTING_WITHOUT_MODEL.family,
  anisotropic: FITTING_WITHOUT_MODEL.anisotropic,
  nugget: FITTING_WITHOUT_MODEL.nugget,
};

export interface FillOptions extends GivenOptions<typeof FILL_OPTIONS> {}
type FillSettings = Settings<typeof FILL_OPTIONS>;

export const fillCommand = defineStagedCommand({
  name: "fill",
  summary: "krige the pixels under clouds, scan-line gaps and voids, with their variance",
  argument: { name: "<scene>", help: "an image or a product" },
  options: FILL_OPTIONS,
  example:
    "fill scene.tif --band 4 --mask clouds.tif --drift last-week.tif --out filled.tif --report filled.html",
  mainStages: [STAGE.filling],
  prepare: prepareFill,
  print: fillLines,
});

/** Text is a band of the scene unless it is a URL, has an image's ending, or names a file. */
async function namesBand(job: CommandJob, source: Input | number): Promise<boolean> {
  if (typeof source !== "string") return typeof source === "number";
  return !/:\/\/|\.[a-z]\w{1,4}$/i.test(source) && !(await job.files.fileExists(source));
}

/** Another image is brought onto the scene's grid. The scene's masks and conditions do not apply to it. */
async function openDrift(
  job: CommandJob,
  open: Opener,
  scene: Raster,
  source: Input | number,
  settings: FillSettings,
): Promise<Layer> {
  if (await namesBand(job, source)) return selectBand(scene, source as BandChoice);
  const { nodata, scale, offset } = settings;
  const image = await open.raster(source as Input, { nodata, scale, offset });
  checkSameSystem(job, [scene, image]);
  const isAligned = haveSamePixels(scene.grid, image.grid);
  const grid = { ...scene.grid, transform: transformOf(scene.grid) };
  const choice = settings.driftBand ?? (image.bandCount === scene.bandCount ? settings.band : undefined);
  if (choice === undefined && image.bandCount > Math.max(1, scene.bandCount))
    job.warnings.push(
      `${image.name} has ${image.bandCount} bands, and band 1 was used. Choose another with ${option("driftBand")}.`,
    );
  const layer = selectBand(isAligned ? image : regrid(job, image, grid, "bilinear"), choice ?? 1);
  return { ...layer, label: `${layer.label} of ${image.name}` };
}

async function openFill(
  job: CommandJob,
  open: Opener,
  input: Input,
  settings: FillSettings,
): Promise<FillInputs> {
  const raster = await open.scene(input, { confined: false });
  admitRaster(job, raster);
  const sources = [settings.drift ?? []].flat();
  if (sources.length > MAX_DRIFTS) throw badOption(`Give ${option("drift")} at most ${MAX_DRIFTS} times.`);
  const opened: Layer[] = [];
  for (const source of sources) opened.push(await openDrift(job, open, raster, source, settings));
  const isMasked = (settings.mask ?? settings.where) !== undefined;
  const reading = {
    ...settings,
    mask: undefined,
    maskValues: undefined,
    maskBits: undefined,
    where: undefined,
    drift: undefined,
  };
  const unmasked = isMasked
    ? await new Opener({ ...job, warnings: [] }, reading, CACHE_SHARE / 4).scene(input, { confined: false })
    : undefined;
  return {
    name: raster.name,
    scene: selectOrFirst(raster, settings.band, job.warnings),
    unmasked: unmasked && selectBand(unmasked, settings.band ?? 1),
    drifts: opened,
    area: await open.area(raster),
    model: await open.model(settings.model),
  };
}

async function prepareFill(
  job: CommandJob,
  input: Input,
  settings: FillSettings,
): Promise<PreparedCommand<FillResult>> {
  const open = new Opener(job, { ...settings, drift: undefined }, CACHE_SHARE / 4);
  const inputs = await openFill(job, open, input, settings);
  const { grid } = inputs.scene;

  async function* stages({ out, report }: Sinks): Stages<FillResult> {
    checkOutputKind(out, "grid");
    const image = rasterOutput(job, out, { grid, bandNames: ["prediction", "variance"] });
    const pictures = report && new FillPictures(grid);
    const filling = yield* fillStages(job, inputs, settings, async (window, bands) => {
      pictures?.add(window, bands);
      for (const [band, values] of bands.entries()) await image.write(band + 1, { ...window, values });
    });
    const result = resultOf("fill", job, { ...filling, ...(await image.finish()) });
    if (pictures) await saveReport(report, ({ fillReport }) => fillReport(result, pictures.finish()));
    return result;
  }
  return { opener: open, stages };
}
