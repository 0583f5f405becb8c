import { resultOf } from "../jobs/result.js";
import { corruptCorrelogram, corruptImage, type CorruptResult } from "../methods/correction/corrupt.js";
import { isRaster } from "../methods/variable.js";
import { tableLines } from "../report/lines.js";
import { type CommandJob, defineCommand } from "./command.js";
import { COG, SEED } from "./options/common.js";
import { output } from "./options/kinds.js";
import type { GivenOptions, Settings } from "./options/option.js";
import type { Input } from "./shared/inputs.js";
import { Opener } from "./shared/opener.js";
import { rasterOutput } from "./shared/raster-output.js";
import { saveResult } from "./shared/saving.js";
import { openSensorInputs, SCENE_OR_CORRELOGRAM, SENSOR_OPTIONS } from "./shared/sensor.js";

const CORRUPT_OPTIONS = {
  ...SENSOR_OPTIONS,
  seed: { ...SEED, ignoredWith: "correlogram" },
  out: output("file", "a GeoTIFF for a scene, a CSV for a correlogram", { required: "flag" }),
  cog: COG,
};

export interface CorruptOptions extends GivenOptions<typeof CORRUPT_OPTIONS> {}
type CorruptSettings = Settings<typeof CORRUPT_OPTIONS>;

export const corruptCommand = defineCommand({
  name: "corrupt",
  summary: "an image or a correlogram as that sensor would observe it",
  argument: SCENE_OR_CORRELOGRAM,
  options: CORRUPT_OPTIONS,
  example: "corrupt scene.tif --theta 0.5 --noise 0.05 --out observed.tif",
  run: runCorrupt,
  print: ({ lags, sensor }) =>
    lags
      ? tableLines({
          headings: ["dx", "dy", "true", "observed"],
          rows: lags.map(({ dx, dy, original, correlation }) => [
            String(dx),
            String(dy),
            original.toFixed(4),
            correlation.toFixed(4),
          ]),
        })
      : [
          `Dislocated, with a gain of ${sensor.gain} and noise of ${sensor.noise} times the scene's variance.`,
        ],
});

async function runCorrupt(
  job: CommandJob,
  scene: Input | null | undefined,
  settings: CorruptSettings,
): Promise<CorruptResult> {
  const open = new Opener(job, settings);
  const { data, sensor } = await openSensorInputs(open, scene, settings);
  const described = { sensor: { kernel: sensor.kernel, gain: sensor.gain, noise: sensor.noise } };
  return open.into({ out: settings.out }, async ({ out }): Promise<CorruptResult> => {
    if (isRaster(data)) {
      const image = rasterOutput(job, out, {
        grid: data.grid,
        bandNames: ["observed"],
        metadata: { SEED: String(settings.seed) },
      });
      await corruptImage(job, data, sensor, settings, (patch) => image.write(1, patch));
      return resultOf("corrupt", job, { ...described, ...(await image.finish()) });
    }
    const result = resultOf("corrupt", job, { ...described, lags: corruptCorrelogram(job, data, sensor) });
    await saveResult(out, result, result.lags);
    return result;
  });
}
