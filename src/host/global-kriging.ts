import { periodicYield } from "../jobs/event-loop.js";
import { emptySolutions, MAX_CONSTRAINTS, type Solutions, STATUS } from "../kernels/kriging.js";
import type { GlobalKrigingTask, KrigingSystem } from "../kernels/kriging-system.js";
import { dot } from "../numerics/cholesky.js";
import { clamp } from "../numerics/numbers.js";
import { shader, type Shader } from "../shaders/assemble.js";
import globalProductsSource from "../shaders/global-products.wgsl";
import globalSidesSource from "../shaders/global-sides.wgsl";
import globalTotalsSource from "../shaders/global-totals.wgsl";
import { type EquationForm, krigingShader } from "../shaders/kriging.js";
import type { Executor } from "./executor.js";
import { packEquations, unpackOutputs } from "./pack-equations.js";
import { packingOf, packPlaces, packTargets, setValuesAndRows } from "./pack-sites.js";

/** As in global-products.wgsl and dissimilarity.wgsl. */
const BLOCK = 8;
const LEADING = 6;
const TREND_UNIT_STEPS = 2 ** 20;
const MAX_SIDES_BYTES = 2 ** 25;
/** The targets of each tile that are solved in f64 as well, and the errors that they may show. */
const PROBES = 12;
const PREDICTION_TOLERANCE = 3e-5;
const VARIANCE_TOLERANCE = 3e-5;

function globalSidesShader(form: EquationForm): Shader {
  return krigingShader("global-sides", form, {}, globalSidesSource);
}

function globalProductsShader(): Shader {
  return shader("global-products", {}, globalProductsSource);
}

function globalTotalsShader(form: EquationForm): Shader {
  return krigingShader("global-totals", form, {}, globalTotalsSource);
}

/** The solution as linear forms in a target's right-hand side, laid out for global-products.wgsl. */
async function formsOf(system: KrigingSystem, signal?: AbortSignal): Promise<Float32Array> {
  const { equations, cholesky, constraints, whitened } = system;
  const { size } = cholesky;
  const { scale } = packEquations(equations);
  const packing = packingOf(equations);
  const blocks = Math.ceil(size / BLOCK);
  const startOf = (block: number): number => LEADING + size + block * (LEADING + (BLOCK * (block + 1)) / 2);
  const forms = new Float32Array(BLOCK * startOf(blocks));
  const unwhiten = (vector: Float64Array): Float64Array => (cholesky.backward(vector), vector);
  // The system's own right-hand side is Dᵢ₀ + D₀ − Dᵢ = (Dᵢ₀ − 1) · 1 + 1 · D₀ + (1 − Dᵢ).
  const shared = [
    system.toFirst.slice(1, size + 1).map((to) => to / scale - 1),
    new Float64Array(size).fill(1),
  ];

  const trendUnits = equations.linearTrend
    ? [packing.step * TREND_UNIT_STEPS, packing.step * TREND_UNIT_STEPS]
    : [];
  [...trendUnits, ...packing.drifts.map(({ unit }) => unit)].forEach((unit, term) => {
    const goals = Float64Array.from(constraints, (_, k) => (k === term ? unit : 0));
    system.unmix(goals);
    constraints.forEach((q, k) => {
      forms[BLOCK * term + k] = goals[k] / Math.sqrt(scale);
      forms[BLOCK * term + MAX_CONSTRAINTS] +=
        (goals[k] * dot(q, 0, whitened, 0, size)) / equations.deviation;
    });
  });
  const setRow = (row: number, entries: Float64Array, factor: number): void =>
    [...shared.map((side) => dot(side, 0, entries, 0, size)), ...entries].forEach((entry, i) => {
      forms[BLOCK * (MAX_CONSTRAINTS + i) + row] = entry * factor;
    });
  constraints.forEach((q, k) => setRow(k, unwhiten(q.slice(0, size)), -Math.sqrt(scale)));
  setRow(
    MAX_CONSTRAINTS,
    unwhiten(system.unconstrained(whitened.slice(0, size))),
    scale / equations.deviation,
  );

  const setColumn = (column: number, entries: Float64Array, first: number): void => {
    cholesky.forward(entries, first);
    for (let row = first; row < size; row++) {
      forms[BLOCK * (startOf(Math.floor(row / BLOCK)) + column) + (row % BLOCK)] =
        entries[row] * Math.sqrt(scale);
    }
  };
  shared.forEach((side, k) => setColumn(MAX_CONSTRAINTS + k, side, 0));
  const pause = periodicYield(signal);
  for (let column = 0; column < size; column++) {
    setColumn(LEADING + column, new Float64Array(size).fill(1, column, column + 1), column);
    await pause();
  }
  return forms;
}

