import type { Backend } from "../core/backend.js";
import { mapArrays, Parcel } from "./parcel.js";

/** The others cost less than sending their data would, but for global kriging, whose task is no plain data. */
const KERNELS = [
  "directLagSums",
  "fftLagSums",
  "pairSums",
  "convolve",
  "weightedMeans",
  "spectrum",
  "localKriging",
  "spectralFields",
  "propagate",
  "summarize",
  "warp",
  "refine",
] as const;

export interface Order {
  readonly kernel: (typeof KERNELS)[number];
  readonly task: unknown;
}

/** A worker that answers each order with its result. It must not keep the process alive while it is idle. */
export interface Thread {
  ask(order: Order): Promise<unknown>;
  stop(): void;
}

/** Starting a thread takes about this long, so that much work is done here first, unless a task is plainly large. */
const START_MS = 60;
const LARGE_TASK_BYTES = 2 ** 20;

function bytesOf(task: unknown): number {
  let bytes = 0;
  mapArrays(task, (array) => ((bytes += array.byteLength), array));
  return bytes;
}

/** The reference's own kernels on `count` threads, which start when there is work enough. */
export function withThreads(reference: Backend, count: number, start: () => Promise<Thread>): Backend {
  interface Lane {
    thread?: Promise<Thread>;
    readonly parcel: Parcel;
  }
  const lanes = Array.from({ length: count }, (): Lane => ({ parcel: new Parcel() }));
  const [idle, waiting] = [[...lanes], [] as ((lane: Lane) => void)[]];
  /** For each kernel, how long its last task took here. */
  const durations = new Map<string, number>();
  const stop = (lane: Lane): void => {
    lane.thread?.then(
      (thread) => thread.stop(),
      () => {},
    );
    lane.thread = undefined;
  };

  async function send(order: Order, signal?: AbortSignal): Promise<unknown> {
    const lane = idle.pop() ?? (await new Promise<Lane>((resolve) => waiting.push(resolve)));
    const abort = (): void => stop(lane);
    try {
      const thread = await (lane.thread ??= start());
      signal?.throwIfAborted();
      signal?.addEventListener("abort", abort);
      return mapArrays(await thread.ask(lane.parcel.pack(order)), (array) => array.slice());
    } catch (error) {
      stop(lane);
      signal?.throwIfAborted();
      throw error;
    } finally {
      signal?.removeEventListener("abort", abort);
      (waiting.shift() ?? ((free: Lane) => idle.push(free)))(lane);
    }
  }

  async function run(kernel: Order["kernel"], task: unknown, signal?: AbortSignal): Promise<unknown> {
    if ((durations.get(kernel) ?? 0) > START_MS || bytesOf(task) >= LARGE_TASK_BYTES)
      return send({ kernel, task }, signal);
    const started = performance.now();
    const result = await reference[kernel](task as never, signal);
    durations.set(kernel, performance.now() - started);
    return result;
  }

  return {
    ...reference,
    ...Object.fromEntries(
      KERNELS.map((kernel) => [kernel, (task: unknown, signal?: AbortSignal) => run(kernel, task, signal)]),
    ),
    threads: count,
    dispose: async () => lanes.forEach(stop),
  };
}
