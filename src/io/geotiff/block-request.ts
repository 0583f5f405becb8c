import { platform } from "#platform";
import type { Window } from "../../data/grid.js";
import type { Samples } from "../../data/pixels.js";
import { VariogridError } from "../../errors/errors.js";
import type { ByteSource } from "../../platform/bytes.js";
import { damaged } from "../damage.js";
import { decodeBlock } from "./decode.js";
import type { Coding } from "./layout.js";

/** One tile or strip of an image. A length of 0 is a block that was never written. */
export interface Block {
  readonly index: number;
  readonly left: number;
  readonly top: number;
  readonly rows: number;
  readonly offset: number;
  readonly length: number;
}

/** Blocks that lie next to each other in the file, and are fetched together. */
export interface BlockRun {
  readonly offset: number;
  readonly length: number;
  readonly blocks: readonly Block[];
  /** Present if the worker cannot open the file itself. */
  readonly bytes?: Uint8Array<ArrayBuffer>;
}

/** A window of one band, and what blocks that were never written give there. */
export interface BandWindow {
  readonly coding: Coding;
  /** Counted from 0. */
  readonly sample: number;
  readonly window: Window;
  readonly unwritten: number;
}

/** All that a worker needs to decode a window, as plain data. */
export interface BlockRequest extends BandWindow {
  readonly name: string;
  readonly handle: ByteSource["handle"];
  /** A number that is unique to the image, for the keys of `DecodedBlocks`. */
  readonly image: number;
  readonly runs: readonly BlockRun[];
}

/** The blocks of one task, which its bands, conditions and masks may share, by image and index. */
export type DecodedBlocks = Map<string, Samples>;

/** Copies the part of a block that the window covers. Null stands for a block that was never written. */
export function copyBlock(
  { coding, sample, window, unwritten }: BandWindow,
  { left, top, rows }: Block,
  samples: Samples | null,
  into: Samples,
): void {
  const { blockWidth, interleaved } = coding;
  const start = Math.max(left, window.column);
  const length = Math.min(left + blockWidth, window.column + window.width) - start;
  const bottom = Math.min(top + rows, window.row + window.height);
  for (let row = Math.max(top, window.row); row < bottom; row++) {
    const to = (row - window.row) * window.width + start - window.column;
    const from = ((row - top) * blockWidth + start - left) * interleaved + (sample % interleaved);
    if (!samples) into.fill(unwritten, to, to + length);
    else if (interleaved === 1) into.set(samples.subarray(from, from + length), to);
    else for (let i = 0; i < length; i++) into[to + i] = samples[from + i * interleaved];
  }
}

/** Decodes a block. If that fails, the error says which block of which file is damaged. */
export async function decodeOrExplain(
  name: string,
  coding: Coding,
  block: Block,
  bytes: Uint8Array<ArrayBuffer>,
): Promise<Samples> {
  try {
    return await decodeBlock(coding, bytes, block.rows);
  } catch (cause) {
    throw cause instanceof VariogridError
      ? cause
      : damaged(name, `block ${block.index} cannot be decoded`, cause);
  }
}

export async function decodeRequest(
  request: BlockRequest,
  into: Samples,
  decoded: DecodedBlocks,
): Promise<void> {
  const { name, coding, handle, image } = request;
  for (const run of request.runs) {
    let bytes = run.bytes;
    for (const block of run.blocks) {
      const key = `${image} ${block.index}`;
      let samples = decoded.get(key) ?? null;
      if (!samples && block.length > 0) {
        bytes ??= await platform.reopen(handle).read(run.offset, run.length);
        const start = block.offset - run.offset;
        samples = await decodeOrExplain(name, coding, block, bytes.subarray(start, start + block.length));
        decoded.set(key, samples);
      }
      copyBlock(request, block, samples, into);
    }
  }
}
