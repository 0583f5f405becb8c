import { messageOf, VariogridError } from "../core/errors.js";
import { type Shader, shaders, WORKGROUP_SIZE } from "../shaders/index.js";
import type { BufferKind, BufferPool } from "./buffer-pool.js";
import { fillMirror, Mirrors } from "./mirrors.js";
import type { Pacer } from "./pacer.js";
import type { Pipeline, PipelineCache } from "./pipeline-cache.js";
import type { Residents } from "./residents.js";
import { type Params, UNIFORM_SLOT_BYTES } from "./uniforms.js";
import { writeWords } from "./write-words.js";

export type Phase = "compile" | "upload" | "compute" | "readBack";

export type Counts = Record<"bytesUploaded" | "bytesReadBack" | "dispatches" | "readBacks", number>;

export interface SessionContext {
  readonly counts: Counts;
  readonly device: GPUDevice;
  readonly pool: BufferPool;
  readonly residents: Residents;
  readonly pipelines: PipelineCache;
  readonly pacer: Pacer;
  readonly budget: number;
  /** Counts on from kernel to kernel, so that an old receipt in a recycled buffer never passes for a new one. */
  submissions: number;
  readonly profile: boolean;
  readonly timings: Record<Phase, number>;
  wait<T>(done: Promise<T>): Promise<T>;
}

/** One run of a shader, as plain data. */
export interface Dispatch {
  readonly shader: Shader;
  readonly params: Params;
  /** For bindings 1, 2, … */
  readonly buffers: readonly GPUBuffer[];
  /** Workgroups, for a shader that runs `byWorkgroup`. */
  readonly invocations: number;
  /** Of one invocation, in the pacer's units. */
  readonly cost: number;
}

export interface Region {
  readonly buffer: GPUBuffer;
  readonly offset?: number;
  readonly bytes: number;
}

/** The part of a dispatch that goes into one submission. */
interface Span {
  readonly pipeline: Pipeline;
  readonly dispatch: Dispatch;
  readonly first: number;
  readonly end: number;
}

const MOST_WORKGROUPS = 65535;
/** Fewer than this in a span would leave most of a device idle. */
const LEAST_WORKGROUPS = 16;
const MAX_SPANS_PER_SUBMISSION = 63;
const MAP_MODE_READ = 1;
const ERROR_FILTERS = ["validation", "internal", "out-of-memory"] as const;

/** The driver reported work as finished that was not. */
export class DroppedWork extends VariogridError {}

/** One kernel's use of the device. Data stays there between dispatches, until `read`. */
export class Session {
  readonly #context: SessionContext;
  readonly #signal: AbortSignal | undefined;
  readonly #buffers: GPUBuffer[] = [];
  readonly #scopes: Promise<VariogridError | null>[] = [];
  readonly #mirrors: Mirrors;
  #spans: Span[] = [];
  #cost = 0;

  #control: { uniforms: GPUBuffer; receipts: GPUBuffer } | undefined;

  constructor(context: SessionContext, signal: AbortSignal | undefined) {
    this.#context = context;
    this.#signal = signal;
    this.#mirrors = new Mirrors(context.pool);
  }

  /** The bytes that all of a kernel's buffers must fit in. */
  get budget(): number {
    return this.#context.budget;
  }

  allocate(bytes: number, kind: BufferKind = "storage"): GPUBuffer {
    this.#context.residents.makeRoomFor(bytes);
    const buffer = this.#guarded(() => this.#context.pool.acquire(bytes, kind));
    this.#buffers.push(buffer);
    return buffer;
  }

