import { VariogridError } from "../errors/errors.js";
import { option } from "../errors/option-names.js";
import { shader, type Shader } from "../shaders/assemble.js";
import receiptSource from "../shaders/receipt.wgsl";
import type { BufferKind } from "./buffer-pool.js";
import type { DeviceState, Epoch } from "./device-state.js";
import { ErrorScopes } from "./error-scopes.js";
import { Mirrors } from "./mirrors.js";
import type { Pacer } from "./pacer.js";
import type { Pipeline } from "./pipeline-cache.js";
import { type Dispatch, encodeSpans, MOST_SPANS, type Span, spanEnd, UNIFORM_BYTES } from "./spans.js";
import type { Wait } from "./submissions.js";
import { writeWords } from "./write-words.js";

export type { Dispatch };

export type Phase = "compile" | "upload" | "compute" | "readBack";

export type Counts = Record<"bytesUploaded" | "bytesReadBack" | "dispatches" | "readBacks", number>;

export interface SessionContext {
  readonly counts: Counts;
  readonly pacer: Pacer;
  readonly budget: number;
  readonly profile: boolean;
  readonly timings: Record<Phase, number>;
  readonly wait: Wait;
}

/** A session's place in the order of kernels. */
export interface Turn {
  readonly number: number;
  readonly signal: AbortSignal | undefined;
  /** Lets the next kernel start. */
  end(): void;
}

export interface Region {
  readonly buffer: GPUBuffer;
  readonly offset?: number;
  readonly bytes: number;
}

type Unpack<T> = (parts: readonly DataView<ArrayBuffer>[]) => T;

const copied: Unpack<ArrayBuffer[]> = (parts) =>
  parts.map(({ buffer, byteOffset, byteLength }) => buffer.slice(byteOffset, byteOffset + byteLength));

export function floatsOf({ buffer, byteOffset, byteLength }: DataView): Float32Array {
  return new Float32Array(buffer, byteOffset, byteLength / 4);
}

/** Submissions in flight. They hide the time that the device takes to report, and a cancelled job leaves no more. */
const MOST_IN_FLIGHT = 3;
/** A read-back is often short, so one more may join them. That makes the ring of staging buffers. */
const MOST_READ_BACKS = 4;
const MAP_MODE_READ = 1;
/** 2³² over the golden ratio. Its multiples lie far apart, so an old receipt in a recycled buffer is not a new one. */
const RECEIPT_STRIDE = 0x9e3779b9;
const RECEIPT_SHADER = shader("receipt", {}, receiptSource);

/** The driver reported work as finished that was not. */
export class DroppedWork extends VariogridError {}

/** One kernel's use of the device. Data stays there between dispatches, until `read`. */
export class Session {
  /** The bytes that all of a kernel's buffers must fit in. */
  readonly budget: number;
  readonly #context: SessionContext;
  readonly #state: DeviceState;
  readonly #epoch: Epoch;
  readonly #turn: Turn;
  readonly #scopes: ErrorScopes;
  readonly #mirrors: Mirrors;
  readonly #buffers: GPUBuffer[] = [];
  #spans: Span[] = [];
  #cost = 0;
  #control: { uniforms: GPUBuffer; receipts: GPUBuffer } | undefined;
  /** The total that receipt.wgsl must have reached. It rises by the invocations and the reads, however the work was cut. */
  #receipt: number;
  #hasRead = false;
  #closed = false;

  constructor(context: SessionContext, state: DeviceState, turn: Turn) {
    this.budget = context.budget;
    this.#context = context;
    this.#state = state;
    this.#epoch = state.epoch;
    this.#turn = turn;
    this.#scopes = new ErrorScopes(state.device);
    this.#mirrors = new Mirrors(state.pool);
    this.#receipt = Math.imul(turn.number, RECEIPT_STRIDE) >>> 0;
  }

  get workgroupLimits(): GPUSupportedLimits | null {
    return this.#state.workgroupLimits;
  }

  get hasRead(): boolean {
    return this.#hasRead;
  }

  allocate(bytes: number, kind: BufferKind = "storage"): GPUBuffer {
    this.#expectOpen();
    const { pool, residents } = this.#state;
    residents.makeRoomFor(bytes);
    const buffer = pool.reuse(bytes, kind) ?? this.#scopes.guard(() => pool.acquire(bytes, kind));
    this.#buffers.push(buffer);
    return buffer;
  }

