import { constants } from "node:fs";
import { mkdir, readdir, readFile, rename, rm, rmdir } from "node:fs/promises";
import { dirname, join } from "node:path";
import * as v from "valibot";
import { messageOf, VariogridError } from "../errors/errors.js";
import { option } from "../errors/option-names.js";
import { createFile } from "../platform/files.js";
import { digestOf, seal, unseal, validated, versioned } from "./encoding.js";
import { OUTPUTS, REQUEST, STAMPS } from "./request.js";
import type { Outcome } from "./steps.js";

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

/** A job's folder on the shared disk: its order, and a file for each finished task. Redis carries none of this. */
export class JobFolder {
  constructor(readonly path: string) {}

  /** The same command finds its folder again. One from before its inputs changed is removed. */
  static async open(scratch: string, order: Order): Promise<JobFolder> {
    const command = digestOf([order.request, order.outputs]);
    const name = `${command}-${digestOf(order)}`;
    const folder = new JobFolder(join(scratch, name));
    await mkdir(folder.path, { recursive: true }).catch((cause: unknown) => {
      throw new VariogridError(
        "bad-output",
        `Cannot make ${scratch} (${messageOf(cause)}). Name a shared folder with ${option("scratch")}.`,
      );
    });
    for (const other of await readdir(scratch))
      if (other !== name && other.startsWith(`${command}-`))
        await new JobFolder(join(scratch, other)).remove();
    await folder.#write("order", order);
    return folder;
  }

  async order(): Promise<Order> {
    return validated(ORDER, await this.#read("order"), `The order in ${this.path}`);
  }

  /** Undefined if it is missing or damaged. */
  async outcome(step: string, task: number): Promise<Outcome | undefined> {
    return (await this.#read(`${step}-${task}`)) as Outcome | undefined;
  }

  /** The tasks of a step that have a file. */
  async finished(step: string): Promise<Set<number>> {
    const names = await readdir(this.path).catch(() => []);
    return new Set(
      names.filter((name) => name.startsWith(`${step}-`)).map((name) => Number(name.split("-")[1])),
    );
  }

  save(step: string, task: number, outcome: Outcome): Promise<void> {
    return this.#write(`${step}-${task}`, outcome);
  }

  forget(step: string, task: number): Promise<void> {
    return rm(join(this.path, `${step}-${task}`), { force: true });
  }

  async isBare(): Promise<boolean> {
    return (await readdir(this.path).catch(() => [])).length <= 1;
  }

  /** A late worker may still be writing, and what it leaves is no reason to fail a finished job. */
  async remove(): Promise<void> {
    await rm(this.path, { recursive: true, force: true, maxRetries: 3 }).catch(() => {});
  }

  async removeScratchIfEmpty(): Promise<void> {
    await rmdir(dirname(this.path)).catch(() => {});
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
