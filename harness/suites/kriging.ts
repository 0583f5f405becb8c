import { createCpuBackend } from "../../src/cpu/backend.js";
import { type Expectations, expectSolutions } from "../check-kriging.js";
import { againstOracle, inLittleMemory, type KernelCase, once } from "../kernel-case.js";
import {
  alongLine,
  alongTracks,
  cellsFrom,
  everyOther,
  globalTask,
  gridded,
  jittered,
  krigingTask,
  scattered,
  type Scenario,
  WAVY_DRIFTS,
  withTwins,
} from "../kriging-tasks.js";

type Example = Scenario & Expectations;

const KINDS: Readonly<Record<string, Example>> = {
  ordinary: {},
  "simple, within a radius": { mean: 1e5, radius: 60 },
  "a trend and two drifts": { trend: "linear", drifts: WAVY_DRIFTS, neighbors: 14 },
  "blocks, with a drift": { block: [40, 90], drifts: [WAVY_DRIFTS[0]] },
  "ordinary cokriging with a trend": { secondary: "own-mean", trend: "linear" },
  "standardized cokriging, leaving out": { secondary: "shared-mean", leaveOut: "same" },
  "simple collocated cokriging": { secondary: "collocated", mean: 1e5 },
  "filtered, at the data": { measurementError: 0.06, places: scattered(400, 1) },
};

const TILED_ONLY: Readonly<Record<string, Example>> = {
  "exact, at the data": { places: everyOther(scattered(400, 1), scattered(400, 3)), shows: "atDatum" },
  "one neighbour": { neighbors: 1 },
  "64 neighbours": { neighbors: 64, places: scattered(60, 3) },
  "128 neighbours and a secondary": { neighbors: 128, secondary: "own-mean", places: scattered(20, 3) },
  "every family": {
    model:
      "0.1 Nug + 0.2 Exp(90, 30, 0.4) + 0.2 Gau(200) + 0.2 Pen(500) + 0.2 Cub(300, 100, 0.7) + 0.2 Hol(20)",
  },
  "tabulated families": { model: "1 Mat(60, kappa=0.8) + 0.3 Exc(100, 20, 0.5, kappa=1.2) + 0.001 Pow(1.3)" },
  "a long range and no nugget": { model: "1000 Exp(1e6)" },
  // Pixel sizes are seldom round numbers, and then rounding must not decide the ties.
  "ties on a grid": {
    data: gridded(30, 28.499999999274539),
    places: gridded(64, 28.499999999274539 / 4, 28.499999999274539 / 8),
    neighbors: 6,
  },
  "a radius that falls on data": {
    data: gridded(30, 20),
    places: gridded(40, 10, 5),
    neighbors: 20,
    radius: 40,
  },
  "dense targets among clustered data": {
    data: scattered(3000, 7, (share) => 500 + 4000 * (share - 0.5) ** 3),
    places: gridded(96, 2, 400),
  },
  "targets far outside": { places: scattered(200, 8, (share) => 1e5 * (share - 0.5)) },
};

/** They are close enough together to share searches and factors, and their sides are no multiple of any block's. */
const CELLS = cellsFrom(500, 35, 19, 1.5, 0.3);
const isOutsideHole = (column: number, row: number): boolean => Math.hypot(column - 12, row - 8) > 9;

