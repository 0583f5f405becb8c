import { PAIR_TERMS } from "../../src/kernels/lags.js";
import { expectZeros } from "../check.js";
import { clouded, smoothSlope, type Surface } from "../fields.js";
import { againstOracle, inLittleMemory, type KernelCase } from "../kernel-case.js";
import { boxWithin, casesOf, checkDirect, lagTask, type Scenario } from "../lag-scenarios.js";
import { ODD_CHUNKS, STORAGE_NAMES, storageInTurn, STRIPS } from "../stored-scene.js";

const rough: Surface = (x, y) => 3 * Math.sin(x * 0.9 + y * y) + Math.cos(x * y) + 0.02 * x;
const second: Surface = (x, y) => 2 * rough(x, y) + Math.sin(7 * x + 3 * y);

const SMALL_HEAD = { column: 31, row: 6, width: 110, height: 41 };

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

/** It grows from chunk to chunk, so that their scales differ. Some chunks are constant, and some are empty. */
function beyondFloat32(size: number): Surface {
  return (x, y) => {
    if (y >= 58 && y < 87) return NaN;
    return size * (y >= 87 && y < 116 ? 2 : layered(x, y) * 2 ** (x / 40));
  };
}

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
  "values above Float32's range": {
    term: "difference",
    surfaces: [beyondFloat32(1e60)],
    storages: ["narrowed"],
    heads: TILES,
    lags: boxWithin(3),
  },
  "cross products of values above and below Float32's range": {
    term: "product",
    surfaces: [beyondFloat32(1e50), beyondFloat32(-1e-70)],
    storages: ["narrowed", "narrowed"],
    centres: [3e50, -2e-70],
    heads: TILES,
    lags: boxWithin(3),
  },
  "subnormal Float32 values": {
    term: "difference",
    surfaces: [clouded((x, y) => 5e-39 * rough(x, y))],
    storages: ["float32"],
    heads: [SMALL_HEAD],
    lags: boxWithin(3),
  },
  "a stack of whole tiles, two variables": {
    term: "difference",
    surfaces: [rough, second],
    storages: ["uint16", "narrowed"],
    heads: TILES,
    lags: boxWithin(7),
  },
  "the largest tile, smooth and clouded": {
    term: "difference",
    surfaces: [clouded(smoothSlope)],
    storages: ["narrowed"],
    chunkSize: { width: 1024, height: 512 },
    heads: [{ column: 70, row: 5, width: 1024, height: 512 }],
    lags: boxWithin(64),
    isWanted: (dx, dy) => [-64, -23, -1, 0, 1, 2, 37, 64].includes(dx) && [0, 1, 2, 29, 64].includes(dy),
    errorBoundLimit: { gpu: 1e-4, cpu: 1e-12 },
  },
};

/** In turn: several batches in a session, several sessions, and chunks that are too large for one. */
const cutUp = [
  ...casesOf("batches of tiles", SPECIAL["64 small tiles"]).map((each) => inLittleMemory(2 ** 18, each)),
  ...casesOf("groups of tiles", SPECIAL["unlike tiles, product"]).map((each) =>
    inLittleMemory(2 ** 18, each),
  ),
  ...casesOf("parts of chunks", SPECIAL["unlike tiles, difference"]).map((each) =>
    inLittleMemory(2 ** 14, each),
  ),
];

/** In a stack, each has the room of the widest and the tallest: 150 MiB in all, where a binding holds 128. */
const LONG_HEADS = [
  { column: 1, row: 0, width: 4000, height: 1 },
  ...[1, 2, 3, 4].map((column) => ({ column, row: 0, width: 2, height: 2000 })),
];

const overOneBinding = againstOracle({
  name: "direct lag sums: more tiles than one binding holds",
  task() {
    const tasks = LONG_HEADS.map((head) =>
      lagTask({
        term: "difference",
        surfaces: [rough],
        storages: ["float32"],
        chunkSize: { width: 4096, height: 2048 },
        heads: [head],
        lags: boxWithin(1),
      }),
    );
    return { ...tasks[0], tiles: tasks.flatMap(({ tiles }) => tiles) };
  },
  solve: (backend, task) => backend.directLagSums(task),
  check: checkDirect,
});

const withoutPairs = (["directLagSums", "fftLagSums"] as const).map((route): KernelCase => ({
  name: `lag sums: ${route} of a tile with no valid pixel`,
  async run(backend) {
    // Only the first surface leaves valid pixels elsewhere in the tile's chunks.
    for (const surface of [layered, () => NaN]) {
      const task = lagTask({
        term: "difference",
        surfaces: [surface],
        storages: ["float32"],
        heads: [TILES[1]],
        lags: boxWithin(3),
      });
      const totals = await backend[route](task);
      for (const field of ["counts", "sums", "errors"] as const)
        expectZeros(field, totals[field], task.wanted.length);
    }
  },
}));

export const LAG_SUM_CASES: readonly KernelCase[] = [
  ...everyTerm,
  ...everyStorage,
  ...Object.entries(SPECIAL).flatMap(([label, scenario]) => casesOf(label, scenario)),
  ...cutUp,
  overOneBinding,
  ...withoutPairs,
];
