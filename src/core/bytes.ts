/** Random access to the bytes of a file, wherever it is. It holds nothing open, so it needs no closing. */
export interface ByteSource {
  readonly name: string;
  readonly size: number;
  readonly path?: string;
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
