// Makes tasks for the lag sums, and checks both routes' answers to them.
import type { Window } from "../src/data/grid.js";
import type { Size } from "../src/kernels/fft-size.js";
import type { LagBox, LagSums, PairTerm } from "../src/kernels/lags.js";
import type { LagSumsTask } from "../src/kernels/scene-kernels.js";
import { expectClose, expectEqual, largestOf } from "./check.js";
import type { Surface } from "./fields.js";
import { againstOracle, type Answers, type KernelCase, once } from "./kernel-case.js";
import { ODD_CHUNKS, onlyFor, type StorageName, storeScene } from "./stored-scene.js";

/** These three are shares of the largest sum. */
const DIRECT_TOLERANCE = { gpu: 2e-6, cpu: 1e-12 };
const ERROR_BOUND_LIMIT = { gpu: 2e-5, cpu: 1e-12 };
const ROUNDING_OF_ORACLE = 1e-13;

export interface Scenario {
  readonly term: PairTerm;
  readonly surfaces: readonly Surface[];
  /** How each surface is stored. */
  readonly storages: readonly StorageName[];
  readonly centres?: readonly number[];
  readonly chunkSize?: Size;
  readonly heads?: readonly Window[];
  readonly lags?: LagBox;
  /** The oracle's time grows with the lags that are wanted. */
  readonly isWanted?: (dx: number, dy: number) => boolean;
  readonly errorBoundLimit?: typeof ERROR_BOUND_LIMIT;
}

const HEAD = { column: 30, row: 5, width: 301, height: 77 };

export function boxWithin(reach: number): LagBox {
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

/** Each lag of the half-plane, but for a scattered eleventh, so that the wanted lags have gaps. */
function isWantedByDefault(dx: number, dy: number): boolean {
  return (dy > 0 || dx > 0) && (dx + 5 * dy) % 11 !== 0;
}

export function lagTask(scenario: Scenario): LagSumsTask {
  const { term, surfaces, storages, chunkSize = ODD_CHUNKS, heads = [HEAD], lags = boxWithin(13) } = scenario;
  const { centres = [2.5, 6], isWanted = isWantedByDefault } = scenario;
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

export function checkDirect({ actual, expected, kind }: Answers<LagSumsTask, LagSums>): void {
  const largest = largestOf(expected.sums);
  expectEqual("counts", actual.counts, expected.counts);
  expectClose("sums", actual.sums, expected.sums, () => DIRECT_TOLERANCE[kind] * largest);
}

/** The FFT route must stay within its own error bound, since that bound decides which lags are summed again directly. */
function checkFft(
  { actual, expected, kind }: Answers<LagSumsTask, LagSums>,
  errorBoundLimit = ERROR_BOUND_LIMIT,
): void {
  const largest = largestOf(expected.sums);
  expectEqual("counts", actual.counts, expected.counts);
  expectClose("sums", actual.sums, expected.sums, (i) => actual.errors[i] + ROUNDING_OF_ORACLE * largest);
  const bound = largestOf(actual.errors) / largest;
  if (!(bound < errorBoundLimit[kind]))
    throw new Error(`the error bound, ${bound} of the largest sum, is too wide to test`);
}

/** A case for each route that the term has. */
export function casesOf(label: string, scenario: Scenario): KernelCase[] {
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
    check: (answers) => checkFft(answers, scenario.errorBoundLimit),
  });
  return scenario.term === "root" ? [direct] : [direct, fft];
}
