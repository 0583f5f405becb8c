/// <reference types="../embedded.d.ts" />
import type { Window } from "../../data/grid.js";
import { SAMPLE_TYPES, type Samples, type SampleType } from "../../data/pixels.js";
import { copySamples } from "../block-raster.js";
import { damaged } from "../damage.js";

interface OpenJpeg {
  readonly J2KDecoder: new () => {
    getEncodedBuffer(length: number): Uint8Array;
    decode(): void;
    getDecodedBuffer(): Uint8Array;
    delete(): void;
  };
}

/** What the tiles of one image share. The compiled decoder travels with them, so that workers need not carry it. */
export interface Coding {
  readonly name: string;
  readonly type: SampleType;
  readonly components: number;
  readonly decoder: WebAssembly.Module;
}

/** All that a worker needs to decode a window, as plain data. */
export interface Jpeg2000Request {
  readonly coding: Coding;
  /** A number that is unique to the image. */
  readonly image: number;
  readonly sample: number;
  readonly window: Window;
  readonly tiles: readonly { readonly block: Window; readonly bytes: Uint8Array }[];
}

let started: Promise<OpenJpeg> | undefined;
/** OpenJPEG only prints its faults. */
let faults: string[] = [];

async function start(decoder: WebAssembly.Module): Promise<OpenJpeg> {
  const create = (await import("embedded:openjpeg.js")).default as (settings: object) => Promise<OpenJpeg>;
  const hear = (line: string): void => void (line.startsWith("[ERROR]") && faults.push(line));
  return create({
    print: hear,
    printErr: hear,
    instantiateWasm: (imports: WebAssembly.Imports, done: (instance: WebAssembly.Instance) => void) =>
      WebAssembly.instantiate(decoder, imports).then(done),
  });
}

/** A tile's samples row by row, with the components of each pixel together. */
export async function decodeTile(coding: Coding, block: Window, bytes: Uint8Array): Promise<Samples> {
  const Samples = SAMPLE_TYPES[coding.type];
  started ??= start(coding.decoder);
  const { J2KDecoder } = await started;
  const decoder = new J2KDecoder();
  try {
    faults = [];
    decoder.getEncodedBuffer(bytes.length).set(bytes);
    decoder.decode();
    const decoded = decoder.getDecodedBuffer();
    const length = block.width * block.height * coding.components * Samples.BYTES_PER_ELEMENT;
    if (faults.length > 0 || decoded.length !== length) throw new Error(faults.join(" "));
    const samples = new Samples(new Uint8Array(decoded).buffer);
    decoder.delete();
    return samples;
  } catch (cause) {
    // A fault may have spoilt the decoder's memory.
    started = undefined;
    throw damaged(
      coding.name,
      `the tile at column ${block.column}, row ${block.row} cannot be decoded`,
      cause,
    );
  }
}

/** `decoded` holds the tiles of one task, which its bands may share. */
export async function decodeJpeg2000(
  { coding, image, sample, window, tiles }: Jpeg2000Request,
  into: Samples,
  decoded: Map<string, Samples>,
): Promise<void> {
  for (const { block, bytes } of tiles) {
    const key = `jpeg2000 ${image} ${block.column} ${block.row}`;
    const samples = decoded.get(key) ?? (await decodeTile(coding, block, bytes));
    decoded.set(key, samples);
    copySamples(block, samples, { depth: coding.components, sample }, window, into);
  }
}
