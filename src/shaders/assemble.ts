/// <reference types="./wgsl.d.ts" />
import entry from "./entry.wgsl";

export interface Shader {
  readonly label: string;
  readonly code: string;
}

export type Constants = Readonly<Record<string, number | boolean>>;

export const WORKGROUP_SIZE = 64;
/** Stands for nodata among values that are scaled into [−1, 1]. */
export const HOLE = 4;

/** Constants choose a kernel's variant. The sizes of the data are uniforms, so that one pipeline serves every job. */
export function shader(label: string, constants: Constants, ...pieces: string[]): Shader {
  const declarations = Object.entries({ WORKGROUP_SIZE, HOLE: HOLE.toFixed(1), ...constants }).map(
    ([name, value]) => `const ${name} = ${value};`,
  );
  return { label, code: [...declarations, ...pieces, entry].join("\n") };
}
