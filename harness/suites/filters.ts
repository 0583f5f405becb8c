import type {
  Coverage,
  Filter,
  MeansTask,
  WeightedMeans,
  WeightedSums,
} from "../../src/kernels/scene-kernels.js";
import { sensorGrid } from "../../src/methods/support/sensor-grid.js";
import { DEFAULT_PSF, type Psf } from "../../src/model/psf.js";
import { shapeOf } from "../../src/model/psf-shape.js";
import type { Moments } from "../../src/numerics/moments.js";
import { expectClose, expectEqual } from "../check.js";
import { clouded, smoothSlope, type Surface } from "../fields.js";
import { againstOracle, type Answers, inLittleMemory, type KernelCase } from "../kernel-case.js";
import {
  ODD_CHUNKS,
  onlyFor,
  STORAGE_NAMES,
  storageInTurn,
  type StorageName,
  storeScene,
  STRIPS,
} from "../stored-scene.js";

const WEIGHT_TOLERANCE = { gpu: 1e-6, cpu: 1e-13 };
/** The values span about 15 near 4,000, where f32 itself steps by 2.4e-4. */
const MEAN_TOLERANCE = { gpu: 1e-5, cpu: 1e-10 };

const SCENE = { width: 150, height: 110 };
/** The filters' outputs cover the scene, so some of their taps lie outside this. */
const WINDOW = { column: 9, row: 4, width: 141, height: 90 };
const ground: Surface = (x, y) => smoothSlope(x, y) + Math.sin(x * y);

const BOX: Psf = { kind: "box" };
const DISK: Psf = { kind: "disk" };
const LOPSIDED: Psf = {
  kind: "measured",
  step: 0.5,
  weights: [
    [0, 1, 0],
    [1, 4, 3],
    [0, 2, 1],
  ],
};
const PSFS: readonly Psf[] = [DEFAULT_PSF, BOX, { kind: "triangle" }, DISK, LOPSIDED];

function filterOf(psf: Psf, resolution: number): Filter {
  const grid = { ...SCENE, transform: null, crs: null };
  const { x, y, weights } = sensorGrid(grid, { resolution, shape: shapeOf(psf), memory: 2 ** 28 });
  return { x, y, weights };
}

function meansOf({ sums, weights }: WeightedSums): Float64Array {
  return sums.map((sum, i) => sum / weights[i]);
}

function convolveCase(psf: Psf, resolution: number, storage: StorageName): KernelCase {
  const surface = resolution > 1 ? clouded(ground) : ground;
  return againstOracle({
    name: `convolve: ${psf.kind} at ${resolution} pixels, ${storage}`,
    only: onlyFor(storage),
    task: () => ({
      ...filterOf(psf, resolution),
      source: storeScene(SCENE, surface, storage, ODD_CHUNKS)(WINDOW),
    }),
    solve: (backend, task) => backend.convolve(task),
    check({ actual, expected, kind }) {
      expectClose("weights", actual.weights, expected.weights, () => WEIGHT_TOLERANCE[kind]);
      expectClose("means", meansOf(actual), meansOf(expected), () => MEAN_TOLERANCE[kind]);
    },
  });
}

const convolutions = [
  ...PSFS.flatMap((psf, p) =>
    [1, 3, 7.3].map((resolution, r) => convolveCase(psf, resolution, storageInTurn(p + 2 * r))),
  ),
  // The storages that only the CPU takes.
  ...STORAGE_NAMES.filter(onlyFor).map((storage) => convolveCase(DEFAULT_PSF, 3, storage)),
];

const RELATIVE_TOLERANCE = { gpu: 1e-6, cpu: 1e-13 };

/** Each row of chunks is 10⁸ times the one below it, and each output must keep its own digits. */
const unlikeChunks = [1, 1e60, 1e-80].map((size) =>
  againstOracle({
    name: `convolve: chunks of very different sizes, from ${size} up`,
    task() {
      const stepped: Surface = (x, y) => size * ground(x, y) * 1e8 ** (3 - Math.floor(y / ODD_CHUNKS.height));
      return {
        ...filterOf(BOX, 3),
        source: storeScene(SCENE, clouded(stepped), "narrowed", ODD_CHUNKS)(WINDOW),
      };
    },
    solve: (backend, task) => backend.convolve(task),
    check({ actual, expected, kind }) {
      expectClose("sums", actual.sums, expected.sums, (i) => RELATIVE_TOLERANCE[kind] * expected.sums[i]);
    },
  }),
);

/** Three classes of columns by two of rows. No least weight is a sum that a box can have, so rounding decides nothing. */
function coverageOf({ x, y }: Filter): Coverage {
  const width = x.starts.length;
  const height = y.starts.length;
  return {
    columns: Uint32Array.from(x.starts, (_, i) => Math.floor((3 * i) / width)),
    rows: Uint32Array.from(y.starts, (_, j) => Math.floor((2 * j) / height)),
    columnClasses: 3,
    least: Float64Array.of(0.2713, 0.5117, 0.9871, 0.7319, 0, 0.4139),
  };
}

