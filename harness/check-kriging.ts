import { indicesWhere, type Solutions, solveAgain, STATUS, type Targets } from "../src/kernels/kriging.js";
import { expectClose } from "./check.js";
import type { BackendKind } from "./kernel-case.js";

/** The values' deviation is about 1. Variances are judged relatively, and weights by Σ |error| for each target. */
const TOLERANCES = {
  gpu: { prediction: 3e-5, variance: 5e-5, weights: 1e-5 },
  cpu: { prediction: 1e-9, variance: 1e-9, weights: 1e-9 },
};

export interface Expectations {
  /** The share of the targets that WebGPU may leave to the CPU. The default is 1%. */
  readonly fallbackLimit?: number;
  /** A status that the case is there for. The oracle must give it to some target. */
  readonly shows?: keyof typeof STATUS;
}

/** A target's weights by their rows, since nearly equal distances may be listed in either order. */
function weightsByRow({ width, weights, rows }: Solutions, target: number): Map<number, number> {
  const collocated = -1;
  const byRow = new Map<number, number>();
  for (let k = 0; k < width; k++) {
    const row = k === width - 1 ? collocated : rows[target * width + k];
    byRow.set(row, (byRow.get(row) ?? 0) + weights[target * width + k]);
  }
  return byRow;
}

function weightError(actual: Solutions, expected: Solutions, target: number): number {
  const got = weightsByRow(actual, target);
  const wanted = weightsByRow(expected, target);
  const rows = [...new Set([...got.keys(), ...wanted.keys()])];
  return rows.reduce((total, row) => total + Math.abs((got.get(row) ?? 0) - (wanted.get(row) ?? 0)), 0);
}

/**
 * Compares what the product would give: the back end's solutions, with the doubtful ones solved again on the CPU by
 * `redo`. Each target is held to the tolerance of the back end that solved it.
 */
export async function expectSolutions(
  { actual, expected, kind }: { actual: Solutions; expected: Solutions; kind: BackendKind },
  { fallbackLimit = 0.01, shows = "solved" }: Expectations,
  targets: Targets,
  redo: (some: Targets) => Promise<Solutions>,
): Promise<void> {
  const count = expected.statuses.length;
  if (!expected.statuses.includes(STATUS[shows])) throw new Error(`the oracle calls no target ${shows}`);
  if (actual.width !== expected.width) throw new Error(`${actual.width} weights each, not ${expected.width}`);
  const tolerances = Array.from(
    actual.statuses,
    (status) => TOLERANCES[status === STATUS.doubtful ? "cpu" : kind],
  );
  const doubtful = indicesWhere(count, (i) => actual.statuses[i] === STATUS.doubtful);
  if (doubtful.length > (kind === "gpu" ? fallbackLimit * count : 0))
    throw new Error(`${doubtful.length} of ${count} systems were doubtful`);
  await solveAgain(actual, STATUS.doubtful, targets, redo);

  const wrong = expected.statuses.findIndex((status, i) => status !== actual.statuses[i]);
  if (wrong >= 0)
    throw new Error(`target ${wrong} has status ${actual.statuses[wrong]}, not ${expected.statuses[wrong]}`);
  const hasAnswer = (i: number): boolean => [STATUS.solved, STATUS.reduced].includes(expected.statuses[i]);
  const answers = (values: Float64Array): Float64Array =>
    values.map((value, i) => (hasAnswer(i) ? value : NaN));
  expectClose(
    "predictions",
    answers(actual.predictions),
    answers(expected.predictions),
    (i) => tolerances[i].prediction,
  );
  expectClose(
    "variances",
    answers(actual.variances),
    answers(expected.variances),
    (i) => tolerances[i].variance * expected.variances[i],
  );
  if (actual.sums.length !== expected.sums.length) throw new Error(`${actual.sums.length} sets of sums`);
  for (const [set, sums] of expected.sums.entries())
    expectClose(`sums of set ${set}`, actual.sums[set], sums, (i) => tolerances[i].prediction);
  for (const i of indicesWhere(count, hasAnswer)) {
    const error = weightError(actual, expected, i);
    if (!(error <= tolerances[i].weights))
      throw new Error(`the weights of target ${i} are off by ${error} in all`);
  }
}
