/** Random access to the bytes of a file, wherever it is. It holds nothing open, so it needs no closing. */
export interface ByteSource {
  readonly name: string;
  readonly size: number;
  readonly path?: string;
  /** Changes when the content does: a file's time, or a server's tag. */
  readonly version?: string;
  /** @internal What lets another thread read the same bytes, if anything does. See `Platform.reopen`. */
  readonly handle?: unknown;
  /** @internal Where the files beside it are. */
  readonly folder?: Folder;
  /** A new array. Fewer bytes come back only at the end of the file. */
  read(offset: number, length: number): Promise<Uint8Array<ArrayBuffer>>;
}

/** The files of a folder, on a disk, on a server or in memory. */
export interface Folder {
  readonly name: string;
  /** Whether looking for a file costs a request. */
  readonly isRemote: boolean;
  /** Whether there may be files above it. */
  readonly hasParent: boolean;
  /** Null if there is no such file. */
  find(path: string): Promise<ByteSource | null>;
  /** What lies directly in it. A folder's name ends in a slash. Null if that cannot be known. */
  list(): Promise<string[] | null>;
  within(path: string): Folder;
}

/** Bytes that are set aside until an output can take them. */
export interface Spool {
  /** Gives what reads them back. */
  put(bytes: Uint8Array): Promise<() => Promise<Uint8Array>>;
  close(): Promise<void>;
}

/** Where an output goes. Nothing is to be seen there until `commit`; after `discard` nothing ever is. */
export interface ByteSink {
  /** The file that it will become, if any. */
  readonly path?: string;
  write(bytes: Uint8Array, offset: number): Promise<void>;
  commit(): Promise<void>;
  discard(): Promise<void>;
}

export function blobSource(blob: Blob): ByteSource {
  return {
    name: (blob as Partial<File>).name ?? "the blob",
    size: blob.size,
    read: async (offset, length) => new Uint8Array(await blob.slice(offset, offset + length).arrayBuffer()),
  };
}

export function bytesSource(name: string, bytes: Uint8Array): ByteSource {
  return {
    name,
    size: bytes.length,
    read: async (offset, length) => new Uint8Array(bytes.subarray(offset, offset + length)),
  };
}

export function bytesOfBase64(text: string): Uint8Array<ArrayBuffer> {
  const characters = atob(text);
  const bytes = new Uint8Array(characters.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = characters.charCodeAt(i);
  return bytes;
}