const ON_CELLS: Readonly<Record<string, Example>> = {
  ...Object.fromEntries(
    Object.entries(KINDS).map(([name, example]) => [
      `cells, ${name}`,
      { ...example, leaveOut: undefined, cells: CELLS },
    ]),
  ),
  "cells, some of them skipped": { cells: CELLS, isWanted: isOutsideHole, shows: "skipped" },
  "cells, some out of reach": { cells: CELLS, mean: 1e5, radius: 45, minNeighbors: 3, shows: "outOfReach" },
  "cells on a grid of data, with ties and sums": {
    data: gridded(30, 32),
    cells: cellsFrom(496, 41, 17, 2),
    isWanted: isOutsideHole,
    mean: 1e5,
    withWeights: true,
    valueSets: 5,
    shows: "atDatum",
  },
  "cells with 64 neighbours": { cells: cellsFrom(500, 13, 10, 3), neighbors: 64 },
  "cells far from clustered data": {
    data: scattered(3000, 7, (share) => 100 * share),
    cells: cellsFrom(900, 35, 19, 3),
  },
  "cells of a clear image": {
    cells: cellsFrom(500, 19, 11, 2),
    secondary: "shared-mean",
    hasPixel: () => true,
  },
  "cells of an image with a cloud and stripes": {
    cells: cellsFrom(500, 43, 5, 2, 0.3),
    isWanted: (column) => column !== 3,
    secondary: "shared-mean",
    hasPixel: (column, row) => Math.hypot(column - 45, row) > 27 && (column + 40) % 5 > 0,
  },
};

const WITH_ERRORS = { hasErrors: true, measurementError: 0.06 };

const BY_SECTORS: Readonly<Record<string, Example>> = {
  "sectors, with places left over, leaving out": { sectors: 3, leaveOut: "same" },
  "sectors within a radius, inside and far outside": {
    sectors: 2,
    radius: 900,
    places: scattered(200, 8, (share) => 500 + 3000 * (share - 0.5)),
  },
  "sectors on cells between tracks": { sectors: 8, data: alongTracks(), cells: cellsFrom(870, 35, 9, 4.1) },
  "sectors on cells of a grid of data, with ties": {
    sectors: 4,
    data: gridded(30, 32),
    cells: cellsFrom(496, 41, 17, 2),
    isWanted: isOutsideHole,
    shows: "atDatum",
  },
  "errors and sectors on cells, with a known mean and a collocated datum": {
    ...WITH_ERRORS,
    sectors: 4,
    cells: CELLS,
    mean: 1e5,
    secondary: "collocated",
  },
};

const FEW_PLACES = scattered(80, 3);
const SINGULAR = { places: FEW_PLACES, data: scattered(60, 1), shows: "reduced", fallbackLimit: 1 } as const;

/** Systems that lose data or constraints. WebGPU leaves them to the CPU. */
const REDUCED: Readonly<Record<string, Example>> = {
  "near-duplicate data under a smooth model": {
    ...SINGULAR,
    model: "1 Cub(300)",
    ...withTwins(jittered(8, 1), FEW_PLACES),
  },
  "near-duplicate data and a known mean": {
    ...SINGULAR,
    model: "1 Gau(100)",
    mean: 1e5,
    ...withTwins(jittered(8, 2), FEW_PLACES),
  },
  "a drift that is constant at the data": {
    ...SINGULAR,
    drifts: [(x) => Math.max(x, 1000)],
    places: scattered(80, 3, (share) => 1300 * share),
  },
  "a drift that repeats the trend at the data": {
    ...SINGULAR,
    trend: "linear",
    drifts: [(x, y) => 2 * Math.min(x, 1000) - y, WAVY_DRIFTS[0]],
    places: scattered(80, 3, (share) => 1100 * share),
    neighbors: 12,
  },
  "near-duplicate data among cells": {
    ...SINGULAR,
    model: "1 Cub(300)",
    data: withTwins(jittered(8, 1), FEW_PLACES).data,
    cells: cellsFrom(445, 5, 5, 1),
    valueSets: 1,
  },
  "collinear data under a trend": { ...SINGULAR, trend: "linear", data: alongLine(40, 1) },
};

const FAR_PLACES = scattered(80, 8, (share) => 4e4 * (share - 0.5) ** 3);
const FAR_TREND = { trend: "linear", data: gridded(8, 128), places: FAR_PLACES, fallbackLimit: 1 } as const;

/** Huge weights make a prediction wild, unless the trend leaves no noise for them to magnify. */
const EXTRAPOLATED: Readonly<Record<string, Example>> = {
  "a noisy trend, far outside": { ...FAR_TREND, shows: "wild" },
  "an exact trend, far outside": { ...FAR_TREND, surface: (x, y) => x / 256 - y / 512 },
};

const cpu = createCpuBackend();

