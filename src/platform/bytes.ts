/** Random access to the bytes of a file, wherever it is. It holds nothing open, so it needs no closing. */
export interface ByteSource {
  readonly name: string;
  readonly size: number;
  readonly path?: string;
  /** Changes when the content does: a file's time, or a server's tag. */
  readonly version?: string;
  /** @internal What lets another thread read the same bytes, if anything does. See `Platform.reopen`. */
  readonly handle?: unknown;
  /** A new array. Fewer bytes come back only at the end of the file. */
  read(offset: number, length: number): Promise<Uint8Array<ArrayBuffer>>;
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
