// HDF5's library reads without waiting, and a source cannot. So a read of bytes that are not at hand fails, they are
// fetched, and the call is made again.
import h5wasm, { type File as Hdf5File } from "h5wasm";
import { messageOf, VariogridError } from "../../errors/errors.js";
import type { ByteSource } from "../../platform/bytes.js";
import { damaged, unsupported } from "../damage.js";

const PAGE_BYTES = 2 ** 16;
/** A miss fetches at least this many pages, since chunks that are read together mostly lie together. */
const PAGES_AHEAD = 8;
/** Pages are dropped between calls when there are more than this. */
const KEPT_PAGES = 256;
/** Emscripten's number for an error of input. */
const EIO = 29;

interface FileNode {
  usedBytes: number;
  stream_ops: object;
}

interface FileSystem {
  create(path: string): FileNode;
  unlink(path: string): void;
  ErrnoError: new (code: number) => Error;
}

/** Runs work on the open file. It may be run several times, so it must change nothing outside itself until it is done. */
export type UseFile = <Outcome>(work: (file: Hdf5File) => Outcome) => Promise<Outcome>;

let fileCount = 0;
/** A source needs no closing, so the library's file is closed when nothing can use it any more. */
const unused = new FinalizationRegistry<() => void>((close) => close());

export async function openHdf5(source: ByteSource): Promise<UseFile> {
  const library = await h5wasm.ready;
  library.activate_throwing_error_handler();
  const system = library.FS as unknown as FileSystem;
  const path = `/source-${fileCount++}`;
  const pages = new Map<number, Uint8Array>();
  let missed: { first: number; last: number } | null = null;
  let file: Hdf5File | undefined;

  function read(_: unknown, heap: Int8Array, to: number, wanted: number, position: number): number {
    const end = Math.min(source.size, position + wanted);
    for (let at = position; at < end;) {
      const first = Math.floor(at / PAGE_BYTES);
      const part = pages.get(first)?.subarray(at % PAGE_BYTES, end - first * PAGE_BYTES);
      if (!part) {
        missed ??= { first, last: Math.floor((end - 1) / PAGE_BYTES) };
        throw new system.ErrnoError(EIO);
      }
      heap.set(new Int8Array(part.buffer, part.byteOffset, part.length), to + at - position);
      at += part.length;
    }
    return Math.max(0, end - position);
  }
  const node = system.create(path);
  node.usedBytes = source.size;
  node.stream_ops = { ...node.stream_ops, read };

  async function fetchPages({ first, last }: { first: number; last: number }): Promise<void> {
    const bytes = await source.read(first * PAGE_BYTES, Math.max(PAGES_AHEAD, last + 1 - first) * PAGE_BYTES);
    for (let at = 0; at < bytes.length; at += PAGE_BYTES)
      pages.set(first + at / PAGE_BYTES, bytes.subarray(at, at + PAGE_BYTES));
  }

  async function run<Outcome>(work: (file: Hdf5File) => Outcome): Promise<Outcome> {
    for (const page of [...pages.keys()].slice(0, -KEPT_PAGES)) pages.delete(page);
    for (;;) {
      missed = null;
      try {
        file ??= new h5wasm.File(path, "r");
        const outcome = work(file);
        if (!missed) return outcome;
      } catch (cause) {
        if (cause instanceof VariogridError) throw cause;
        if (!missed && /filter.*not (registered|available)|plugin/is.test(messageOf(cause)))
          throw unsupported(source.name, "is compressed with a filter other than DEFLATE and SZIP", "");
        if (!missed) throw damaged(source.name, "HDF5 cannot read it", cause);
      }
      await fetchPages(missed);
    }
  }

  let turn: Promise<unknown> = Promise.resolve();
  const use: UseFile = (work) => {
    const outcome = turn.then(() => run(work));
    turn = outcome.catch(() => {});
    return outcome;
  };
  // What closes the file must not hold `use`, so `use` is wrapped.
  const handle: UseFile = (work) => use(work);
  unused.register(handle, () => {
    file?.close();
    system.unlink(path);
  });
  return handle;
}
