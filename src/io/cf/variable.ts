// What NetCDF and Zarr have in common: named arrays with attributes.
import type { Samples } from "../../data/pixels.js";
import type { StoredType } from "../plain/samples.js";

export type Attributes = Readonly<Record<string, unknown>>;

export interface Variable {
  /** With the path of its group, if it is in one. */
  readonly name: string;
  readonly dimensions: readonly string[];
  readonly shape: readonly number[];
  /** Null unless it holds numbers. */
  readonly type: StoredType | null;
  readonly attributes: Attributes;
  /** The shape of the pieces that it is compressed in, if it is. */
  readonly chunks?: readonly number[];
  /** A box of the array, with the last dimension varying fastest. */
  read(start: readonly number[], count: readonly number[]): Promise<Samples>;
}

export interface Dataset {
  readonly name: string;
  readonly path?: string;
  readonly attributes: Attributes;
  readonly variables: readonly Variable[];
}

export function textOf({ attributes }: Pick<Variable, "attributes">, name: string): string | undefined {
  const [value] = [attributes[name]].flat();
  return typeof value === "string" ? value.replace(/\0+$/, "").trim() : undefined;
}

/** Empty if the attribute is absent. */
export function numbersOf({ attributes }: Pick<Variable, "attributes">, name: string): number[] {
  const value = attributes[name] ?? [];
  if (typeof value === "string")
    return value
      .trim()
      .split(/[\s,]+/)
      .map(Number);
  return ArrayBuffer.isView(value) || Array.isArray(value)
    ? Array.from(value as ArrayLike<number>, Number)
    : [Number(value)];
}

/** The variable of this name in the same group as `near`, or in one above it. */
export function findVariable({ variables }: Dataset, near: Variable, name: string): Variable | undefined {
  const groups = near.name.split("/").slice(0, -1);
  for (let depth = groups.length; depth >= 0; depth--) {
    const path = [...groups.slice(0, depth), name.replace(/^\//, "")].join("/");
    const found = variables.find((variable) => variable.name === path);
    if (found) return found;
  }
  return undefined;
}

/** How far apart the neighbours along each dimension are. */
export function stridesOf(shape: readonly number[]): number[] {
  return shape.map((_, axis) => shape.slice(axis + 1).reduce((product, length) => product * length, 1));
}
