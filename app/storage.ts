import { type ByteSink, createMemorySink, VariogridError } from "variogrid";

export interface Output {
  readonly sink: ByteSink;
  /** Once the sink is committed. */
  file(): Promise<File>;
  remove(): Promise<void>;
}

/** The DOM's types lack what only workers have. */
interface SyncHandle {
  write(bytes: Uint8Array, options: { at: number }): number;
  close(): void;
}
type Folder = FileSystemDirectoryHandle & { keys(): AsyncIterable<string> };

const PREFIX = "variogrid-";
let ownFolder: Promise<FileSystemDirectoryHandle | null> | undefined;

/** Resolves once the lock is held. It is never released, so it lasts as long as the tab. */
function holdLock(name: string): Promise<void> {
  return new Promise((resolve) => {
    void navigator.locks.request(name, () => {
      resolve();
      return new Promise(() => {});
    });
  });
}

/** Each tab holds a lock on its folder, so a folder without one was left by a tab that has gone. */
async function openFolder(): Promise<FileSystemDirectoryHandle> {
  const root = (await navigator.storage.getDirectory()) as Folder;
  const own = PREFIX + crypto.randomUUID();
  await holdLock(own);
  for await (const name of root.keys()) {
    if (!name.startsWith(PREFIX)) continue;
    await navigator.locks.request(name, { ifAvailable: true }, async (lock) => {
      if (lock) await root.removeEntry(name, { recursive: true }).catch(() => {});
    });
  }
  return root.getDirectoryHandle(own, { create: true });
}

export function outputInMemory(name: string): Output {
  const sink = createMemorySink();
  return { sink, file: async () => new File([sink.bytes ?? ""], name), remove: async () => {} };
}

/** Streams to the browser's private file system, where there is one. */
export async function outputOnDisk(name: string): Promise<Output> {
  ownFolder ??= openFolder().catch(() => null);
  const folder = await ownFolder;
  if (!folder) return outputInMemory(name);
  const entry = await folder.getFileHandle(crypto.randomUUID(), { create: true });
  const handle = await (
    entry as unknown as { createSyncAccessHandle(): Promise<SyncHandle> }
  ).createSyncAccessHandle();
  const remove = async (): Promise<void> => {
    handle.close();
    await folder.removeEntry(entry.name).catch(() => {});
  };
  const write: ByteSink["write"] = async (bytes, at) => {
    try {
      if (handle.write(bytes, { at }) !== bytes.length) throw new Error("A write was cut short");
    } catch (cause) {
      throw new VariogridError(
        "write-failed",
        `The browser has no room for ${name}. Choose a smaller area, or use the command line.`,
        { cause },
      );
    }
  };
  return {
    sink: { write, commit: async () => handle.close(), discard: remove },
    file: async () => new File([await entry.getFile()], name),
    remove,
  };
}
