import manifest from "../../package.json" with { type: "json" };
import type { Engine } from "../engine/interface.js";
import { badOption } from "../errors/checks.js";
import { VariogridError } from "../errors/errors.js";
import { option } from "../errors/option-names.js";
import { withoutSecrets } from "../io/sources.js";
import { Access, type Limits } from "./access.js";
import { PLAN_VERSION } from "./encoding.js";
import type { JobFolder } from "./folder.js";
import type { Task } from "./redis.js";
import { discarded, perform } from "./request.js";
import { exchangeBy, firstDifference, type Step } from "./steps.js";

const otherPlans = (): VariogridError =>
  new VariogridError(
    "queue-failure",
    "This worker divides the job in another way. Run the same build of variogrid everywhere.",
  );

/**
 * A worker's own run of a queued job. It takes the earlier steps from the job's folder, and so reaches a task's step
 * with the submitter's very model. There it waits, and computes the tasks that it is given.
 */
export class Replay {
  readonly #stop = new AbortController();
  readonly #ended: Promise<never>;
  #wanted: Task;
  #step: Promise<Step>;
  #arrive: (step: Step) => void = () => {};
  #moveOn: () => void = () => {};

  constructor(
    engine: Engine,
    readonly folder: JobFolder,
    limits: Limits,
    first: Task,
  ) {
    this.#wanted = first;
    this.#step = new Promise((resolve) => (this.#arrive = resolve));
    this.#ended = this.#run(engine, limits).then(() => Promise.reject(otherPlans()));
    this.#ended.catch(() => {}); // The task that waits for it reports it.
  }

  /** It cannot go back to an earlier step. */
  reaches({ folder, step }: Task): boolean {
    return folder === this.#wanted.folder && step >= this.#wanted.step;
  }

  /** Computes a task and saves its outcome. Returns the stage's name. */
  async serve(task: Task): Promise<string> {
    if (task.step > this.#wanted.step) {
      this.#step = new Promise((resolve) => (this.#arrive = resolve));
      this.#wanted = task;
      this.#moveOn();
    }
    const step = await Promise.race([this.#step, this.#ended]);
    if (step.id !== task.stepId || task.task >= step.taskCount) throw otherPlans();
    await this.folder.save(step.id, task.task, await step.compute(task.task));
    return step.stage;
  }

  async close(): Promise<void> {
    this.#stop.abort();
    this.#moveOn();
    await this.#ended.catch(() => {});
  }

  async #run(engine: Engine, limits: Limits): Promise<void> {
    const { release, planVersion, request, outputs, stamps } = await this.folder.order();
    if (release !== manifest.version)
      throw new VariogridError(
        "queue-failure",
        `The job is from variogrid ${release}, and this worker is ${manifest.version}. Use one release.`,
      );
    if (planVersion !== PLAN_VERSION) throw otherPlans();
    if (request.memory > (await engine.info()).memory)
      throw badOption(
        `The job's ${option("memory")} is more than this worker's. Lower it, or start the workers with as much.`,
      );
    const [access, { signal }] = [new Access(request.directory, limits), this.#stop];

    const wait = async (step: Step): Promise<void> => {
      const differing = firstDifference(step.stamps, stamps);
      if (differing !== undefined)
        throw new VariogridError(
          "bad-file",
          `${withoutSecrets(differing)} is not as the submitter saw it. It has changed, or lies outside the worker's roots.`,
        );
      if (step.number < this.#wanted.step) return;
      signal.throwIfAborted();
      await new Promise<void>((resolve) => {
        this.#moveOn = resolve;
        this.#arrive(step);
      });
    };
    const { folder } = this;
    const exchange = exchangeBy(
      {
        async *outcomes(step) {
          await wait(step);
          for (let task = 0; task < step.taskCount; task++) {
            signal.throwIfAborted();
            yield (await folder.outcome(step.id, task)) ?? (await step.compute(task));
          }
        },
      },
      access,
      request.memory,
    );
    await perform(engine, request, access, { ...discarded(outputs), signal, exchange });
  }
}
