import { type Constants, type Shader, shader, workgroupShader } from "./assemble.js";
import dissimilarity from "./dissimilarity.wgsl";
import profiles from "./profiles.wgsl";
import { semivarianceSource, type StructureForm } from "./semivariance.js";
import sites from "./sites.wgsl";

/** The part of the kriging equations that is compiled into a shader. Their numbers are uploaded as data. */
export interface EquationForm {
  readonly structures: readonly StructureForm[];
  readonly constants: Constants;
}

function sourcesFor(form: EquationForm): string[] {
  return [sites, profiles, semivarianceSource(form.structures), dissimilarity];
}

function constantsFor(form: EquationForm, constants: Constants): Constants {
  return { ...form.constants, STRUCTURES: form.structures.length, ...constants };
}

/** A shader whose pieces may use the sites of sites.wgsl and the model of dissimilarity.wgsl. */
export function krigingShader(
  label: string,
  form: EquationForm,
  constants: Constants,
  ...pieces: string[]
): Shader {
  return shader(label, constantsFor(form, constants), ...sourcesFor(form), ...pieces);
}

/** The same, in workgroups of `size` invocations. */
export function krigingWorkgroupShader(
  label: string,
  form: EquationForm,
  constants: Constants,
  size: number,
  ...pieces: string[]
): Shader {
  return workgroupShader(label, constantsFor(form, constants), size, ...sourcesFor(form), ...pieces);
}
