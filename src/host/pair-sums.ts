import type { PointBlock } from "../data/points.js";
import {
  binCount,
  type Binning,
  type BinSums,
  classifierOf,
  emptyBinSums,
  type PairSums,
  type PairSumsTask,
  RUN_POINTS,
} from "../kernels/binning.js";
import { PAIR_TERMS, pairTerm } from "../kernels/lags.js";
import { DEGREE, headingOf } from "../numerics/geometry.js";
import { clamp } from "../numerics/numbers.js";
import { cached, shader } from "../shaders/assemble.js";
import pairSumsSource from "../shaders/pair-sums.wgsl";
import pairTermSource from "../shaders/pair-term.wgsl";
import type { Executor } from "./executor.js";
import { foldRows } from "./fold-rows.js";
import { type Narrowing, narrowingFor, termScale } from "./narrow.js";
import { type Lattice, latticeFor, ringTable } from "./point-lattice.js";
import type { Session } from "./session.js";

const BIN_BYTES = 16;
const MAX_HISTOGRAM_BYTES = 64 * 2 ** 20;
/** 256 tail points to an invocation keep its f32 sums short and the device full. */
const STRETCH_RUNS = 8;
/** The list of unsure pairs starts with room for this many entries. A tile that has more is run again. */
const FIRST_CAPACITY = 8192;
/** Histograms are added up on the device in groups of this many; the counts stay exact in f32. */
const FOLD = 64;
/** A limit on the sine that every lag meets. */
const ANY_DIRECTION = 2;

const pairSumsShader = cached((term: number, cells: boolean) =>
  shader("pair-sums", { TERM: term, CELLS: cells }, pairTermSource, pairSumsSource),
);

/** A task as the shader reads it. */
interface PackedTask {
  readonly task: PairSumsTask;
  readonly lattice: Lattice;
  readonly head: Int32Array;
  readonly tail: Int32Array;
  readonly boxes: Int32Array;
  readonly rings: Float32Array;
}

/** The head points that one dispatch takes. */
interface Heads {
  readonly first: number;
  readonly count: number;
}

/** What the device found: its folded histograms, and the shader's `unsure`. */
interface Binned {
  readonly histograms: Float32Array;
  readonly unsure: Uint32Array;
}

/** Tiles with the same bins tend to have as many unsure pairs, so the room that one needed is kept for the next. */
const capacities = new WeakMap<Binning, number>();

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

/** The shader's `boxes`, of packed points. */
function boxesOfRuns(points: Int32Array): Int32Array {
  const count = points.length / 4;
  const boxes = new Int32Array(4 * Math.ceil(count / RUN_POINTS));
  for (let i = 0; i < count; i++) {
    const box = 4 * Math.floor(i / RUN_POINTS);
    const startsRun = i % RUN_POINTS === 0;
    for (let axis = 0; axis < 2; axis++) {
      const at = points[4 * i + axis];
      if (startsRun || at < boxes[box + axis]) boxes[box + axis] = at;
      if (startsRun || at > boxes[box + 2 + axis]) boxes[box + 2 + axis] = at;
    }
  }
  return boxes;
}

