import { messageOf, VariogridError } from "../core/errors.js";
import type { Shader } from "../shaders/index.js";
import { type UniformWriter, uniformWriter } from "./uniforms.js";

export interface Pipeline {
  readonly compute: GPUComputePipeline;
  readonly layout: GPUBindGroupLayout;
  readonly writeUniforms: UniformWriter;
}

/** Compiles each distinct source once. */
export class PipelineCache {
  readonly #device: GPUDevice;
  readonly #pipelines = new Map<string, Pipeline>();

  constructor(device: GPUDevice) {
    this.#device = device;
  }

  get size(): number {
    return this.#pipelines.size;
  }

  async get(shader: Shader): Promise<Pipeline> {
    const pipeline = this.#pipelines.get(shader.code) ?? (await this.#compile(shader));
    this.#pipelines.set(shader.code, pipeline);
    return pipeline;
  }

  async #compile({ label, code }: Shader): Promise<Pipeline> {
    this.#device.pushErrorScope("validation");
    const module = this.#device.createShaderModule({ label, code });
    try {
      const fault = await this.#device.popErrorScope();
      if (fault) throw new Error(fault.message);
      const compute = await this.#device.createComputePipelineAsync({
        label,
        layout: "auto",
        compute: { module },
      });
      return { compute, layout: compute.getBindGroupLayout(0), writeUniforms: uniformWriter(code) };
    } catch (cause) {
      const message = `The ${label} shader did not compile on this adapter; use --backend cpu. ${messageOf(cause)}`;
      throw new VariogridError("gpu-failure", message, { cause });
    }
  }
}
