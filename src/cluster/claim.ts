// Which run of a command a job's folder belongs to. A folder that nobody holds may be resumed or removed by the next run.
import { readlinkSync } from "node:fs";
import { readdir, readFile, stat, utimes, writeFile } from "node:fs/promises";
import { hostname } from "node:os";
import { join } from "node:path";

/** The holder renews its claim's time this often, and a claim that is much older has lapsed. */
const RENEWAL_MS = 3000;
const LAPSE_MS = 60_000;
const CLAIM_NAME = /^claim-(\d+)$/;

/** Where a process id has its meaning. Containers may share a host's name, but not its processes. */
function processSpace(): string {
  try {
    return `${hostname()} ${readlinkSync("/proc/self/ns/pid")}`;
  } catch {
    return hostname();
  }
}

function isRunning(pid: number): boolean {
  try {
    // Signal 0 is not sent. It only asks whether the process exists.
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code !== "ESRCH";
  }
}

/** A process that was killed on this machine is known to be gone at once. One elsewhere is, when its claim lapses. */
async function isHeld(path: string): Promise<boolean> {
  const { mtimeMs } = await stat(path);
  if (Date.now() - mtimeMs > LAPSE_MS) return false;
  const [space, pid] = (await readFile(path, "utf8")).split("\n");
  return space !== processSpace() || isRunning(Number(pid));
}

export class Claim {
  readonly #timer: NodeJS.Timeout;
  #renewal: Promise<void> = Promise.resolve();

  private constructor(private readonly path: string) {
    this.#timer = setInterval(() => this.#setTime(new Date()), RENEWAL_MS).unref();
  }

  /**
   * Null if another run holds the folder. Claims are numbered files, and the highest counts. Only one process can create
   * the next, so of several that find a folder free, one gets it.
   */
  static async take(folder: string): Promise<Claim | null> {
    const numbers = (await readdir(folder)).map((name) => Number(CLAIM_NAME.exec(name)?.[1] ?? 0));
    const latest = numbers.reduce((highest, number) => Math.max(highest, number), 0);
    if (latest > 0 && (await isHeld(join(folder, `claim-${latest}`)))) return null;
    const path = join(folder, `claim-${latest + 1}`);
    try {
      await writeFile(path, `${processSpace()}\n${process.pid}`, { flag: "wx" });
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === "EEXIST") return null;
      throw error;
    }
    return new Claim(path);
  }

  /** Lets the claim lapse now. */
  async release(): Promise<void> {
    clearInterval(this.#timer);
    this.#setTime(new Date(0));
    await this.#renewal;
  }

  #setTime(time: Date): void {
    this.#renewal = this.#renewal.then(() => utimes(this.path, time, time)).catch(() => {});
  }
}
