export type Params = Readonly<Record<string, number | readonly number[]>>;

/** Writes one dispatch's `Uniforms` (see entry.wgsl) at a byte offset. */
export type UniformWriter = (view: DataView, at: number, first: number, end: number, params: Params) => void;

/** The default `minUniformBufferOffsetAlignment`, and room enough for any kernel's parameters. */
export const UNIFORM_SLOT_BYTES = 256;
const SPAN_BYTES = 16;

/**
 * Reads the layout of `struct Params` from the shader, so that it is stated once. Fields are 32-bit scalars, or
 * vectors of two or four, which WGSL aligns to their size.
 */
export function uniformWriter(code: string): UniformWriter {
  const body = /struct Params \{([^}]*)\}/.exec(code.replace(/\/\/.*/g, ""))?.[1] ?? "";
  let offset = SPAN_BYTES;
  const fields = [...body.matchAll(/(\w+)\s*:\s*(\w+)/g)].map(([, name, type]) => {
    // It captures the letter of a scalar type, or the length and the letter of a vector's.
    const [, scalar, length = "1", component] = /^(?:([uif])32|vec([24])([uif]))$/.exec(type) ?? [];
    if (!scalar && !component) throw new Error(`Params.${name} has the unsupported type ${type}`);
    const bytes = 4 * Number(length);
    const start = Math.ceil(offset / bytes) * bytes;
    offset = start + bytes;
    return { name, start, length: Number(length), float: (scalar ?? component) === "f" };
  });

  return (view, at, first, end, params) => {
    view.setUint32(at, first, true);
    view.setUint32(at + 4, end, true);
    for (const { name, start, length, float } of fields) {
      const value = params[name] ?? [];
      const given = typeof value === "number" ? 1 : value.length;
      if (given !== length) throw new Error(`Params.${name} needs ${length} values, not ${given}`);
      for (let i = 0; i < length; i++) {
        const component = typeof value === "number" ? value : value[i];
        if (float) view.setFloat32(at + start + 4 * i, component, true);
        else view.setInt32(at + start + 4 * i, component, true);
      }
    }
  };
}
