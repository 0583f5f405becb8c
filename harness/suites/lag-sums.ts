import type { Size } from "../../src/core/fft-size.js";
import type { Window } from "../../src/core/grid.js";
import { type LagBox, type LagSums, PAIR_TERMS, type PairTerm } from "../../src/core/lags.js";
import type { LagSumsTask } from "../../src/core/scene-kernels.js";
import { expectClose, expectEqual, largestOf } from "../check.js";
import { clouded, smoothSlope, type Surface } from "../fields.js";
import { againstOracle, type Answers, type KernelCase, once } from "../kernel-case.js";
import {
  ODD_CHUNKS,
  onlyFor,
  STORAGE_NAMES,
  storageInTurn,
  type StorageName,
  storeScene,
  STRIPS,
} from "../stored-scene.js";

/** These three are shares of the largest sum. */
const DIRECT_TOLERANCE = { gpu: 2e-6, cpu: 1e-12 };
const CLAIM_LIMIT = { gpu: 2e-5, cpu: 1e-12 };
const ROUNDING_OF_ORACLE = 1e-13;

const rough: Surface = (x, y) => 3 * Math.sin(x * 0.9 + y * y) + Math.cos(x * y) + 0.02 * x;
const second: Surface = (x, y) => 2 * rough(x, y) + Math.sin(7 * x + 3 * y);

interface Scenario {
  readonly term: PairTerm;
  readonly surfaces: readonly Surface[];
  /** For each surface. */
  readonly storages: readonly StorageName[];
  readonly centres?: readonly number[];
  readonly chunkSize?: Size;
  readonly heads?: readonly Window[];
  readonly lags?: LagBox;
  /** The oracle's time grows with the lags that are wanted. */
  readonly isWanted?: (dx: number, dy: number) => boolean;
  readonly claimLimit?: typeof CLAIM_LIMIT;
}

const HEAD = { column: 30, row: 5, width: 301, height: 77 };
const SMALL_HEAD = { column: 31, row: 6, width: 110, height: 41 };

function boxWithin(reach: number): LagBox {
  return { column: -reach, row: 0, width: 2 * reach + 1, height: reach + 1 };
}

/** All that the lags reach from the head, but for its last columns: a tail is cut short at the edge of a scene. */
function tailOf(head: Window, lags: LagBox): Window {
  return {
    column: head.column + lags.column,
    row: head.row + lags.row,
    width: head.width + Math.floor(lags.width / 2) + 3,
    height: head.height + lags.height - 1,
  };
}

function lagTask(scenario: Scenario): LagSumsTask {
  const { term, surfaces, storages, chunkSize = ODD_CHUNKS, heads = [HEAD], lags = boxWithin(13) } = scenario;
  const { centres = [2.5, 6], isWanted = (dx, dy) => (dy > 0 || dx > 0) && (dx + 5 * dy) % 11 !== 0 } =
    scenario;
  const windows = heads.flatMap((head) => [head, tailOf(head, lags)]);
  const size = {
    width: Math.max(...windows.map(({ column, width }) => column + width)) + 2,
    height: Math.max(...windows.map(({ row, height }) => row + height)) + 1,
  };
  const scenes = surfaces.map((surface, k) => storeScene(size, surface, storages[k], chunkSize));
  const tiles = heads.map((head) => ({
    head: scenes.map((pixelsIn) => pixelsIn(head)),
    tail: scenes.map((pixelsIn) => pixelsIn(tailOf(head, lags))),
  }));
  const wanted = Uint8Array.from({ length: lags.width * lags.height }, (_, i) =>
    Number(isWanted(lags.column + (i % lags.width), lags.row + Math.floor(i / lags.width))),
  );
  return { term, tiles, lags, wanted, centres: centres.slice(0, surfaces.length) };
}

function checkDirect({ actual, expected, kind }: Answers<LagSumsTask, LagSums>): void {
  const largest = largestOf(expected.sums);
  expectEqual("counts", actual.counts, expected.counts);
  expectClose("sums", actual.sums, expected.sums, () => DIRECT_TOLERANCE[kind] * largest);
}

/** The FFT route must stay within the error that it claims, since the claim decides what is redone directly. */
function checkFft({ actual, expected, kind }: Answers<LagSumsTask, LagSums>, claimLimit = CLAIM_LIMIT): void {
  const largest = largestOf(expected.sums);
  expectEqual("counts", actual.counts, expected.counts);
  expectClose("sums", actual.sums, expected.sums, (i) => actual.errors[i] + ROUNDING_OF_ORACLE * largest);
  const claim = largestOf(actual.errors) / largest;
  if (!(claim < claimLimit[kind]))
    throw new Error(`the claimed error, ${claim} of the largest sum, is too wide to test`);
}

