import {
  emptySolutions,
  MAX_CONSTRAINTS,
  pickTargets,
  type Solutions,
  STATUS,
  targetCount,
} from "../kernels/kriging.js";
import {
  type FactoredSystem,
  type GlobalKrigingTask,
  KrigingSystem,
  type WhitenedValues,
} from "../kernels/kriging-system.js";
import { dot, rowStart } from "../numerics/cholesky.js";
import { clamp } from "../numerics/numbers.js";
import { shader, type Shader } from "../shaders/assemble.js";
import globalProductsSource from "../shaders/global-products.wgsl";
import globalSidesSource from "../shaders/global-sides.wgsl";
import globalSumsSource from "../shaders/global-sums.wgsl";
import globalTotalsSource from "../shaders/global-totals.wgsl";
import { type EquationForm, krigingShader } from "../shaders/kriging.js";
import { targetsOnDevice } from "./device-targets.js";
import type { Executor } from "./executor.js";
import { packEquations, unpackOutputs } from "./pack-equations.js";
import { packingOf, packPlaces, setValuesAndRows } from "./pack-sites.js";

/** An invocation of global-products.wgsl takes this many rows of the matrix, and this many targets. */
const BLOCK = 8;
/** The entries of a right-hand side before those of the data: the four constraints, a 1, and D to the first datum. */
const LEADING = 6;
/** The unit of a linear trend's x and y, in lattice steps, as in `terms_of` of dissimilarity.wgsl. */
const TREND_UNIT_STEPS = 2 ** 20;
const MAX_SIDES_BYTES = 2 ** 25;
/** The targets of each tile that are solved in f64 as well, and the errors that they may show. */
const PROBES = 12;
const PREDICTION_TOLERANCE = 3e-5;
const VARIANCE_TOLERANCE = 3e-5;

const GLOBAL_SUMS = shader("global-sums", {}, globalSumsSource);

function globalSidesShader(form: EquationForm): Shader {
  return krigingShader("global-sides", form, {}, globalSidesSource);
}

function globalProductsShader(): Shader {
  return shader("global-products", {}, globalProductsSource);
}

function globalTotalsShader(form: EquationForm): Shader {
  return krigingShader("global-totals", form, {}, globalTotalsSource);
}

/** Multiplies a vector by L⁻ᵀ, in place. */
function unwhitened({ cholesky }: KrigingSystem, vector: Float64Array): Float64Array {
  cholesky.backward(vector);
  return vector;
}

/**
 * The system's own right-hand side is Dᵢ₀ + D₀ − Dᵢ = (Dᵢ₀ − 1) · 1 + 1 · D₀ + (1 − Dᵢ), where D₀ and Dᵢ are to the target.
 * These are the columns that multiply its 1 and its D₀.
 */
function sharedColumns(system: KrigingSystem, scale: number): Float64Array[] {
  const { size } = system.cholesky;
  return [system.toFirst.slice(1, size + 1).map((to) => to / scale - 1), new Float64Array(size).fill(1)];
}

/** For each constraint that a right-hand side holds, what a unit of it is in the orthonormal ones. */
function constraintColumns(system: KrigingSystem): Float64Array[] {
  const { equations, constraints } = system;
  const { step, drifts } = packingOf(equations);
  const trendUnits = equations.linearTrend ? [step * TREND_UNIT_STEPS, step * TREND_UNIT_STEPS] : [];
  return [...trendUnits, ...drifts.map(({ unit }) => unit)].map((unit, column) => {
    const values = Float64Array.from(constraints, (_, k) => (k === column ? unit : 0));
    system.toOrthonormalBasis(values);
    return values;
  });
}

/** A full row, from its entries for the constraints and a whitened vector for the data. */
function fullRow(system: KrigingSystem, ofConstraints: readonly number[], whitened: Float64Array): number[] {
  const { scale } = packEquations(system.equations);
  const ofData = unwhitened(system, whitened);
  const shared = sharedColumns(system, scale).map((column) => dot(column, 0, ofData, 0, ofData.length));
  const leading = Array.from({ length: MAX_CONSTRAINTS }, (_, column) => ofConstraints[column] ?? 0);
  return [...leading, ...[...shared, ...ofData].map((entry) => entry * scale)];
}

/** The row that gives Σ weight · value, less the first value. */
function weightedSumRow(system: KrigingSystem, whitened: Float64Array): number[] {
  const { size } = system.cholesky;
  const slopes = Float64Array.from(system.constraints, (q) => dot(q, 0, whitened, 0, size));
  const ofConstraints = constraintColumns(system).map((values) => dot(values, 0, slopes, 0, slopes.length));
  return fullRow(system, ofConstraints, system.unconstrained(whitened.slice(0, size)));
}

