import type { Raster } from "../../data/raster.js";
import type { Table } from "../../data/table.js";
import { badOption } from "../../errors/checks.js";
import { option } from "../../errors/option-names.js";
import { type Sensor, sensorOf } from "../../methods/correction/sensor.js";
import { BAND, SCENE_OPTIONS } from "../options/common.js";
import { input } from "../options/kinds.js";
import { kindOf, number, type Settings } from "../options/option.js";
import type { Input } from "./inputs.js";
import { Opener } from "./opener.js";
import type { ImageUse } from "./pixel-chooser.js";

export const SCENE_OR_CORRELOGRAM = { name: "[scene]", help: "an image; or give --correlogram" };

const weights = kindOf<string | readonly (readonly number[])[]>();

/** What `correct` and `corrupt` share. */
export const SENSOR_OPTIONS = {
  ...SCENE_OPTIONS,
  correlogram: input("file.csv", "in place of a scene: a table with the columns dx, dy and correlation"),
  band: { ...BAND, ignoredWith: "correlogram" },
  theta: number("weight", "the weight that a pixel keeps of its own ground", {
    default: 0.5,
    between: [0, 1],
    excludes: "kernel",
  }),
  kernel: weights("file", "any dislocation weights, one pixel apart, in place of theta"),
  noise: number("ratio", "the noise's variance over the ground's", { default: 0.05, between: [0, 100] }),
  gain: number("factor", "what the sensor multiplies the ground's values by", { default: 1, nonzero: true }),
};

export async function openSensorInputs(
  open: Opener,
  scene: Input | null | undefined,
  settings: Settings<typeof SENSOR_OPTIONS>,
  use?: Partial<ImageUse>,
): Promise<{ data: Raster | Table; sensor: Sensor }> {
  const { correlogram, kernel } = settings;
  if (Boolean(scene) === Boolean(correlogram))
    throw badOption(`Give a scene or ${option("correlogram")}, and not both.`);
  const psf =
    kernel === undefined ? null : await open.psf(typeof kernel === "string" ? kernel : { weights: kernel });
  if (psf && (psf.kind !== "measured" || psf.step !== 1))
    throw badOption(`${option("kernel")} takes a file of weights that are one pixel apart.`);
  return {
    sensor: sensorOf(settings, psf?.weights),
    data: await (scene ? open.scene(scene, use) : open.table(correlogram as Input)),
  };
}