/** A case for each route that the term has. */
function casesOf(label: string, scenario: Scenario): KernelCase[] {
  const task = once(() => lagTask(scenario));
  const only = onlyFor(scenario.storages[0]);
  const direct = againstOracle({
    name: `direct lag sums: ${label}`,
    only,
    task,
    solve: (backend, task) => backend.directLagSums(task),
    check: checkDirect,
  });
  const fft = againstOracle({
    name: `FFT lag sums: ${label}`,
    only,
    task,
    solve: (backend, task) => backend.fftLagSums(task),
    check: (answers) => checkFft(answers, scenario.claimLimit),
  });
  return scenario.term === "root" ? [direct] : [direct, fft];
}

const VARIABLES: Readonly<Record<string, readonly Surface[]>> = {
  whole: [rough],
  "with nodata": [clouded(rough)],
  "two variables": [rough, second].map(clouded),
  "two whole variables": [rough, second],
};

const everyTerm = PAIR_TERMS.flatMap((term, t) =>
  Object.entries(VARIABLES).flatMap(([label, surfaces], v) => {
    if (term === "root" && surfaces.length > 1) return [];
    const storages = [storageInTurn(2 * t + v), storageInTurn(2 * t + v + 3)];
    return casesOf(`${term}, ${label}`, { term, surfaces, storages, chunkSize: v % 2 ? ODD_CHUNKS : STRIPS });
  }),
);

const everyStorage = STORAGE_NAMES.flatMap((storage) =>
  casesOf(`stored as ${storage}`, {
    term: "difference",
    surfaces: [clouded(rough)],
    storages: [storage],
    heads: [SMALL_HEAD],
    lags: boxWithin(6),
  }),
);

/** From the top: clouds, nothing but nodata, a constant, and clear ground. */
const layered: Surface = (x, y) => {
  if (y < 60) return clouded(rough)(x, y);
  if (y < 90) return NaN;
  return y < 120 ? 2 : rough(x, y);
};
const TILES = [
  SMALL_HEAD,
  { column: 9, row: 61, width: 70, height: 20 },
  { column: 70, row: 91, width: 45, height: 21 },
  { column: 8, row: 121, width: 133, height: 30 },
  { column: 141, row: 130, width: 3, height: 1 },
];
const SMALL_TILES = Array.from({ length: 64 }, (_, i) => ({
  column: 7 + 17 * (i % 8),
  row: 19 * Math.floor(i / 8),
  width: 17,
  height: 19,
}));

/** A spread of about 1, where f32 itself steps by 2.4e-4. */
const high: Surface = (x, y) => 4000 + Math.sin(x / 9) * Math.cos(y / 7) + 0.5 * Math.sin(x * y);
const low: Surface = (x, y) => 2100 - high(x + 1, y) - high(x, y) / 8;

const SPECIAL: Readonly<Record<string, Scenario>> = {
  "unlike tiles, difference": {
    term: "difference",
    surfaces: [layered],
    storages: ["uint16"],
    heads: TILES,
    lags: boxWithin(7),
  },
  "unlike tiles, product": {
    term: "product",
    surfaces: [layered],
    storages: ["narrowed"],
    heads: TILES,
    lags: boxWithin(7),
  },
  "unlike tiles, root": {
    term: "root",
    surfaces: [layered],
    storages: ["float32"],
    heads: TILES,
    lags: boxWithin(7),
  },
  "64 small tiles": {
    term: "difference",
    surfaces: [layered],
    storages: ["int16"],
    heads: SMALL_TILES,
    lags: boxWithin(4),
  },
  "long lags, with the head outside its tail": {
    term: "difference",
    surfaces: [clouded(rough)],
    storages: ["uint8"],
    heads: [{ ...SMALL_HEAD, column: 171 }],
    lags: { column: -160, row: 57, width: 21, height: 9 },
  },
  "a box of lags that is larger than the head": {
    term: "difference",
    surfaces: [rough],
    storages: ["float32"],
    heads: [{ column: 41, row: 2, width: 30, height: 17 }],
    lags: boxWithin(40),
  },
  "products of values near 4,000": {
    term: "product",
    surfaces: [clouded(high)],
    storages: ["float32"],
    centres: [4000.013],
    heads: [SMALL_HEAD],
  },
  "cross products far from zero": {
    term: "product",
    surfaces: [high, low],
    storages: ["uint16", "narrowed"],
    centres: [4000.013, -2400.21],
    heads: [SMALL_HEAD],
  },
  "the largest tile, smooth and clouded": {
    term: "difference",
    surfaces: [clouded(smoothSlope)],
    storages: ["narrowed"],
    chunkSize: { width: 1024, height: 512 },
    heads: [{ column: 70, row: 5, width: 1024, height: 512 }],
    lags: boxWithin(64),
    isWanted: (dx, dy) => [-64, -23, -1, 0, 1, 2, 37, 64].includes(dx) && [0, 1, 2, 29, 64].includes(dy),
    claimLimit: { gpu: 1e-4, cpu: 1e-12 },
  },
};

export const LAG_SUM_CASES: readonly KernelCase[] = [
  ...everyTerm,
  ...everyStorage,
  ...Object.entries(SPECIAL).flatMap(([label, scenario]) => casesOf(label, scenario)),
];