  /** The buffer has at least `bytes`, and starts with the data. */
  async upload(data: Float32Array | Int32Array | Uint32Array, bytes = data.byteLength): Promise<GPUBuffer> {
    const buffer = this.allocate(bytes);
    this.#write(buffer, data);
    if (this.#context.profile) await this.#finishUploads();
    return buffer;
  }

  /**
   * A read-only buffer that starts with the data, and outlives the session. `data` is called only if the device does not
   * hold it. It may lie in shared memory, and is padded with zeros to whole words.
   */
  resident(key: object, data: () => ArrayBufferView): GPUBuffer {
    this.#expectOpen();
    const { residents } = this.#state;
    const known = residents.find(key);
    if (known) return known;
    const view = data();
    const buffer = this.#scopes.guard(() => residents.add(key, view.byteLength, this.budget));
    this.#write(buffer, view);
    return buffer;
  }

  /** Queues a dispatch, cut into spans so that no submission runs long. */
  async dispatch(dispatch: Dispatch): Promise<void> {
    this.#expectOpen();
    const { counts, pacer } = this.#context;
    const pipeline = await this.#pipeline(dispatch.shader);
    counts.dispatches++;
    for (let first = 0; first < dispatch.invocations;) {
      // A full submission waits for more work, so that the last one can take the read-back along.
      if (this.#cost >= pacer.budget || this.#spans.length === MOST_SPANS - 1) await this.#flush();
      const end = spanEnd(dispatch, first, pacer.budget - this.#cost);
      this.#spans.push({ pipeline, dispatch, first, end });
      this.#cost += (end - first) * dispatch.cost;
      first = end;
    }
  }

  /**
   * Finishes the queued work and returns the regions. One mapping serves them all: each costs 12 ms in Deno.
   * It is the session's last call. Its buffers go back to the pool, and the next kernel starts while the device works.
   */
  read(regions: readonly Region[]): Promise<ArrayBuffer[]> {
    return this.#read(regions, true, copied);
  }

  /** As `read`, with no copy: `unpack` gets views of the mapped memory, which end when it returns. */
  readWith<T>(regions: readonly Region[], unpack: Unpack<T>): Promise<T> {
    return this.#read(regions, true, unpack);
  }

  /** As `read`, for a kernel that goes on afterwards. The device stands idle until it does. */
  readSoFar(regions: readonly Region[]): Promise<ArrayBuffer[]> {
    return this.#read(regions, false, copied);
  }

  close(): void {
    if (this.#closed) return;
    this.#closed = true;
    const { pool, residents } = this.#state;
    this.#mirrors.dropAll();
    residents.unpinAll(this.budget);
    pool.trimTextures(this.budget / 8);
    // In reverse, so that the next kernel of this kind gets each buffer in the same role, and the same bind groups.
    for (const buffer of this.#buffers.splice(0).reverse()) pool.release(buffer);
  }

  async #read<T>(regions: readonly Region[], last: boolean, unpack: Unpack<T>): Promise<T> {
    this.#expectOpen();
    const { counts, profile, timings } = this.#context;
    if (profile) await this.#flush();
    const receiptPipeline = await this.#readyToSubmit(MOST_READ_BACKS);
    const started = performance.now();

    let size = 0;
    const receipt = { buffer: this.#controlBuffers().receipts, bytes: 4 };
    const copies = [receipt, ...regions].map(({ buffer, offset = 0, bytes }: Region) => {
      const at = size;
      size += Math.ceil(bytes / 8) * 8;
      return { buffer, offset, bytes, at };
    });
    const staging = this.allocate(size, "readBack");
    const cost = this.#cost;
    const done = this.#scopes.guard(() => {
      const encoder = this.#encode(receiptPipeline, 1);
      for (const { buffer, offset, bytes, at } of copies) {
        encoder.copyBufferToBuffer(buffer, offset, staging, at, bytes);
      }
      this.#state.device.queue.submit([encoder.finish()]);
      return staging.mapAsync(MAP_MODE_READ, 0, size);
    });
    // From here on the staging buffer is the submission's, which gives it back.
    this.#buffers.pop();
    this.#hasRead = true;
    counts.bytesReadBack += size;
    counts.readBacks++;

    const submission = { cost, checks: this.#scopes.takeChecks(), done };
    const results = this.#state.submissions.follow(submission, (fault) => {
      timings.readBack += performance.now() - started;
      return this.#collect(staging, size, copies, fault ?? this.#epoch.fault, unpack);
    });
    if (last) {
      this.close();
      this.#turn.end();
    }
    return results;
  }

  /** Unpacks the parts of a staging buffer and gives it back. The first part is the receipt. */
  #collect<T>(
    staging: GPUBuffer,
    size: number,
    parts: readonly { at: number; bytes: number }[],
    fault: VariogridError | null,
    unpack: Unpack<T>,
  ): T {
    this.#state.pool.release(staging);
    if (fault) throw this.#state.fail(this.#epoch, fault);
    const mapped = staging.getMappedRange(0, size);
    try {
      const [receipt, ...results] = parts.map(({ at, bytes }) => new DataView(mapped, at, bytes));
      if (receipt.getUint32(0, true) === this.#receipt) return unpack(results);
    } finally {
      staging.unmap();
    }
    const dropped = new DroppedWork(
      "gpu-failure",
      `The GPU driver keeps dropping work. Use ${option("backend", "cpu")}.`,
    );
    throw this.#state.fail(this.#epoch, dropped);
  }

  /** Submits what is queued. A fault in it is thrown by a later call. */
  async #flush(): Promise<void> {
    const { device, submissions } = this.#state;
    const receiptPipeline = await this.#readyToSubmit(MOST_IN_FLIGHT);
    const started = performance.now();
    const cost = this.#cost;
    this.#scopes.guard(() => device.queue.submit([this.#encode(receiptPipeline, 0).finish()]));
    const submission = { cost, checks: this.#scopes.takeChecks(), done: device.queue.onSubmittedWorkDone() };
    void submissions.follow(submission, (fault) => {
      if (fault) this.#state.fail(this.#epoch, fault);
    });
    if (this.#context.profile) await submissions.downTo(0);
    this.#context.timings.compute += performance.now() - started;
  }

  /** Waits for a place among the submissions in flight, which is also the moment to notice a cancellation or a fault. */
  async #readyToSubmit(mostInFlight: number): Promise<Pipeline> {
    const receiptPipeline = await this.#pipeline(RECEIPT_SHADER);
    await this.#state.submissions.downTo(mostInFlight - 1);
    this.#turn.signal?.throwIfAborted();
    if (this.#epoch.fault) throw this.#epoch.fault;
    return receiptPipeline;
  }

  /** Takes the queued spans, and ends them with the dispatch that counts them. */
  #encode(receiptPipeline: Pipeline, reads: number): GPUCommandEncoder {
    const { uniforms, receipts } = this.#controlBuffers();
    const spans = this.#spans;
    this.#spans = [];
    this.#cost = 0;
    const stamp = spans.reduce((total, { first, end }) => total + end - first, reads);
    this.#receipt = (this.#receipt + stamp) >>> 0;
    const dispatch = {
      shader: RECEIPT_SHADER,
      params: { stamp },
      buffers: [receipts],
      invocations: 1,
      cost: 0,
    };
    spans.push({ pipeline: receiptPipeline, dispatch, first: 0, end: 1 });
    return encodeSpans(this.#state, spans, uniforms, this.#mirrors);
  }

  #controlBuffers(): { uniforms: GPUBuffer; receipts: GPUBuffer } {
    if (!this.#control) {
      const receipts = this.allocate(4);
      this.#scopes.guard(() => writeWords(this.#state.device.queue, receipts, Uint32Array.of(this.#receipt)));
      this.#control = { uniforms: this.allocate(UNIFORM_BYTES, "uniform"), receipts };
    }
    return this.#control;
  }

  #write(buffer: GPUBuffer, data: ArrayBufferView): void {
    const started = performance.now();
    this.#scopes.guard(() => writeWords(this.#state.device.queue, buffer, data));
    this.#context.counts.bytesUploaded += data.byteLength;
    this.#context.timings.upload += performance.now() - started;
  }

  async #finishUploads(): Promise<void> {
    const { queue } = this.#state.device;
    const started = performance.now();
    queue.submit([]);
    await this.#context.wait(queue.onSubmittedWorkDone());
    this.#context.timings.upload += performance.now() - started;
  }

  async #pipeline(shader: Shader): Promise<Pipeline> {
    const started = performance.now();
    const pipeline = await this.#state.pipelines.get(shader);
    this.#context.timings.compile += performance.now() - started;
    return pipeline;
  }

  #expectOpen(): void {
    if (this.#closed) throw new Error("A session ends with `read`. To go on afterwards, use `readSoFar`.");
  }
}