/** WebGPU has a second solver for long jobs, which `unrolled` checks too. */
function localCases(name: string, example: Example, { unrolled }: { unrolled: boolean }): KernelCase[] {
  const task = once(() => krigingTask(example));
  const caseFor = (label: string, jobSize: number): KernelCase =>
    againstOracle({
      name: `${label}: ${name}`,
      task,
      solve: (backend, task) => backend.localKriging({ ...task, jobSize }),
      check: (answers) =>
        expectSolutions(answers, example, answers.task.targets, (targets) =>
          cpu.localKriging({ ...answers.task, targets }),
        ),
    });
  const tiled = caseFor("local kriging", 0);
  return unrolled ? [tiled, { ...caseFor("unrolled kriging", Infinity), only: "gpu" }] : [tiled];
}

function globalCase(name: string, example: Example): KernelCase {
  return againstOracle({
    name: `global kriging: ${name}`,
    task: () => globalTask(example),
    solve: (backend, task) => backend.globalKriging(task),
    check: (answers) =>
      expectSolutions(answers, example, answers.task.targets, (targets) =>
        cpu.globalKriging({ ...answers.task, targets }),
      ),
  });
}

const PATH: Example = {
  ...WITH_ERRORS,
  leaveOut: "later",
  mean: 1e5,
  secondary: "collocated",
  withWeights: true,
  shows: "outOfReach",
  fallbackLimit: 0,
};

const local = [
  ...Object.entries(KINDS).flatMap(([name, example]) => localCases(name, example, { unrolled: true })),
  ...Object.entries({ ...TILED_ONLY, ...ON_CELLS, ...BY_SECTORS, ...EXTRAPOLATED }).flatMap(
    ([name, example]) => localCases(name, example, { unrolled: false }),
  ),
  ...Object.entries(REDUCED).flatMap(([name, example]) =>
    localCases(name, { ...example, withWeights: true }, { unrolled: false }),
  ),
  inLittleMemory(
    2 ** 19,
    localCases("cells of an image", ON_CELLS["cells of a clear image"], { unrolled: false })[0],
  ),
  inLittleMemory(2 ** 19, localCases("cells", ON_CELLS["cells with 64 neighbours"], { unrolled: false })[0]),
  ...localCases("weights of given neighbours that have errors", PATH, { unrolled: true }),
  ...localCases(
    "ill-conditioned systems are doubted",
    { model: "1e-4 Nug + 1 Gau(90)", fallbackLimit: 0.95 },
    { unrolled: true },
  ),
];

/** The oracle's time grows with the cube of the data, so only the plain kinds have hundreds. */
const FEWER = { data: scattered(120, 1), places: scattered(150, 3) };

const GLOBAL: Readonly<Record<string, Example>> = {
  ordinary: {},
  "on a grid of data": { data: gridded(20, 50), places: gridded(20, 25, 262.5) },
  "on cells": { ...FEWER, cells: CELLS, isWanted: isOutsideHole, drifts: [WAVY_DRIFTS[0]], block: [40, 90] },
  simple: { ...FEWER, mean: 1e5 },
  "with errors, a known mean and sums": { ...FEWER, ...WITH_ERRORS, mean: 1e5, valueSets: 5 },
  "a trend and two drifts": { ...FEWER, valueSets: 1, trend: "linear", drifts: WAVY_DRIFTS },
  "blocks, with a drift": { ...FEWER, block: [40, 90], drifts: [WAVY_DRIFTS[0]] },
  "ordinary cokriging with a trend": { ...FEWER, secondary: "own-mean", trend: "linear" },
  "filtered, at the data": { ...FEWER, measurementError: 0.06, places: FEWER.data },
  "exact, at the data": {
    ...FEWER,
    valueSets: 2,
    places: everyOther(FEWER.data, FEWER.places),
    shows: "atDatum",
  },
  ...REDUCED,
  ...EXTRAPOLATED,
};

export const KRIGING_CASES: readonly KernelCase[] = [
  ...local,
  ...Object.entries(GLOBAL).map(([name, example]) => globalCase(name, example)),
];