/** Writes the matrix's first block of rows: each constraint's correction, and then the prediction. */
function writeFullRows(matrix: Float32Array, system: KrigingSystem, scale: number): void {
  const setRow = (row: number, entries: readonly number[], unit: number): void =>
    entries.forEach((entry, column) => (matrix[BLOCK * column + row] = entry / unit));
  const columns = constraintColumns(system);
  system.constraints.forEach((q, k) => {
    const against = q.slice(0, system.cholesky.size).map((entry) => -entry);
    setRow(
      k,
      fullRow(
        system,
        columns.map((values) => values[k]),
        against,
      ),
      Math.sqrt(scale),
    );
  });
  setRow(MAX_CONSTRAINTS, weightedSumRow(system, system.whitened), system.equations.deviation);
}

/** For global-sums.wgsl: the rows of four sets at a time, column by column. */
function sumRowsOf(system: KrigingSystem, valueSets: readonly WhitenedValues[]): Float32Array {
  const length = LEADING + system.cholesky.size;
  const rows = new Float32Array(4 * length * Math.ceil(valueSets.length / 4));
  valueSets.forEach(({ whitened }, set) =>
    weightedSumRow(system, whitened).forEach((entry, column) => {
      rows[4 * (length * (set >> 2) + column) + (set % 4)] = entry;
    }),
  );
  return rows;
}

/** The matrix that turns a target's right-hand side into its solution, laid out for global-products.wgsl. */
function solutionMatrixOf(system: KrigingSystem, inverse: Float64Array): Float32Array {
  const { cholesky } = system;
  const { size } = cholesky;
  const { scale } = packEquations(system.equations);
  // The full rows come first. L⁻¹ is triangular, so each of its blocks of rows has BLOCK more columns than the last.
  const startOf = (block: number): number => LEADING + size + block * (LEADING + (BLOCK * (block + 1)) / 2);
  const matrix = new Float32Array(BLOCK * startOf(Math.ceil(size / BLOCK)));
  writeFullRows(matrix, system, scale);

  const shared = sharedColumns(system, scale);
  for (const entries of shared) cholesky.forward(entries);
  const factor = Math.sqrt(scale);
  for (let row = 0; row < size; row++) {
    const start = BLOCK * startOf(Math.floor(row / BLOCK)) + (row % BLOCK);
    shared.forEach((entries, k) => {
      matrix[start + BLOCK * (MAX_CONSTRAINTS + k)] = entries[row] * factor;
    });
    const from = rowStart(row);
    for (let column = 0; column <= row; column++)
      matrix[start + BLOCK * (LEADING + column)] = inverse[from + column] * factor;
  }
  return matrix;
}

/** What every tile of a job shares. The two arrays stay on the device. */
interface PackedSystem {
  readonly system: KrigingSystem;
  readonly matrix: Float32Array;
  readonly data: Float32Array;
}

const packedCache = new WeakMap<FactoredSystem, PackedSystem>();

function packSystem({ system: plain, inverse }: GlobalKrigingTask): PackedSystem {
  const known = packedCache.get(plain);
  if (known) return known;
  if (!inverse)
    throw new Error("Kriging from all the data in single precision needs the inverse of the factor.");
  const system = new KrigingSystem(plain);
  const rows = Uint32Array.from({ length: system.count }, (_, i) => i);
  const data = setValuesAndRows(
    packPlaces(system, packingOf(system.equations), rows),
    () => 0,
    (i) => system.kinds[i],
  );
  const packed = { system, data, matrix: solutionMatrixOf(system, inverse) };
  packedCache.set(plain, packed);
  return packed;
}

/** One matrix serves every target, so a few of them show whether single precision is enough for all. */
function isPrecise(
  system: KrigingSystem,
  { targets, valueSets = [] }: GlobalKrigingTask,
  { predictions, variances, statuses, sums }: Solutions,
): boolean {
  // Multiples of an irrational number spread the probes evenly, without falling in step with a grid's rows.
  const starts = Array.from({ length: PROBES }, (_, k) =>
    Math.floor(((k * Math.SQRT1_2) % 1) * statuses.length),
  );
  const probes = starts.map((start) => statuses.indexOf(STATUS.solved, start)).filter((i) => i >= 0);
  const places = pickTargets(targets, probes);
  const exact = emptySolutions(probes.length);
  const sumsAgree = probes.map((i, k) => {
    system.solve(places, k, exact);
    return valueSets.every((set, s) => Math.abs(sums[s][i] - system.sumOf(set)) <= PREDICTION_TOLERANCE);
  });
  const typical = Math.max(...exact.variances);
  return probes.every(
    (i, k) =>
      exact.statuses[k] === STATUS.solved &&
      sumsAgree[k] &&
      Math.abs(predictions[i] - exact.predictions[k]) <= PREDICTION_TOLERANCE * system.equations.deviation &&
      Math.abs(variances[i] - exact.variances[k]) <= VARIANCE_TOLERANCE * typical,
  );
}

