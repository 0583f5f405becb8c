/// <reference types="./wasm.d.ts" />
import type { PointBlock } from "../data/points.js";
import {
  binCount,
  type Binning,
  type BinSums,
  EDGE_TOLERANCE,
  emptyBinSums,
  outerEdge,
  type PairSums,
  type PairSumsTask,
  RUN_POINTS,
} from "../kernels/binning.js";
import { PAIR_TERMS } from "../kernels/lags.js";
import { DEGREE, headingOf } from "../numerics/geometry.js";
import binary from "./assembly/point-pairs.ts?wasm";
import { DOUBLE } from "./kernels.js";
import { type Simd, simdLoader } from "./simd.js";

/** The functions of assembly/point-pairs.ts, which also describes the layout of runs and of slots. */
interface PairKernels {
  useRings(totals: number, edges: number, count: number, step: number, limit: number): void;
  useDirection(east: number, north: number, maxSine: number): void;
  useCells(totals: number, reach: number, step: number, limit: number): void;
  addPairsOfPoint(
    term: number,
    runs: number,
    first: number,
    count: number,
    x: number,
    y: number,
    a: number,
    b: number,
  ): void;
}

type PairModule = Simd<PairKernels>;

const loadPairModule = simdLoader<PairKernels>(binary);

const RUN_DOUBLES = 4 * RUN_POINTS + 4;
const HALF_DOUBLES = 4;
const SLOT_DOUBLES = 2 * HALF_DOUBLES;

/** Returns the address of the points, laid out run by run. */
function copyRunsIn(simd: PairModule, { x, y, values: [a, b = a] }: PointBlock): number {
  const length = Math.ceil(x.length / RUN_POINTS) * RUN_DOUBLES;
  const address = simd.allocate(length * DOUBLE);
  const runs = simd.view(Float64Array, address, length);
  for (let first = 0, at = 0; first < x.length; first += RUN_POINTS, at += RUN_DOUBLES) {
    let west = Infinity;
    let east = -Infinity;
    let south = Infinity;
    let north = -Infinity;
    for (let k = 0; k < RUN_POINTS && first + k < x.length; k++) {
      const i = first + k;
      runs[at + k] = x[i];
      runs[at + k + RUN_POINTS] = y[i];
      runs[at + k + 2 * RUN_POINTS] = a[i];
      runs[at + k + 3 * RUN_POINTS] = b[i];
      west = Math.min(west, x[i]);
      east = Math.max(east, x[i]);
      south = Math.min(south, y[i]);
      north = Math.max(north, y[i]);
    }
    runs.set([west, east, south, north], at + 4 * RUN_POINTS);
  }
  return address;
}

/** Tells the module of the bins, and returns the address of their totals. */
function startTotals(simd: PairModule, binning: Binning): number {
  const bins = binCount(binning);
  // The slots before and after those of the bins take the pairs that have none.
  const slots = bins + 2;
  const totals = simd.allocate(slots * SLOT_DOUBLES * DOUBLE);
  simd.view(Float64Array, totals, slots * SLOT_DOUBLES).fill(0);
  const step = binning.width * (1 + EDGE_TOLERANCE);
  const limit = outerEdge(binning, Infinity);
  if (binning.kind === "cells") {
    simd.kernels.useCells(totals, binning.reach, step, limit);
    return totals;
  }
  simd.kernels.useRings(totals, simd.allocate(slots * DOUBLE), bins, step, limit);
  const { direction } = binning;
  if (direction && direction.tolerance < 90) {
    const maxSine = Math.sin(direction.tolerance * DEGREE) + EDGE_TOLERANCE;
    simd.kernels.useDirection(...headingOf(direction.azimuth), maxSine);
  }
  return totals;
}

function readTotals(simd: PairModule, totals: number, binning: Binning): BinSums {
  const { counts, distances, sums } = emptyBinSums(binning);
  const length = (counts.length + 1) * SLOT_DOUBLES;
  const doubles = simd.view(Float64Array, totals, length);
  const integers = simd.view(BigInt64Array, totals, length);
  for (let at = SLOT_DOUBLES; at < length; at += HALF_DOUBLES) {
    const bin = Math.floor(at / SLOT_DOUBLES) - 1;
    distances[bin] += doubles[at];
    sums[bin] += doubles[at + 1];
    counts[bin] += Number(integers[at + 2]);
  }
  return { counts, distances, sums };
}

function addPairs({ kernels }: PairModule, { term, head, tail }: PairSumsTask, runs: number): void {
  const kind = PAIR_TERMS.indexOf(term);
  const count = (tail ?? head).x.length;
  const [a, b = a] = head.values;
  for (let i = 0; i < head.x.length; i++) {
    kernels.addPairsOfPoint(kind, runs, tail ? 0 : i + 1, count, head.x[i], head.y[i], a[i], b[i]);
  }
}

export async function pairSums(task: PairSumsTask): Promise<PairSums> {
  const simd = await loadPairModule();
  return simd.scope(() => {
    const runs = copyRunsIn(simd, task.tail ?? task.head);
    const totals = startTotals(simd, task.binning);
    addPairs(simd, task, runs);
    return { ...readTotals(simd, totals, task.binning), redone: 0 };
  });
}
