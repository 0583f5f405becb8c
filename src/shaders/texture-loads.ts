import type { Shader } from "./assemble.js";

/** A read-only array that a shader takes from a texture, row by row. */
export interface TextureBinding {
  readonly binding: number;
  /** 32-bit words in a texel. */
  readonly words: 1 | 2 | 4;
}

/** With the default limit of 8,192 rows, this holds the largest binding. */
export const TEXTURE_WIDTH = 4096;

const DECLARATION = /@group\(0\) @binding\((\d+)\) var<storage, read> (\w+): array<(\w+)>;/g;

/** The scalars, vectors and matrices that make up a type. The shaders' structs have no padding. */
function partsOf(type: string, code: string): string[] {
  const fields = new RegExp(`struct ${type} \\{([^}]*)\\}`).exec(code)?.[1];
  if (fields) return [...fields.matchAll(/:\s*(\w+)/g)].map(([, field]) => field);
  return type === "mat2x4f" ? ["vec4f", "vec4f"] : [type];
}

/** Turns each `name[index]` into `fetch_name(u32(index))`. */
function replaceIndexing(code: string, name: string): string {
  const start = new RegExp(`(?<![\\w.])${name}\\[`).exec(code)?.index;
  if (start === undefined) return code;
  let end = start + name.length + 1;
  for (let depth = 1; depth > 0; end++) {
    if (code[end] === "[") depth++;
    if (code[end] === "]") depth--;
  }
  const call = `fetch_${name}(u32(${code.slice(start + name.length + 1, end - 1)}))`;
  return replaceIndexing(code.slice(0, start) + call + code.slice(end), name);
}

/** The WGSL of `fetch_name`, which reads an element of an array from its texture, and the words in a texel of that. */
function fetchFunction(
  name: string,
  type: string,
  code: string,
): { source: string; words: TextureBinding["words"] } {
  const parts = partsOf(type, code);
  const lengths = parts.map((part) => Number(/^vec(\d)/.exec(part)?.[1] ?? 1));
  const elementWords = lengths.reduce((a, b) => a + b);
  // The widest texel that divides an element.
  const words = ([4, 2] as const).find((size) => elementWords % size === 0) ?? 1;
  const texels = elementWords / words;
  const loads = Array.from({ length: texels }, (_, k) => {
    const at = `(index * ${texels}u + ${k}u)`;
    const coordinates = `vec2u(${at} & ${TEXTURE_WIDTH - 1}u, ${at} >> ${Math.log2(TEXTURE_WIDTH)}u)`;
    return `let t${k} = textureLoad(${name}, ${coordinates}, 0);`;
  });
  const loaded = Array.from(
    { length: elementWords },
    (_, word) => `t${Math.floor(word / words)}[${word % words}]`,
  );
  const values = parts.map((part, k) => {
    const own = loaded.splice(0, lengths[k]);
    const bits = own.length > 1 ? `vec${own.length}u(${own.join(", ")})` : own[0];
    return `bitcast<${part}>(${bits})`;
  });
  const body = `${loads.join(" ")} return ${type}(${values.join(", ")});`;
  return { source: `fn fetch_${name}(index: u32) -> ${type} { ${body} }`, words };
}

/**
 * The same shader with its read-only arrays in textures. Software adapters load from a buffer one lane and one word at
 * a time, but fetch texels as vectors: on llvmpipe that is five times as fast.
 */
export function withTextureLoads(shader: Shader): Shader & { textures: TextureBinding[] } {
  const original = shader.code.replace(/\/\/.*/g, "");
  const textures: TextureBinding[] = [];
  let code = original;
  for (const [declaration, binding, name, type] of original.matchAll(DECLARATION)) {
    const { source, words } = fetchFunction(name, type, original);
    code = replaceIndexing(code, name).replace(
      declaration,
      `@group(0) @binding(${binding}) var ${name}: texture_2d<u32>;\n${source}`,
    );
    textures.push({ binding: Number(binding), words });
  }
  return { ...shader, code, textures };
}
