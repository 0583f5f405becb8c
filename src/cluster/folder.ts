import { constants } from "node:fs";
import { readdir, readFile, rename, rm } from "node:fs/promises";
import { join } from "node:path";
import * as v from "valibot";
import { OUTPUTS } from "../commands/staged-command.js";
import { createFile } from "../platform/files.js";
import { seal, unseal, validated, versioned } from "./encoding.js";
import { REQUEST, STAMPS } from "./request.js";
import type { Outcome } from "./tasks.js";

const ORDER = versioned("variogrid-order", {
  /** Of variogrid. Another release may cut other tiles. */
  release: v.string(),
  planVersion: v.optional(v.number(), 1),
  request: REQUEST,
  outputs: v.array(v.picklist(OUTPUTS)),
  stamps: STAMPS,
});

/** What a queued job is, for the workers. */
export type Order = v.InferOutput<typeof ORDER>;

const OUTCOME_NAME = /^([0-9a-f]{16})-(\d+)$/;

/**
 * A job's folder on the shared disk: its order, the submitter's record of the small stages, and a file for each task
 * that a worker has finished. Redis carries none of this.
 */
export class JobFolder {
  constructor(readonly path: string) {}

  async order(): Promise<Order> {
    return validated(ORDER, await this.#read("order"), `The order in ${this.path}`);
  }

  saveOrder(order: Order): Promise<void> {
    return this.#write("order", order);
  }

  /** Undefined if it is missing or damaged. */
  async outcome(stageId: string, task: number): Promise<Outcome | undefined> {
    return (await this.#read(`${stageId}-${task}`)) as Outcome | undefined;
  }

  save(stageId: string, task: number, outcome: Outcome): Promise<void> {
    return this.#write(`${stageId}-${task}`, outcome);
  }

  forget(stageId: string, task: number): Promise<void> {
    return rm(join(this.path, `${stageId}-${task}`), { force: true });
  }

  async recorded(stageId: string, task: number): Promise<Outcome | undefined> {
    return (await this.#read(`record-${stageId}-${task}`)) as Outcome | undefined;
  }

  record(stageId: string, task: number, outcome: Outcome): Promise<void> {
    return this.#write(`record-${stageId}-${task}`, outcome);
  }

  /** The tasks of a stage that have a file. */
  async finished(stageId: string): Promise<Set<number>> {
    const tasks = new Set<number>();
    for (const name of await this.#names()) {
      const [, id, task] = OUTCOME_NAME.exec(name) ?? [];
      if (id === stageId) tasks.add(Number(task));
    }
    return tasks;
  }

  async hasOutcomes(): Promise<boolean> {
    return (await this.#names()).some((name) => OUTCOME_NAME.test(name));
  }

  #names(): Promise<string[]> {
    return readdir(this.path).catch(() => []);
  }

  /** Links are followed neither in reading nor in writing, so that none leads a worker out of its roots. */
  async #read(name: string): Promise<unknown> {
    const flag = constants.O_RDONLY | constants.O_NOFOLLOW;
    return readFile(join(this.path, name), { flag }).then(unseal, () => undefined);
  }

  async #write(name: string, data: unknown): Promise<void> {
    const unique = join(this.path, `new-${crypto.randomUUID()}`);
    const sink = await createFile(unique, []);
    try {
      await sink.write(seal(data), 0);
      await sink.commit();
    } catch (error) {
      await sink.discard();
      throw error;
    }
    await rename(unique, join(this.path, name));
  }
}