const formsBefore = new WeakMap<KrigingSystem, Promise<Float32Array>>();

/** One matrix serves every target, so a few of them show whether single precision is enough for all. */
function isPrecise({ system, targets }: GlobalKrigingTask, solutions: Solutions): boolean {
  const count = targets.x.length;
  const exact = emptySolutions(count);
  const probes = Array.from({ length: PROBES }, (_, k) => Math.floor(((k * Math.SQRT1_2) % 1) * count));
  probes.forEach((i) => system.solve(targets, i, exact));
  const typical = Math.max(...probes.map((i) => exact.variances[i]));
  return probes.every(
    (i) =>
      solutions.statuses[i] !== STATUS.solved ||
      (exact.statuses[i] === STATUS.solved &&
        Math.abs(solutions.predictions[i] - exact.predictions[i]) <=
          PREDICTION_TOLERANCE * system.equations.deviation &&
        Math.abs(solutions.variances[i] - exact.variances[i]) <= VARIANCE_TOLERANCE * typical),
  );
}

export async function globalKriging(
  executor: Executor,
  task: GlobalKrigingTask,
  signal?: AbortSignal,
): Promise<Solutions> {
  const { system } = task;
  const { equations, cholesky } = system;
  const count = task.targets.x.length;
  const packing = packingOf(equations);
  const { form, model } = packEquations(equations);
  const shaders = [globalSidesShader(form), globalProductsShader(), globalTotalsShader(form)];
  executor.pipelines.prepare(shaders);
  formsBefore.set(system, formsBefore.get(system) ?? formsOf(system, signal));
  const packedForms = (await formsBefore.get(system)) ?? new Float32Array();
  const rows = Uint32Array.from({ length: system.count }, (_, i) => i);
  const packedData = setValuesAndRows(
    packPlaces(system, packing, rows),
    () => 0,
    (i) => system.kinds[i],
  );
  const length = LEADING + cholesky.size;
  const blocks = 1 + Math.ceil(cholesky.size / BLOCK);

  const [bytes] = await executor.run(signal, async (session) => {
    const room = Math.min(MAX_SIDES_BYTES, session.budget / 8) / (4 * length * BLOCK);
    const columns = clamp(Math.floor(room), 1, Math.ceil(count / BLOCK));
    const stride = BLOCK * columns;
    const [sides, shares, outputs] = [length * stride, (blocks + 1) * stride, 2 * count].map((floats) =>
      session.allocate(4 * floats),
    );
    const inputs = [
      await session.upload(model),
      await session.upload(packedData),
      await session.upload(packTargets(task.targets, packing)),
    ];
    const forms = await session.upload(packedForms);
    for (let first = 0; first < count; first += stride) {
      await session.dispatch({
        shader: shaders[0],
        params: { first_target: first, target_count: count, stride },
        buffers: [...inputs, sides],
        invocations: length * stride,
        cost: 40 + 10 * equations.block.length,
      });
      await session.dispatch({
        shader: shaders[1],
        params: { columns, length },
        buffers: [forms, sides, shares],
        invocations: blocks * columns,
        cost: 15 * length,
      });
      await session.dispatch({
        shader: shaders[2],
        params: { first_target: first, stride, blocks, data_count: system.count },
        buffers: [...inputs, shares, outputs],
        invocations: Math.min(stride, count - first),
        cost: 4 * length,
      });
    }
    return session.read([{ buffer: outputs, bytes: 8 * count }]);
  });

  const solutions = unpackOutputs(bytes, equations, system.values[0], emptySolutions(count));
  // What a reduced system or an implausible value means is for the f64 solver to say.
  const sound = !system.isReduced && isPrecise(task, solutions);
  solutions.predictions.forEach((prediction, i) => {
    const trusted = sound && clamp(prediction, ...equations.plausible) === prediction;
    if (!trusted && solutions.statuses[i] === STATUS.solved) solutions.statuses[i] = STATUS.doubtful;
  });
  return solutions;
}
