import { createReferenceBackend } from "../src/cpu-reference/backend.js";
import type { GpuBackend } from "../src/host/backend.js";
import type { Backend, BackendInfo } from "../src/kernels/backend.js";

export type BackendKind = BackendInfo["kind"];

/** A check of one fast back end. It throws if the back end is wrong. */
export interface KernelCase {
  readonly name: string;
  /** The one kind of back end that it applies to. Without it, it applies to both. */
  readonly only?: BackendKind;
  run(backend: Backend): Promise<void>;
}

/** What a back end and the oracle made of one task. */
export interface Answers<Task, Result> {
  readonly task: Task;
  readonly actual: Result;
  readonly expected: Result;
  readonly kind: BackendKind;
}

interface Comparison<Task, Result> extends Pick<KernelCase, "name" | "only"> {
  /** Cases that share a task, through `once`, share the oracle's answer to it. */
  task(): Task | Promise<Task>;
  solve(backend: Backend, task: Task): Promise<Result>;
  check(answers: Answers<Task, Result>): void | Promise<void>;
}

const oracle = createReferenceBackend();
const answersOfOracle = new WeakMap<object, Promise<unknown>>();

/** Makes a value when it is first asked for, and keeps it. */
export function once<Value extends object>(make: () => Value): () => Value {
  let value: Value | undefined;
  return () => {
    value ??= make();
    return value;
  };
}

/** Gives one task to a back end and to the oracle. The oracle is slow, so it answers once for all back ends. */
export function againstOracle<Task extends object, Result>(comparison: Comparison<Task, Result>): KernelCase {
  const { name, only, solve, check } = comparison;
  const taskOf = once(comparison.task);
  return {
    name,
    only,
    async run(backend) {
      const task = await taskOf();
      if (!answersOfOracle.has(task)) answersOfOracle.set(task, solve(oracle, task));
      const expected = (await answersOfOracle.get(task)) as Result;
      const actual = await solve(backend, task);
      await check({ task, actual, expected, kind: backend.info.kind });
    },
  };
}

/** The same check with so little memory that the driver must cut the task up. */
export function inLittleMemory(bytes: number, { name, run }: KernelCase): KernelCase {
  return {
    name: `${name}, in ${bytes / 1024} KiB`,
    only: "gpu",
    async run(backend) {
      const { executor } = backend as GpuBackend;
      const dispatchesWithin = async (budget: number): Promise<number> => {
        const before = executor.counts.dispatches;
        executor.budget = budget;
        await run(backend);
        return executor.counts.dispatches - before;
      };
      const { budget } = executor;
      try {
        const whole = await dispatchesWithin(budget);
        if ((await dispatchesWithin(bytes)) <= whole) throw new Error("the task was not cut up");
      } finally {
        executor.budget = budget;
      }
    },
  };
}
