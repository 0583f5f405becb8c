/** Random access to the bytes of a file, wherever it is. */
export interface ByteSource {
  readonly name: string;
  readonly size: number;
  readonly path?: string;
  /** Fewer bytes come back only at the end of the file. */
  read(offset: number, length: number, signal?: AbortSignal): Promise<Uint8Array>;
  close(): Promise<void>;
}

/** Where an output goes. Nothing is to be seen there until `commit`; after `discard` nothing ever is. */
export interface ByteSink {
  write(bytes: Uint8Array, offset: number): Promise<void>;
  commit(): Promise<void>;
  discard(): Promise<void>;
}
