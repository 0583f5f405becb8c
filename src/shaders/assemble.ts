/// <reference types="./wgsl.d.ts" />
import entry from "./entry.wgsl";
import workgroupEntry from "./workgroup-entry.wgsl";

export interface Shader {
  readonly label: string;
  readonly code: string;
  /** Whether a dispatch counts its workgroups, and not its single invocations. */
  readonly byWorkgroup?: boolean;
}

export type Constants = Readonly<Record<string, number | boolean>>;

export const WORKGROUP_SIZE = 64;
/** Stands for nodata among values that are scaled into [−1, 1], because NaN cannot be relied on in WGSL. */
export const NODATA = 4;

/** Constants choose a kernel's variant. The sizes of the data are uniforms, so that one pipeline serves every job. */
export function shader(label: string, constants: Constants, ...pieces: string[]): Shader {
  return { label, code: [...declare(constants), ...pieces, entry].join("\n") };
}

/** A kernel that runs in workgroups of `size` invocations, which it knows as WORKGROUP_SIZE. See workgroup-entry.wgsl. */
export function workgroupShader(
  label: string,
  constants: Constants,
  size: number,
  ...pieces: string[]
): Shader {
  const declarations = declare({ ...constants, WORKGROUP_SIZE: size });
  return { label, code: [...declarations, ...pieces, workgroupEntry].join("\n"), byWorkgroup: true };
}

/** Joins each variant's source only once. A scene asks for it thousands of times, and pipelines are found by that text. */
export function cached<Variant extends unknown[]>(
  make: (...variant: Variant) => Shader,
): (...variant: Variant) => Shader {
  const made = new Map<string, Shader>();
  return (...variant) => {
    const key = JSON.stringify(variant);
    const known = made.get(key) ?? make(...variant);
    made.set(key, known);
    return known;
  };
}

function declare(constants: Constants): string[] {
  const all = { WORKGROUP_SIZE, NODATA: NODATA.toFixed(1), ...constants };
  return Object.entries(all).map(([name, value]) => `const ${name} = ${value};`);
}