/** Adds the pairs that the shader listed, in f64, and returns how many there were. */
function redoUnsure(
  { term, head, tail, binning }: PairSumsTask,
  unsure: Uint32Array,
  result: BinSums,
): number {
  const other = tail ?? head;
  const tailRuns = Math.ceil(other.x.length / RUN_POINTS);
  const [headA, headB = headA] = head.values;
  const [otherA, otherB = otherA] = other.values;
  const binOf = classifierOf(binning);
  // The device lists them in any order. Sorted, they always round the same way.
  const entries = Array.from({ length: unsure[0] }, (_, entry) => 2 * entry + 1);
  entries.sort((a, b) => unsure[a] - unsure[b]);
  let redone = 0;
  for (const entry of entries) {
    const i = Math.floor(unsure[entry] / tailRuns);
    // Each turn clears the lowest set bit.
    for (let bits = unsure[entry + 1]; bits !== 0; bits &= bits - 1) {
      const lowestBit = 31 - Math.clz32(bits & -bits);
      const j = RUN_POINTS * (unsure[entry] % tailRuns) + lowestBit;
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

/** How many invocations can have a histogram of their own at once. */
function histogramRoom(budget: number, binning: Binning): number {
  return Math.max(1, Math.floor(Math.min(MAX_HISTOGRAM_BYTES, budget / 2) / (binCount(binning) * BIN_BYTES)));
}

async function binOnDevice(
  session: Session,
  packed: PackedTask,
  heads: Heads,
  capacity: number,
): Promise<Binned> {
  const { task, lattice, rings } = packed;
  const { binning } = task;
  const bins = binCount(binning);
  const direction = binning.kind === "rings" ? binning.direction : null;
  const tailRuns = packed.boxes.length / 4;
  const fitting = Math.floor(histogramRoom(session.budget, binning) / heads.count);
  // An invocation clears a histogram, which is then folded, so with many bins it takes more pairs.
  const wantedRuns = Math.max(STRETCH_RUNS, bins / 2);
  const stretches = clamp(fitting, 1, Math.ceil(tailRuns / wantedRuns));
  const stretchRuns = Math.ceil(tailRuns / stretches);
  const invocations = heads.count * stretches;
  const foldedLength = Math.ceil(invocations / FOLD);
  const foldedBytes = foldedLength * bins * BIN_BYTES;
  const unsureBytes = 4 * (1 + 2 * capacity);

  const histograms = session.allocate(invocations * bins * BIN_BYTES);
  const folded = { buffer: session.allocate(foldedBytes), bytes: foldedBytes };
  const unsure = { buffer: await session.upload(Uint32Array.of(0), unsureBytes), bytes: unsureBytes };
  const inputs: GPUBuffer[] = [];
  for (const data of [packed.head, packed.tail, packed.boxes, rings]) inputs.push(await session.upload(data));
  await session.dispatch({
    shader: pairSumsShader(PAIR_TERMS.indexOf(task.term), binning.kind === "cells"),
    params: {
      heading: headingOf(direction?.azimuth ?? 0),
      max_sine:
        direction && direction.tolerance < 90 ? Math.sin(direction.tolerance * DEGREE) : ANY_DIRECTION,
      slack: lattice.slack,
      inverse_width: lattice.step / binning.width,
      first_head: heads.first,
      head_count: heads.count,
      tail_count: packed.tail.length / 4,
      stretch_runs: stretchRuns,
      tail_runs: tailRuns,
      capacity,
      histograms: invocations,
      bin_count: bins,
      ring_count: rings.length / 2 - 1,
      reach: binning.kind === "cells" ? binning.reach : 0,
      same_block: Number(!task.tail),
    },
    buffers: [...inputs, histograms, unsure.buffer],
    invocations,
    cost: 16 * RUN_POINTS * stretchRuns + 4 * bins,
  });
  await foldRows(session, histograms, folded.buffer, {
    rows: bins,
    length: invocations,
    folded: foldedLength,
  });
  const [sums, list] = await session.read([folded, unsure]);
  return { histograms: new Float32Array(sums), unsure: new Uint32Array(list) };
}

/** Bins the pairs of some head points, and once more if the list of the unsure ones had too little room. */
async function binHeads(
  executor: Executor,
  packed: PackedTask,
  heads: Heads,
  signal?: AbortSignal,
): Promise<Binned> {
  const { binning } = packed.task;
  const mostEntries = (heads.count * packed.boxes.length) / 4;
  const capacity = Math.min(mostEntries, capacities.get(binning) ?? FIRST_CAPACITY);
  const binned = await executor.run(signal, (session) => binOnDevice(session, packed, heads, capacity));
  const [entries] = binned.unsure;
  if (entries <= capacity) return binned;
  capacities.set(binning, 2 * entries);
  return executor.run(signal, (session) => binOnDevice(session, packed, heads, entries));
}

export async function pairSums(
  executor: Executor,
  task: PairSumsTask,
  signal?: AbortSignal,
): Promise<PairSums> {
  const { term, head, binning } = task;
  const tail = task.tail ?? head;
  const lattice = latticeFor([head, tail], binning);
  const narrowings = head.values.map((values, i) =>
    narrowingFor([values, tail.values[i]], term === "product"),
  );
  const packedTail = packPoints(tail, lattice, narrowings);
  const packed = {
    task,
    lattice,
    head: task.tail ? packPoints(head, lattice, narrowings) : packedTail,
    tail: packedTail,
    boxes: boxesOfRuns(packedTail),
    rings: ringTable(binning, lattice),
  };

  const result = emptyBinSums(binning);
  let redone = 0;
  // With thousands of bins, there is no room for a histogram for every head point at once.
  const room = histogramRoom(executor.budget, binning);
  for (let first = 0; first < head.x.length; first += room) {
    const heads = { first, count: Math.min(room, head.x.length - first) };
    const { histograms, unsure } = await binHeads(executor, packed, heads, signal);
    addHistograms(histograms, binning, termScale(term, narrowings), result);
    redone += redoUnsure(task, unsure, result);
  }
  return { ...result, redone };
}

/** Adds up the device's partial histograms in f64. They lie bin by bin, and `scale` undoes the scaling of the values. */
function addHistograms(partials: Float32Array, binning: Binning, scale: number, result: BinSums): void {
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
}
