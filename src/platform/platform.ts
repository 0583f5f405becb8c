import type { ByteSink, ByteSource, Spool } from "./bytes.js";

export type AdapterSearch =
  | {
      readonly adapter: GPUAdapter;
      /** Must stay reachable while the device is used: Dawn crashes if it is collected. */
      readonly gpu: GPU;
      /** See `ExecutorOptions.wait`. */
      readonly wait?: <T>(done: Promise<T>) => Promise<T>;
    }
  | { readonly adapter: null; readonly reason: string; readonly fault?: boolean };

/** The way to files and URLs. Whatever opens one is given this, so that a queue's worker can set limits on it. */
export interface Files {
  openFile(path: string): Promise<ByteSource>;
  fileExists(path: string): Promise<boolean>;
  /** The names in a folder, with a slash after each that is a folder. Null if the path is no folder. */
  listFolder(path: string): Promise<string[] | null>;
  /** Refuses to replace any of the files in `keep`. */
  createFile(path: string, keep: readonly string[]): Promise<ByteSink>;
  openUrl(url: URL, signal?: AbortSignal): Promise<ByteSource>;
}

/** All that differs between a browser and Node or Deno. `#platform` resolves to one implementation. */
export interface Platform extends Omit<Files, "openUrl"> {
  /** With `hardwareOnly`, software adapters that cost time to load and lose to the CPU are not looked for. */
  findAdapter(options: { hardwareOnly: boolean }): Promise<AdapterSearch>;
  /** The bytes that a source's `handle` stands for, on any thread. */
  reopen(handle: unknown): ByteSource;
  /** Present where a Blob can be sent to another thread. */
  handleOfBlob?(blob: Blob): unknown;
  /** `beside` is the output that the bytes are for, if it is a file. */
  createSpool(beside: string | undefined): Promise<Spool>;
  /** From zlib's format. `expected` is about the size of the result. */
  inflate(bytes: Uint8Array, expected: number): Promise<Uint8Array>;
}

export async function requestAdapter(gpu: GPU | undefined, reason: string): Promise<AdapterSearch> {
  const adapter = await gpu?.requestAdapter({ powerPreference: "high-performance" });
  return gpu && adapter ? { adapter, gpu } : { adapter: null, reason };
}
