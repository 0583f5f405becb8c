/** What of a structure is compiled in. Its numbers are data, so that one pipeline serves every model of this form. */
export interface StructureForm {
  /** The `wgsl` of its family in model/families.ts. Null if the structure is interpolated from a table. */
  readonly closedForm: string | null;
  readonly anisotropic: boolean;
}

/**
 * WGSL for `semivariance(lag, pair)`, the sum of a model's structures. From MODEL_HEADER on, each has two entries in
 * `model`: its metric as a 2 × 2 matrix, and its three sills with the start of its table.
 */
export function semivarianceSource(forms: readonly StructureForm[]): string {
  const terms = forms.map(({ closedForm, anisotropic }, k) => {
    const squared = anisotropic
      ? `squared_length(vec2f(dot(metric${k}.xy, lag), dot(metric${k}.zw, lag)))`
      : `squared * metric${k}.x`;
    const profile =
      closedForm === null ? `tabulated(${squared}, u32(sills${k}.w))` : `profile${k}(${squared})`;
    return `sills${k}[pair] * ${profile}`;
  });
  const profiles = forms.flatMap(({ closedForm }, k) =>
    closedForm === null ? [] : [`fn profile${k}(squared: f32) -> f32 {`, closedForm, "}"],
  );
  return [
    ...profiles,
    ...forms.map((_, k) => `var<private> metric${k}: vec4f;\nvar<private> sills${k}: vec4f;`),
    "fn load_structures() {",
    ...forms.map(
      (_, k) =>
        `  metric${k} = model[MODEL_HEADER + ${2 * k}];\n  sills${k} = model[MODEL_HEADER + ${2 * k + 1}];`,
    ),
    "}",
    "fn semivariance(lag: vec2f, pair: u32) -> f32 {",
    "  let squared = dot(lag, lag);",
    `  return ${terms.join(" + ") || "0.0"};`,
    "}",
  ].join("\n");
}
