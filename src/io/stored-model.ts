import { VariogridError } from "../errors/errors.js";
import { option } from "../errors/option-names.js";
import type { Yardstick } from "../jobs/distances.js";
import { FORMAT_VERSION } from "../jobs/result.js";
import { checkModel, type Model } from "../model/model.js";
import { parseModel } from "../model/model-text.js";
import type { Files } from "../platform/platform.js";
import { readText } from "./text.js";

/** A model, its text, or the path of a JSON file that `fit` or `analyze` wrote. */
export type ModelSource = Model | string;
type ModelField = "model" | "secondaryModel" | "crossModel";

/** `field` says which of a stored cokriging result's models to take; the cross model's sills may be negative. */
export async function loadModel(
  files: Files,
  source: ModelSource,
  field: ModelField = "model",
): Promise<{ model: Model; path?: string; yardstick?: Yardstick }> {
  const cross = field === "crossModel";
  if (typeof source !== "string") {
    if (Array.isArray(source?.structures)) return { model: checkModel(source, "the model", cross) };
    throw new VariogridError(
      "bad-model",
      `Give a model with ${option("model")}, such as "0.05 Nug + 0.59 Sph(897)".`,
    );
  }
  if (!/\.json$/i.test(source) && !(await files.fileExists(source)))
    return { model: parseModel(source, { cross }) };
  const file = await files.openFile(source);
  const text = await readText(file, "a model file");
  return { model: modelOfResult(source, text, field), path: file.path, yardstick: yardstickOfResult(text) };
}

/** What a stored result's distances were measured with, if it says so. */
function yardstickOfResult(text: string): Yardstick | undefined {
  const { distances, distortion, input } = JSON.parse(text);
  if (distances !== "map" && distances !== "ground") return undefined;
  return { distances, distortion: typeof distortion === "number" ? distortion : null, unit: input?.unit };
}

function modelOfResult(name: string, text: string, field: ModelField): Model {
  const refuse = (fault: string): never => {
    throw new VariogridError("bad-model", `${name} ${fault}.`);
  };
  let stored: Record<string, unknown>;
  try {
    stored = { ...JSON.parse(text) };
  } catch {
    return refuse(`is not valid JSON. Write it again as the ${option("out")} of fit or analyze`);
  }
  const { formatVersion, pointModel, noise } = stored;
  const model = stored[field] ?? stored.model;
  if (typeof formatVersion === "number" && formatVersion > FORMAT_VERSION) {
    refuse(
      `has format version ${formatVersion}, and this release reads up to ${FORMAT_VERSION}. Upgrade variogrid`,
    );
  }
  if (typeof model === "string") return parseModel(model, { cross: field === "crossModel" });
  if (typeof pointModel !== "string") return refuse("holds no model. Give a file that fit or analyze wrote");
  return parseModel(noise ? `${String(noise)} Nug + ${pointModel}` : pointModel);
}
