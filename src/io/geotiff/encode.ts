import { platform } from "#platform";
import type { TileToEncode } from "../../data/pixels.js";
import { applyFloatPredictor } from "./predictors.js";

/** Predictor 3 and then DEFLATE. The values are overwritten. */
export async function encodeTile({ values, side }: TileToEncode): Promise<Uint8Array> {
  const bytes = new Uint8Array(values.buffer, values.byteOffset, values.byteLength);
  await applyFloatPredictor(bytes, side * values.BYTES_PER_ELEMENT, values.BYTES_PER_ELEMENT);
  return platform.deflate(bytes);
}
