import type { PointBlock } from "../data/points.js";
import {
  binCount,
  type Binning,
  type BinSums,
  classifierOf,
  emptyBinSums,
  type PairSums,
  type PairSumsTask,
} from "../kernels/binning.js";
import { PAIR_TERMS, pairTerm } from "../kernels/lags.js";
import { DEGREE, headingOf } from "../numerics/geometry.js";
import { clamp } from "../numerics/numbers.js";
import { shader, type Shader } from "../shaders/assemble.js";
import pairSumsSource from "../shaders/pair-sums.wgsl";
import pairTermSource from "../shaders/pair-term.wgsl";
import type { Executor } from "./executor.js";
import { FOLD_SHADER } from "./fold-rows.js";
import { type Narrowing, narrowingFor, termScale } from "./narrow.js";
import { type Lattice, latticeFor, ringTable } from "./point-lattice.js";
import type { Region } from "./session.js";

const BIN_BYTES = 16;
const MAX_HISTOGRAM_BYTES = 64 * 2 ** 20;
/** 256 tail points to an invocation keep its f32 sums short and the device full. */
const STRETCH_WORDS = 8;
/** Histograms are added up on the device in groups of this many; the counts stay exact in f32. */
const FOLD = 64;
/** A limit on the sine that every lag meets. */
const ANY_DIRECTION = 2;

function pairSumsShader(term: number, cells: boolean): Shader {
  return shader("pair-sums", { TERM: term, CELLS: cells }, pairTermSource, pairSumsSource);
}

/** An array of the shader's `Point`. */
function packPoints(
  { x, y, values }: PointBlock,
  { origin, step }: Lattice,
  narrowings: Narrowing[],
): Int32Array {
  const integers = new Int32Array(4 * x.length);
  const floats = new Float32Array(integers.buffer);
  const stored = (variable: number, i: number): number =>
    (values[variable][i] - narrowings[variable].offset) / narrowings[variable].scale;
  for (let i = 0; i < x.length; i++) {
    integers[4 * i] = Math.round((x[i] - origin[0]) / step);
    integers[4 * i + 1] = Math.round((y[i] - origin[1]) / step);
    floats[4 * i + 2] = stored(0, i);
    floats[4 * i + 3] = stored(values.length - 1, i);
  }
  return integers;
}

/** Adds the pairs that the shader flagged, in f64, and returns how many there were. */
function redoFlagged(
  { term, head, tail, binning }: PairSumsTask,
  flags: Uint32Array,
  result: BinSums,
): number {
  const other = tail ?? head;
  const rowWords = flags.length / head.x.length;
  const [headA, headB = headA] = head.values;
  const [otherA, otherB = otherA] = other.values;
  const binOf = classifierOf(binning);
  let redone = 0;
  for (let word = 0; word < flags.length; word++) {
    // Each turn clears the lowest set bit.
    for (let bits = flags[word]; bits !== 0; bits &= bits - 1) {
      const i = Math.floor(word / rowWords);
      const lowestBit = 31 - Math.clz32(bits & -bits);
      const j = 32 * (word % rowWords) + lowestBit;
      const x = other.x[j] - head.x[i];
      const y = other.y[j] - head.y[i];
      const bin = binOf(x, y);
      redone++;
      if (bin < 0) continue;
      result.counts[bin]++;
      result.distances[bin] += Math.hypot(x, y);
      result.sums[bin] += pairTerm(PAIR_TERMS.indexOf(term), headA[i], headB[i], otherA[j], otherB[j]);
    }
  }
  return redone;
}

export async function pairSums(
  executor: Executor,
  task: PairSumsTask,
  signal?: AbortSignal,
): Promise<PairSums> {
  const { term, head, binning } = task;
  const tail = task.tail ?? head;
  const lattice = latticeFor([head, tail], binning);
  const rings = ringTable(binning, lattice);
  const narrowings = head.values.map((values, i) =>
    narrowingFor([values, tail.values[i]], term === "product"),
  );
  const bins = binCount(binning);
  const rowWords = Math.ceil(tail.x.length / 32);
  const direction = binning.kind === "rings" ? binning.direction : null;

  const [foldedBytes, flagBytes] = await executor.run(signal, async (session) => {
    const room = Math.min(MAX_HISTOGRAM_BYTES, session.budget / 2) / (head.x.length * bins * BIN_BYTES);
    const stretches = clamp(Math.floor(room), 1, Math.ceil(rowWords / STRETCH_WORDS));
    const stretchWords = Math.ceil(rowWords / stretches);
    const invocations = head.x.length * stretches;
    const foldedLength = Math.ceil(invocations / FOLD);
    const histograms = session.allocate(invocations * bins * BIN_BYTES);
    const region = (bytes: number): Region => ({ buffer: session.allocate(bytes), bytes });
    const folded = region(foldedLength * bins * BIN_BYTES);
    const flags = region(head.x.length * rowWords * 4);
    await session.dispatch({
      shader: pairSumsShader(PAIR_TERMS.indexOf(term), binning.kind === "cells"),
      params: {
        heading: headingOf(direction?.azimuth ?? 0),
        max_sine:
          direction && direction.tolerance < 90 ? Math.sin(direction.tolerance * DEGREE) : ANY_DIRECTION,
        slack: lattice.slack,
        inverse_width: lattice.step / binning.width,
        head_count: head.x.length,
        tail_count: tail.x.length,
        stretch_words: stretchWords,
        row_words: rowWords,
        histograms: invocations,
        bin_count: bins,
        ring_count: rings.length / 2 - 1,
        reach: binning.kind === "cells" ? binning.reach : 0,
        same_block: Number(!task.tail),
      },
      buffers: [
        await session.upload(packPoints(head, lattice, narrowings)),
        await session.upload(packPoints(tail, lattice, narrowings)),
        await session.upload(rings),
        histograms,
        flags.buffer,
      ],
      invocations,
      cost: 16 * 32 * stretchWords + 4 * bins,
    });
    await session.dispatch({
      shader: FOLD_SHADER,
      params: { length: invocations, folded: foldedLength },
      buffers: [histograms, folded.buffer],
      invocations: foldedLength * bins,
      cost: 4 * FOLD,
    });
    return session.read([folded, flags]);
  });

  const result = addUpHistograms(new Float32Array(foldedBytes), binning, termScale(term, narrowings));
  const redone = redoFlagged(task, new Uint32Array(flagBytes), result);
  return { ...result, redone };
}

/** Adds up the device's partial histograms in f64. They lie bin by bin, and `scale` undoes the scaling of the values. */
function addUpHistograms(partials: Float32Array, binning: Binning, scale: number): BinSums {
  const result = emptyBinSums(binning);
  const bins = binCount(binning);
  for (let at = 0; at < partials.length; at += 4) {
    const bin = Math.floor((at * bins) / partials.length);
    const count = partials[at];
    // Distances are in bin widths, and for rings are counted from the inner edge.
    const pastEdge = partials[at + 1];
    const innerEdge = binning.kind === "rings" ? bin : 0;
    result.counts[bin] += count;
    result.distances[bin] += (count * innerEdge + pastEdge) * binning.width;
    result.sums[bin] += partials[at + 2] * scale;
  }
  return result;
}