export async function globalKriging(
  executor: Executor,
  task: GlobalKrigingTask,
  signal?: AbortSignal,
): Promise<Solutions> {
  const { targets, valueSets = [] } = task;
  const count = targetCount(targets);
  const packed = packSystem(task);
  const { system } = packed;
  const { equations } = system;
  const [outputs, sums] = await solveOnDevice(executor, packed, task, signal);
  const solutions = unpackOutputs(
    new Float32Array(outputs),
    equations,
    system.values[0],
    targets,
    emptySolutions(count, 0, valueSets.length),
  );
  valueSets.forEach(({ values }, set) =>
    new Float32Array(sums, 4 * set * count, count).forEach((sum, i) => {
      if (solutions.statuses[i] !== STATUS.skipped) solutions.sums[set][i] = values[0] + sum;
    }),
  );
  // A reduced system or an implausible prediction is left to the f64 solver, which decides its status.
  const precise = !system.isReduced && isPrecise(system, task, solutions);
  const { predictions, statuses } = solutions;
  const [low, high] = equations.plausible;
  for (let i = 0; i < statuses.length; i++) {
    const trusted = precise && predictions[i] >= low && predictions[i] <= high;
    if (!trusted && statuses[i] === STATUS.solved) statuses[i] = STATUS.doubtful;
  }
  return solutions;
}

/** Builds the right-hand sides, multiplies them by the solution matrix, and totals each target's prediction and variance. */
async function solveOnDevice(
  executor: Executor,
  packed: PackedSystem,
  { targets, valueSets = [] }: GlobalKrigingTask,
  signal?: AbortSignal,
): Promise<ArrayBuffer[]> {
  const { system } = packed;
  const { equations, cholesky } = system;
  const count = targetCount(targets);
  const packing = packingOf(equations);
  const { form, model } = packEquations(equations);
  const sidesShader = globalSidesShader(form);
  const productsShader = globalProductsShader();
  const totalsShader = globalTotalsShader(form);
  executor.pipelines.prepare([sidesShader, productsShader, totalsShader]);
  const length = LEADING + cholesky.size;
  const blocks = 1 + Math.ceil(cholesky.size / BLOCK);

  const vectors = Math.ceil(valueSets.length / 4);
  return executor.run(signal, async (session) => {
    const room = Math.min(MAX_SIDES_BYTES, session.budget / 8) / (4 * length * BLOCK);
    const columns = clamp(Math.floor(room), 1, Math.ceil(count / BLOCK));
    const stride = BLOCK * columns;
    const sides = session.allocate(4 * length * stride);
    const shares = session.allocate(4 * (blocks + 1) * stride);
    const outputs = session.allocate(8 * count);
    const sums = session.allocate(16 * Math.max(1, vectors * count));
    const inputs = [
      session.resident(model, () => model),
      session.resident(packed.data, () => packed.data),
      (await targetsOnDevice(session, targets, packing, false)).buffer,
    ];
    const matrix = session.resident(packed.matrix, () => packed.matrix);
    for (let first = 0; first < count; first += stride) {
      await session.dispatch({
        shader: sidesShader,
        params: { first_target: first, target_count: count, stride },
        buffers: [...inputs, sides],
        invocations: length * stride,
        cost: 40 + 10 * equations.block.length,
      });
      await session.dispatch({
        shader: productsShader,
        params: { columns, length },
        buffers: [matrix, sides, shares],
        invocations: blocks * columns,
        cost: 15 * length,
      });
      await session.dispatch({
        shader: totalsShader,
        params: { first_target: first, stride, blocks, data_count: system.count },
        buffers: [...inputs, shares, outputs],
        invocations: Math.min(stride, count - first),
        cost: 4 * length,
      });
      if (vectors === 0) continue;
      await session.dispatch({
        shader: GLOBAL_SUMS,
        params: { first_target: first, target_count: count, stride, length },
        buffers: [session.resident(valueSets, () => sumRowsOf(system, valueSets)), sides, sums],
        invocations: vectors * stride,
        cost: 4 * length,
      });
    }
    const ofSets = vectors > 0 ? [{ buffer: sums, bytes: 4 * valueSets.length * count }] : [];
    return session.read([{ buffer: outputs, bytes: 8 * count }, ...ofSets]);
  });
}
