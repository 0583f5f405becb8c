// Arithmetic on bands, as plain data that any thread can work out. Each operation is a loop over a run of pixels.

const UNARY = {
  negate: (a: number) => -a,
  not: (a: number) => 1 - a,
  abs: Math.abs,
  sqrt: Math.sqrt,
  exp: Math.exp,
  log: Math.log,
  log10: Math.log10,
};

/** A sum smaller than this share of one of its terms is only the rounding of their scale and offset. */
export const CANCELLATION = 2 ** -40;

type Run = Float64Array;
export type Loop = (a: Run, b: Run, into: Run, length: number) => void;

/** Turns an infinity into nodata: x − x is 0 for every finite x, and NaN otherwise. */
function finite(value: number): number {
  return value + (value - value);
}

/** 1 or 0, and NaN if either of the compared values is. */
function truth(holds: boolean, a: number, b: number): number {
  return a === a && b === b ? Number(holds) : NaN;
}

/** Each has a loop of its own, since V8 does not inline an operation into a loop that several share. */
const BINARY = {
  add(a, b, into, length) {
    for (let i = 0; i < length; i++) into[i] = finite(a[i] + b[i]);
  },
  /** For a denominator. Scaled values that cancel must give 0, and so nodata, in place of a quotient such as 1e15. */
  addExactly(a, b, into, length) {
    for (let i = 0; i < length; i++) {
      const sum = a[i] + b[i];
      into[i] = Math.abs(sum) < CANCELLATION * Math.abs(a[i]) ? 0 : sum;
    }
  },
  subtract(a, b, into, length) {
    for (let i = 0; i < length; i++) into[i] = finite(a[i] - b[i]);
  },
  multiply(a, b, into, length) {
    for (let i = 0; i < length; i++) into[i] = finite(a[i] * b[i]);
  },
  divide(a, b, into, length) {
    for (let i = 0; i < length; i++) into[i] = finite(a[i] / b[i]);
  },
  power(a, b, into, length) {
    // NaN to the power 0 is 1 in JavaScript.
    for (let i = 0; i < length; i++) into[i] = Number.isNaN(a[i]) ? NaN : finite(a[i] ** b[i]);
  },
  min(a, b, into, length) {
    for (let i = 0; i < length; i++) into[i] = Math.min(a[i], b[i]);
  },
  max(a, b, into, length) {
    for (let i = 0; i < length; i++) into[i] = Math.max(a[i], b[i]);
  },
  less(a, b, into, length) {
    for (let i = 0; i < length; i++) into[i] = truth(a[i] < b[i], a[i], b[i]);
  },
  atMost(a, b, into, length) {
    for (let i = 0; i < length; i++) into[i] = truth(a[i] <= b[i], a[i], b[i]);
  },
  equal(a, b, into, length) {
    for (let i = 0; i < length; i++) into[i] = truth(a[i] === b[i], a[i], b[i]);
  },
} satisfies Record<string, Loop>;

export type UnaryOperation = keyof typeof UNARY;
export type BinaryOperation = keyof typeof BINARY;

/** A condition is 1 where it holds and 0 where it does not. Any formula is NaN where one of its bands is. */
export type Formula =
  | { readonly kind: "band"; readonly band: number }
  | { readonly kind: "number"; readonly value: number }
  | { readonly kind: "unary"; readonly operation: UnaryOperation; readonly of: Formula }
  | {
      readonly kind: "binary";
      readonly operation: BinaryOperation;
      readonly left: Formula;
      readonly right: Formula;
    };

/** The most pixels in a run. All of a formula's runs then stay in the processor's cache. */
export const FORMULA_RUN = 2048;

export function unary(operation: UnaryOperation, of: Formula): Formula {
  return { kind: "unary", operation, of };
}

export function binary(operation: BinaryOperation, left: Formula, right: Formula): Formula {
  return { kind: "binary", operation, left, right };
}

export function quotient(top: Formula, bottom: Formula): Formula {
  if (bottom.kind !== "binary" || bottom.operation !== "add") return binary("divide", top, bottom);
  return binary("divide", top, binary("addExactly", bottom.left, bottom.right));
}

/** The formula and all that it is made of. */
export function termsOf(formula: Formula): Formula[] {
  if (formula.kind === "unary") return [formula, ...termsOf(formula.of)];
  if (formula.kind === "binary") return [formula, ...termsOf(formula.left), ...termsOf(formula.right)];
  return [formula];
}

/** The bands that a formula reads, each once. */
export function bandsOf(formula: Formula): number[] {
  return [...new Set(termsOf(formula).flatMap((term) => (term.kind === "band" ? [term.band] : [])))];
}

/** Takes a run of each of `bandsOf`, in that order. What it returns may be longer, and is valid until the next call. */
export type Evaluator = (bands: readonly Run[], length: number) => Run;

/** Where a formula is worked out. */
export interface Workspace {
  /** It is asked for at most one run for each of `termsOf`. */
  newRun(): Run;
  /** Faster forms of some operations, for runs of this workspace. */
  readonly loops: Partial<Record<BinaryOperation, Loop>>;
}

export function evaluatorOf(formula: Formula, workspace: Workspace, order = bandsOf(formula)): Evaluator {
  if (formula.kind === "band") {
    const index = order.indexOf(formula.band);
    return (bands) => bands[index];
  }
  const result = workspace.newRun();
  if (formula.kind === "number") {
    result.fill(formula.value);
    return () => result;
  }
  if (formula.kind === "unary") {
    const operate = UNARY[formula.operation];
    const argument = evaluatorOf(formula.of, workspace, order);
    return (bands, length) => {
      const values = argument(bands, length);
      for (let i = 0; i < length; i++) result[i] = finite(operate(values[i]));
      return result;
    };
  }
  const loop: Loop = workspace.loops[formula.operation] ?? BINARY[formula.operation];
  const left = evaluatorOf(formula.left, workspace, order);
  const right = evaluatorOf(formula.right, workspace, order);
  return (bands, length) => {
    loop(left(bands, length), right(bands, length), result, length);
    return result;
  };
}

/** The formula's values, from those of each of `bandsOf`. */
export function evaluate(formula: Formula, bands: readonly Float64Array[]): Float64Array {
  const evaluator = evaluatorOf(formula, { newRun: () => new Float64Array(FORMULA_RUN), loops: {} });
  const values = new Float64Array(bands[0].length);
  for (let first = 0; first < values.length; first += FORMULA_RUN) {
    const runs = bands.map((band) => band.subarray(first, first + FORMULA_RUN));
    const [{ length }] = runs;
    values.set(evaluator(runs, length).subarray(0, length), first);
  }
  return values;
}
