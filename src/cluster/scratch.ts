// The scratch folder holds a folder for each run of a queued command. No two runs that are under way share one.
import { mkdir, readdir, rename, rm, rmdir } from "node:fs/promises";
import { dirname, join } from "node:path";
import { messageOf, VariogridError } from "../errors/errors.js";
import { option } from "../errors/option-names.js";
import { Claim } from "./claim.js";
import { digestOf } from "./encoding.js";
import { JobFolder, type Order } from "./folder.js";

/** Another run may remove the empty scratch folder, or take the new folder, just as it is being made. */
const ATTEMPTS = 5;

const uniqueSuffix = (): string => crypto.randomUUID().slice(0, 8);

/** A job's folder as its submitter holds it. */
export class OwnFolder extends JobFolder {
  private constructor(
    path: string,
    private readonly claim: Claim,
  ) {
    super(path);
  }

  /**
   * Takes over the folder of an interrupted run of the same order, or else makes a new one. What the same command left
   * behind before its inputs changed is removed.
   */
  static async open(scratch: string, order: Order): Promise<OwnFolder> {
    const ofCommand = `${digestOf([order.request, order.outputs])}-`;
    const ofOrder = `${ofCommand}${digestOf(order)}-`;
    let resumed: OwnFolder | null = null;
    for (const name of await readdir(scratch).catch(() => [])) {
      const isCurrent = name.startsWith(ofOrder);
      if (!name.startsWith(ofCommand) || (isCurrent && resumed)) continue;
      const abandoned = await OwnFolder.#take(join(scratch, name)).catch(() => null);
      if (isCurrent) resumed = abandoned;
      else await abandoned?.remove();
    }
    const folder = resumed ?? (await OwnFolder.#make(scratch, ofOrder));
    try {
      await folder.saveOrder(order);
    } catch (error) {
      await folder.release();
      throw error;
    }
    return folder;
  }

  static async #take(path: string): Promise<OwnFolder | null> {
    const claim = await Claim.take(path);
    return claim && new OwnFolder(path, claim);
  }

  static async #make(scratch: string, prefix: string): Promise<OwnFolder> {
    let fault: unknown = "other runs keep taking it";
    for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
      const path = join(scratch, prefix + uniqueSuffix());
      try {
        await mkdir(path, { recursive: true });
        const folder = await OwnFolder.#take(path);
        if (folder) return folder;
      } catch (error) {
        fault = error;
      }
    }
    throw new VariogridError(
      "bad-output",
      `Cannot make ${scratch} (${messageOf(fault)}). Name a shared folder with ${option("scratch")}.`,
    );
  }

  /** Leaves the folder for a later run to resume. */
  release(): Promise<void> {
    return this.claim.release();
  }

  /**
   * The folder is renamed first, so that no run takes it over when it is half gone. A late worker may still be writing,
   * and what it leaves is no reason to fail a finished job.
   */
  async remove(): Promise<void> {
    const doomed = join(dirname(this.path), `removed-${uniqueSuffix()}`);
    await rename(this.path, doomed).catch(() => {});
    await this.release();
    await rm(doomed, { recursive: true, force: true, maxRetries: 3 }).catch(() => {});
  }

  async removeScratchIfEmpty(): Promise<void> {
    await rmdir(dirname(this.path)).catch(() => {});
  }
}