  /** The buffer has at least `bytes`, and starts with the data. */
  upload(data: Float32Array | Int32Array | Uint32Array, bytes = data.byteLength): Promise<GPUBuffer> {
    return this.#timed("upload", async () => {
      const { device, profile, wait } = this.#context;
      const buffer = this.allocate(bytes);
      this.#context.counts.bytesUploaded += data.byteLength;
      this.#guarded(() => writeWords(device.queue, buffer, data));
      if (profile) {
        device.queue.submit([]);
        await wait(device.queue.onSubmittedWorkDone());
      }
      return buffer;
    });
  }

  /**
   * A read-only buffer that starts with the data, and outlives the session. `data` is called only if the device does not
   * hold it. It may lie in shared memory, and is padded with zeros to whole words.
   */
  resident(key: object, data: () => ArrayBufferView): GPUBuffer {
    const { counts, device, residents } = this.#context;
    const known = residents.find(key);
    if (known) return known;
    const view = data();
    counts.bytesUploaded += view.byteLength;
    return this.#guarded(() => {
      const buffer = residents.add(key, view.byteLength, this.budget);
      writeWords(device.queue, buffer, view);
      return buffer;
    });
  }

  /** Queues a dispatch, cut into spans so that no submission runs long. */
  async dispatch(dispatch: Dispatch): Promise<void> {
    const { pacer } = this.#context;
    const pipeline = await this.#pipeline(dispatch.shader);
    this.#context.counts.dispatches++;
    const least = LEAST_WORKGROUPS * perWorkgroup(dispatch.shader);
    const most = MOST_WORKGROUPS * perWorkgroup(dispatch.shader);
    for (let first = 0; first < dispatch.invocations;) {
      const room = Math.ceil((pacer.budget - this.#cost) / dispatch.cost / least) * least;
      const end = Math.min(dispatch.invocations, first + Math.min(most, Math.max(least, room)));
      this.#spans.push({ pipeline, dispatch, first, end });
      this.#cost += (end - first) * dispatch.cost;
      first = end;
      if (this.#cost >= pacer.budget || this.#spans.length === MAX_SPANS_PER_SUBMISSION) await this.#drain();
    }
  }

  /** Finishes the queued work and returns the regions. One mapping serves them all: each costs 12 ms in Deno. */
  async read(regions: readonly Region[]): Promise<ArrayBuffer[]> {
    if (this.#context.profile) await this.#drain();
    const { receipts } = this.#controlBuffers();
    let size = 0;
    const copies = [...regions, { buffer: receipts, bytes: 4 }].map((region: Region) => {
      const at = size;
      size += Math.ceil(region.bytes / 8) * 8;
      return { ...region, at };
    });
    const staging = this.allocate(size, "readBack");
    this.#context.counts.bytesReadBack += size;
    this.#context.counts.readBacks++;
    await this.#submit((encoder) => {
      for (const { buffer, offset = 0, bytes, at } of copies) {
        encoder.copyBufferToBuffer(buffer, offset, staging, at, bytes);
      }
    });

    const results = await this.#timed("readBack", async () => {
      await this.#settle(this.#guarded(() => staging.mapAsync(MAP_MODE_READ, 0, size)));
      const mapped = staging.getMappedRange(0, size);
      const parts = copies.map(({ at, bytes }) => mapped.slice(at, at + bytes));
      staging.unmap();
      return parts;
    });
    this.#buffers.splice(this.#buffers.indexOf(staging), 1);
    this.#context.pool.release(staging);
    if (new Uint32Array(results[regions.length])[0] !== this.#context.submissions >>> 0) {
      throw new DroppedWork("gpu-failure", "The GPU driver keeps dropping work. Use --backend cpu.");
    }
    return results.slice(0, regions.length);
  }

  releaseAll(): void {
    this.#mirrors.dropAll();
    this.#context.residents.unpinAll(this.budget);
    this.#context.pool.trimTextures(this.budget / 8);
    for (const buffer of this.#buffers.splice(0)) this.#context.pool.release(buffer);
  }

  /** Submits what is queued and waits for it, which is also the moment to notice a cancellation. */
  async #drain(): Promise<void> {
    const { device, pacer } = this.#context;
    const cost = this.#cost;
    const started = await this.#submit();
    await this.#timed("compute", () => this.#settle(device.queue.onSubmittedWorkDone()));
    pacer.record(cost, performance.now() - started);
    this.#signal?.throwIfAborted();
  }

  /** Returns the time of the submission. */
  async #submit(after?: (encoder: GPUCommandEncoder) => void): Promise<number> {
    const { device } = this.#context;
    const { uniforms, receipts } = this.#controlBuffers();
    const receipt = {
      shader: shaders.receipt(),
      params: { stamp: 1 },
      buffers: [receipts],
      invocations: 1,
      cost: 0,
    };
    const pipeline = await this.#pipeline(receipt.shader);
    const spans = [...this.#spans, { pipeline, dispatch: receipt, first: 0, end: 1 }];
    this.#spans = [];
    this.#cost = 0;
    this.#context.submissions++;

    const started = performance.now();
    this.#guarded(() => {
      const slots = new DataView(new ArrayBuffer(spans.length * UNIFORM_SLOT_BYTES));
      const encoder = device.createCommandEncoder();

      spans.forEach(({ pipeline, dispatch, first, end }, slot) => {
        const offset = slot * UNIFORM_SLOT_BYTES;
        pipeline.writeUniforms(slots, offset, first, end, dispatch.params);
        const resources = [
          { buffer: uniforms, offset, size: UNIFORM_SLOT_BYTES },
          ...dispatch.buffers.map((buffer, k) => this.#resourceFor(encoder, pipeline, buffer, k + 1)),
        ];
        const entries = resources.map((resource, binding) => ({ binding, resource }));
        const pass = encoder.beginComputePass();
        pass.setPipeline(pipeline.compute);
        pass.setBindGroup(0, device.createBindGroup({ layout: pipeline.layout, entries }));
        pass.dispatchWorkgroups(Math.ceil((end - first) / perWorkgroup(dispatch.shader)));
        pass.end();
      });
      after?.(encoder);
      device.queue.writeBuffer(uniforms, 0, slots.buffer);
      device.queue.submit([encoder.finish()]);
    });
    this.#context.timings.compute += performance.now() - started;
    return started;
  }

  /** With texture loads, a buffer that is still bound as one is written. */
  #resourceFor(
    encoder: GPUCommandEncoder,
    { textures }: Pipeline,
    buffer: GPUBuffer,
    binding: number,
  ): GPUBindingResource {
    const words = textures.find((texture) => texture.binding === binding)?.words;
    if (!words) {
      this.#mirrors.drop(buffer);
      return { buffer };
    }
    const { mirror, fresh } = this.#mirrors.of(buffer, words);
    if (fresh) fillMirror(encoder, buffer, mirror);
    return mirror.texture.createView();
  }

  #controlBuffers(): { uniforms: GPUBuffer; receipts: GPUBuffer } {
    if (!this.#control) {
      const receipts = this.allocate(4);
      this.#guarded(() =>
        this.#context.device.queue.writeBuffer(receipts, 0, Uint32Array.of(this.#context.submissions)),
      );
      const uniforms = this.allocate((MAX_SPANS_PER_SUBMISSION + 1) * UNIFORM_SLOT_BYTES, "uniform");
      this.#control = { uniforms, receipts };
    }
    return this.#control;
  }

  #pipeline(shader: Shader): Promise<Pipeline> {
    return this.#timed("compile", () => this.#context.pipelines.get(shader));
  }

  /** Waits for the device. What the error scopes caught comes first, since it explains any later rejection. */
  async #settle(done: Promise<unknown>): Promise<void> {
    const outcome = done.then(
      () => null,
      (cause: unknown) => failure(messageOf(cause)),
    );
    const faults = await this.#context.wait(Promise.all([...this.#scopes.splice(0), outcome]));
    const fault = faults.find((candidate) => candidate !== null);
    if (fault) throw fault;
  }

  /** Scopes never span an `await`, so they cannot catch the errors of a host program that shares the device. */
  #guarded<T>(action: () => T): T {
    const { device } = this.#context;
    for (const filter of ERROR_FILTERS) device.pushErrorScope(filter);
    try {
      return action();
    } finally {
      for (const filter of ERROR_FILTERS.toReversed()) {
        const explain = (error: GPUError | null): VariogridError | null => {
          if (filter !== "out-of-memory") return error && failure(error.message);
          return error && new VariogridError("out-of-memory", "The GPU ran out of memory. Lower --memory.");
        };
        this.#scopes.push(
          device.popErrorScope().then(explain, (cause: unknown) => failure(messageOf(cause))),
        );
      }
    }
  }

  async #timed<T>(phase: Phase, action: () => Promise<T>): Promise<T> {
    const started = performance.now();
    const result = await action();
    this.#context.timings[phase] += performance.now() - started;
    return result;
  }
}

/** How many of a dispatch's `invocations` one workgroup does. */
function perWorkgroup(shader: Shader): number {
  return shader.byWorkgroup ? 1 : WORKGROUP_SIZE;
}

function failure(detail: string): VariogridError {
  return new VariogridError("gpu-failure", `WebGPU failed (${detail.split("\n")[0]}). Try --backend cpu.`);
}
