import manifest from "../../package.json" with { type: "json" };
import { JobRunner, type OpenJob } from "../engine/job-runner.js";
import { withoutSecrets } from "../errors/addresses.js";
import { badOption } from "../errors/checks.js";
import { VariogridError } from "../errors/errors.js";
import { option } from "../errors/option-names.js";
import type { Result } from "../jobs/result.js";
import type { Stages } from "../jobs/stage.js";
import { firstDifference, type Limits } from "./access.js";
import { PLAN_VERSION } from "./encoding.js";
import { JobFolder, type Order } from "./folder.js";
import type { TaskMessage } from "./redis.js";
import { isShared, stagedCommandNamed } from "./request.js";
import { discarded, type OutcomeSource, participantIn, SharedJob } from "./shared-job.js";
import { Tasks } from "./tasks.js";

function otherPlans(): VariogridError {
  return new VariogridError(
    "queue-failure",
    "This worker divides the job in another way. Run the same build of variogrid everywhere.",
  );
}

/** Refuses an order that this worker cannot, or may not, carry out as the submitter meant it. */
function checkOrder({ release, planVersion, request }: Order, memory: number): void {
  if (release !== manifest.version) {
    throw new VariogridError(
      "queue-failure",
      `The job is from variogrid ${release}, and this worker is ${manifest.version}. Use one release.`,
    );
  }
  if (planVersion !== PLAN_VERSION) throw otherPlans();
  if (request.memory > memory) {
    throw badOption(
      `The job's ${option("memory")} is more than this worker's. Lower it, or start the workers with as much.`,
    );
  }
  const command = stagedCommandNamed(request.command);
  const foreign = Object.keys(request.options).find((name) => !isShared(command, name));
  if (foreign !== undefined) {
    throw badOption(
      `The job has ${option(foreign)}, which ${command.name} does not take on a worker. ` +
        "Run the same build of variogrid everywhere.",
    );
  }
}

/**
 * A queued job as a worker keeps it from task to task: prepared once, and standing at one of its stages. The worker takes
 * all earlier outcomes from the job's folder, so it works with the submitter's very model, whatever its own back end.
 */
export class ServedJob {
  /** The stage that it stands at, and that stage's number. */
  #tasks: Tasks | null = null;
  #number = -1;

  private constructor(
    private readonly folder: JobFolder,
    private readonly opened: OpenJob,
    private readonly shared: SharedJob,
    private readonly stages: Stages<Result>,
  ) {}

  /** Opens the job's inputs, within the limits. */
  static async prepare(
    runner: JobRunner,
    folder: JobFolder,
    limits: Limits,
    signal?: AbortSignal,
  ): Promise<ServedJob> {
    const order = await folder.order();
    checkOrder(order, runner.memory);
    const { access, setup, prepare } = participantIn(order.request, { signal, limits });
    const opened = runner.open(setup);
    try {
      const { stages, stamps } = await prepare(opened.job);
      const differing = firstDifference(stamps, order.stamps);
      if (differing !== undefined) {
        throw new VariogridError(
          "bad-file",
          `${withoutSecrets(differing)} is not as the submitter saw it. It has changed, or lies outside the worker's roots.`,
        );
      }
      const recorded: OutcomeSource = async (tasks, task) =>
        (await folder.recorded(tasks.id, task)) ?? tasks.run(task);
      const shared = new SharedJob(opened.job, access, recorded);
      return new ServedJob(folder, opened, shared, stages(discarded(order.outputs)));
    } catch (error) {
      opened.end();
      throw error;
    }
  }

  /** It cannot go back to an earlier stage. */
  canServe(folder: JobFolder, { step }: TaskMessage): boolean {
    return folder.path === this.folder.path && step >= this.#number;
  }

  /** Runs a task and saves its outcome. Returns the stage's label. */
  async serve({ step, stepId, task }: TaskMessage): Promise<string> {
    while (this.#number < step) await this.#goToNextStage();
    const tasks = this.#tasks;
    if (tasks?.id !== stepId || task >= tasks.count) throw otherPlans();
    await this.folder.save(stepId, task, await tasks.run(task));
    return tasks.stage.label;
  }

  close(): void {
    this.opened.end();
  }

  /** The submitter sends a stage's tasks only when the stage before is complete, so its outcomes are in the folder. */
  async #goToNextStage(): Promise<void> {
    const finished = this.#tasks;
    await finished?.merge(
      async (task) => (await this.folder.outcome(finished.id, task)) ?? finished.run(task),
    );
    const next = await this.stages.next();
    if (next.done) throw otherPlans();
    this.#tasks = this.shared.tasksOf(next.value);
    this.#number++;
  }
}
