// Preloaded into a command, it stands in for a device that takes no time, and answers from a recording.
import { readFileSync, writeFileSync } from "node:fs";
import { isMainThread } from "node:worker_threads";
import {
  type Abilities,
  COUNTING_VARIABLE,
  HARDWARE,
  installGpu,
  type Playback,
  readRecording,
  recordingPath,
} from "./host-recording.js";

/** A driver copies each upload into a ring of memory that the device can see. */
const RING_BYTES = 2 ** 24;
/** Of the times in /proc. */
const TICKS_PER_SECOND = 100;

const counts = { bytesUploaded: 0, readBacks: 0, submissions: 0, dispatches: 0 };

function processSeconds(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}

/** The main thread's user and system time, which are fields 14 and 15 of its status. */
function schedulingSeconds(): number {
  const status = readFileSync(`/proc/self/task/${process.pid}/stat`, "utf8");
  const fromThirdField = status.slice(status.lastIndexOf(")") + 2).split(" ");
  const userTicks = Number(fromThirdField[14 - 3]);
  const systemTicks = Number(fromThirdField[15 - 3]);
  return (userTicks + systemTicks) / TICKS_PER_SECOND;
}

function nothing(): void {}

/** Even a device that takes no time reports in a later turn of the event loop. */
function nextTurn(): Promise<void> {
  return new Promise((resolve) => setImmediate(resolve));
}

function posingWith({ limits, features }: Abilities): object {
  return { limits, features: new Set(features) };
}

/** What `writeBuffer` uploads. It counts a buffer in bytes, and an array in its elements. */
function bytesOf(data: ArrayBuffer | Uint32Array, first: number, count?: number): Uint8Array {
  const elements = ArrayBuffer.isView(data) ? data : new Uint8Array(data);
  const { buffer, byteOffset, byteLength } = elements.subarray(
    first,
    count === undefined ? count : first + count,
  );
  return new Uint8Array(buffer, byteOffset, byteLength);
}

function createQueue(): object {
  const ring = new Uint8Array(RING_BYTES);
  let head = 0;
  return {
    writeBuffer(
      _target: unknown,
      _at: number,
      data: ArrayBuffer | Uint32Array,
      first = 0,
      count?: number,
    ): void {
      const bytes = bytesOf(data, first, count);
      const { length } = bytes;
      for (let done = 0; done < length;) {
        const part = Math.min(length - done, RING_BYTES - head);
        ring.set(bytes.subarray(done, done + part), head);
        head = (head + part) % RING_BYTES;
        done += part;
      }
      counts.bytesUploaded += length;
    },
    submit(): void {
      counts.submissions++;
    },
    onSubmittedWorkDone: nextTurn,
  };
}

function createDevice(abilities: Abilities, readBacks: readonly ArrayBuffer[]): object {
  const pass = {
    setPipeline: nothing,
    setBindGroup: nothing,
    dispatchWorkgroups(): void {
      counts.dispatches++;
    },
    end: nothing,
  };
  const encoder = { beginComputePass: () => pass, copyBufferToBuffer: nothing, finish: () => ({}) };
  const getMappedRange = (_offset: number, size: number): ArrayBuffer => {
    const bytes = readBacks.at(counts.readBacks);
    counts.readBacks++;
    if (bytes?.byteLength !== size)
      throw new Error(
        `Read-back ${counts.readBacks} is not the recorded one. The order of tasks must not vary.`,
      );
    if (process.env[COUNTING_VARIABLE]) new DataView(bytes).setUint32(size - 8, counts.submissions, true);
    return bytes;
  };
  return {
    ...posingWith(abilities),
    adapterInfo: HARDWARE,
    lost: new Promise(nothing),
    queue: createQueue(),
    createBuffer: ({ size, usage }: GPUBufferDescriptor) => ({
      size,
      usage,
      mapAsync: nextTurn,
      getMappedRange,
      unmap: nothing,
      destroy: nothing,
    }),
    createShaderModule: () => ({}),
    createComputePipelineAsync: async () => ({ getBindGroupLayout: () => ({}) }),
    createBindGroup: () => ({}),
    createCommandEncoder: () => encoder,
    pushErrorScope: nothing,
    popErrorScope: async () => null,
    destroy: nothing,
  };
}

function playBack(path: string): void {
  // Reading the recording is the device's work, and is taken off the host's time.
  const before = processSeconds();
  const { adapter, device, readBacks } = readRecording(path);
  const reading = processSeconds() - before;

  installGpu(async () => ({
    ...posingWith(adapter),
    info: HARDWARE,
    requestDevice: async () => createDevice(device, readBacks),
  }));
  process.on("exit", () => {
    const playback: Playback = {
      ...counts,
      seconds: processSeconds() - reading,
      schedulingSeconds: schedulingSeconds() - reading,
    };
    writeFileSync(`${path}.playback.json`, JSON.stringify(playback));
  });
}

if (isMainThread) playBack(recordingPath());
