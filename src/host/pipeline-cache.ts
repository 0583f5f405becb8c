import { messageOf, VariogridError } from "../errors/errors.js";
import { option } from "../errors/option-names.js";
import type { Shader } from "../shaders/assemble.js";
import { type TextureBinding, withTextureLoads } from "../shaders/texture-loads.js";
import { type UniformWriter, uniformWriter } from "./uniforms.js";

export interface Pipeline {
  readonly compute: GPUComputePipeline;
  readonly layout: GPUBindGroupLayout;
  readonly writeUniforms: UniformWriter;
  readonly textures: readonly TextureBinding[];
}

export class CompileFailure extends VariogridError {
  /** The shader's label, and the first line of the compiler's complaint. */
  readonly detail: string;

  constructor(label: string, cause: unknown) {
    const message =
      `The ${label} shader did not compile on this adapter; ` +
      `use ${option("backend", "cpu")}. ${messageOf(cause)}`;
    super("gpu-failure", message, { cause });
    this.detail = `${label}: ${messageOf(cause).trim().split("\n")[0]}`;
  }
}

/** Compiles each distinct source once. */
export class PipelineCache {
  /** The first shader that did not compile. */
  failure: CompileFailure | null = null;
  readonly #device: GPUDevice;
  readonly #pipelines = new Map<string, Promise<Pipeline>>();

  readonly #textureLoads: boolean;

  constructor(device: GPUDevice, textureLoads: boolean) {
    this.#textureLoads = textureLoads;
    this.#device = device;
  }

  get size(): number {
    return this.#pipelines.size;
  }

  get(shader: Shader): Promise<Pipeline> {
    const pipeline = this.#pipelines.get(shader.code) ?? this.#compile(shader);
    this.#pipelines.set(shader.code, pipeline);
    return pipeline;
  }

  /** Starts compiling on the driver's threads while the host prepares data. A failure shows at the dispatch. */
  prepare(shaders: readonly Shader[]): void {
    for (const shader of shaders) this.get(shader).catch(() => {});
  }

  async #compile(shader: Shader): Promise<Pipeline> {
    const { label, code, textures } = this.#textureLoads
      ? withTextureLoads(shader)
      : { ...shader, textures: [] };
    this.#device.pushErrorScope("validation");
    const module = this.#device.createShaderModule({ label, code });
    const scope = this.#device.popErrorScope();
    const pipeline = this.#device.createComputePipelineAsync({ label, layout: "auto", compute: { module } });
    try {
      // The scope has the compiler's own words, so it comes first.
      await Promise.allSettled([scope, pipeline]);
      const fault = await scope;
      if (fault) throw new Error(fault.message);
      const compute = await pipeline;
      return { compute, layout: compute.getBindGroupLayout(0), writeUniforms: uniformWriter(code), textures };
    } catch (cause) {
      const failure = new CompileFailure(label, cause);
      this.failure ??= failure;
      throw failure;
    }
  }
}