function expectMoments(what: string, actual: Moments, expected: Moments, tolerance: number): void {
  if (actual.count !== expected.count)
    throw new Error(`${what}: ${actual.count} valid outputs, not ${expected.count}`);
  if (expected.count === 0) {
    const isEmpty =
      actual.mean === 0 && actual.squares === 0 && actual.min === Infinity && actual.max === -Infinity;
    if (!isEmpty) throw new Error(`${what}: the moments of no outputs are ${JSON.stringify(actual)}`);
    return;
  }
  const levelsOf = ({ mean, min, max }: Moments): number[] => [mean, min, max];
  expectClose(`${what}: mean, min and max`, levelsOf(actual), levelsOf(expected), () => tolerance);
  // Values that are each within the tolerance have a standard deviation that is within it too.
  const deviation = Math.sqrt(actual.squares / actual.count);
  const wanted = Math.sqrt(expected.squares / expected.count);
  if (!(Math.abs(deviation - wanted) <= tolerance))
    throw new Error(`${what}: the deviation is ${deviation}, not ${wanted} ± ${tolerance}`);
}

function checkMeans({ task, actual, expected, kind }: Answers<MeansTask, WeightedMeans[]>): void {
  const lengthsOf = (results: WeightedMeans[]): number[] => [
    results.length,
    ...results.map(({ values }) => values.length),
  ];
  expectEqual("lengths", lengthsOf(actual), lengthsOf(expected));
  expected.forEach(({ values, moments, dropped }, k) => {
    const what = `filter ${k}`;
    if (task.withValues && moments.count > 0)
      expectClose(`${what}: values`, actual[k].values, values, () => MEAN_TOLERANCE[kind]);
    else if (!actual[k].values.every(Number.isNaN))
      throw new Error(`${what}: it has values where there are none`);
    expectMoments(what, actual[k].moments, moments, MEAN_TOLERANCE[kind]);
    if (actual[k].dropped !== dropped)
      throw new Error(`${what}: ${actual[k].dropped} outputs were dropped, not ${dropped}`);
  });
}

interface MeansScenario {
  readonly filters: readonly (readonly [psf: Psf, resolution: number])[];
  readonly storage: StorageName;
  readonly withValues: boolean;
  readonly surface?: Surface;
  readonly inStrips?: boolean;
  readonly window?: typeof WINDOW;
}

function meansCase(label: string, scenario: MeansScenario): KernelCase {
  const { storage, withValues, surface = clouded(ground), inStrips, window = WINDOW } = scenario;
  return againstOracle({
    name: `weighted means: ${label}`,
    only: onlyFor(storage),
    task: (): MeansTask => ({
      source: storeScene(SCENE, surface, storage, inStrips ? STRIPS : ODD_CHUNKS)(window),
      filters: scenario.filters
        .map(([psf, resolution]) => filterOf(psf, resolution))
        .map((filter) => ({ ...filter, coverage: coverageOf(filter) })),
      withValues,
    }),
    solve: (backend, task) => backend.weightedMeans(task),
    check: checkMeans,
  });
}

const BLOCKS = [2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64].map((side) => [BOX, side] as const);
const MIXED = [
  [DEFAULT_PSF, 2.5],
  [DISK, 7.3],
  [BOX, 1.5],
  [LOPSIDED, 3],
] as const;
const WHOLE_SCENE = { column: 0, row: 0, ...SCENE };

const MEANS: Readonly<Record<string, MeansScenario>> = {
  "blocks with nodata": { filters: BLOCKS, storage: "uint16", withValues: false },
  "blocks of a whole scene in strips": {
    filters: BLOCKS,
    storage: "float32",
    withValues: false,
    surface: ground,
    inStrips: true,
    window: WHOLE_SCENE,
  },
  "several kinds of filter": { filters: MIXED, storage: "narrowed", withValues: true },
  "several kinds of filter, moments alone": {
    filters: MIXED,
    storage: "int16",
    withValues: false,
    inStrips: true,
  },
  "no nodata, at the source's resolution": {
    filters: [[DEFAULT_PSF, 1]],
    storage: "uint8",
    withValues: true,
    surface: ground,
  },
  "a constant": { filters: MIXED, storage: "float32", withValues: true, surface: clouded(() => 4000.25) },
  "no valid pixel, in chunks that have some": {
    filters: MIXED,
    storage: "uint16",
    withValues: true,
    surface: (x, y) => (y < WINDOW.row ? ground(x, y) : NaN),
  },
  "nothing but nodata": { filters: MIXED, storage: "float32", withValues: true, surface: () => NaN },
};

export const FILTER_CASES: readonly KernelCase[] = [
  ...convolutions,
  ...unlikeChunks,
  ...STORAGE_NAMES.map((storage) =>
    meansCase(`stored as ${storage}`, { filters: [[DEFAULT_PSF, 3]], storage, withValues: true }),
  ),
  ...Object.entries(MEANS).map(([label, scenario]) => meansCase(label, scenario)),
  inLittleMemory(2 ** 17, meansCase("groups of filters", MEANS["several kinds of filter"])),
];
