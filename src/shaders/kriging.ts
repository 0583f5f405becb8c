import { type Constants, type Shader, shader } from "./assemble.js";
import dissimilarity from "./dissimilarity.wgsl";
import profiles from "./profiles.wgsl";
import { semivarianceSource, type StructureForm } from "./semivariance.js";
import sites from "./sites.wgsl";

/** The part of the kriging equations that is compiled into a shader. Their numbers are uploaded as data. */
export interface EquationForm {
  readonly structures: readonly StructureForm[];
  readonly constants: Constants;
}

/** A shader whose pieces may use the sites of sites.wgsl and the model of dissimilarity.wgsl. */
export function krigingShader(
  label: string,
  form: EquationForm,
  constants: Constants,
  ...pieces: string[]
): Shader {
  const all = { ...form.constants, STRUCTURES: form.structures.length, ...constants };
  return shader(label, all, sites, profiles, semivarianceSource(form.structures), dissimilarity, ...pieces);
}
