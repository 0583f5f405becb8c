import type { Progress } from "../jobs/job.js";

const BAR_WIDTH = 24;
/** Short jobs show no bar. */
const QUIET_START_MS = 400;
const REDRAW_MS = 80;
/** In a log there is no bar, only a line now and then. */
const LOG_INTERVAL_MS = 10_000;

/** File and column names are users' text, and must not steer the terminal. */
export function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, "\uFFFD");
}

export class ProgressBar {
  readonly #stream: Pick<NodeJS.WriteStream, "isTTY" | "write">;
  #next: number;
  #drawn = false;

  constructor(stream: Pick<NodeJS.WriteStream, "isTTY" | "write">) {
    this.#stream = stream;
    this.#next = performance.now() + (stream.isTTY ? QUIET_START_MS : LOG_INTERVAL_MS);
  }

  update({ stage, done, total }: Progress): void {
    if (performance.now() < this.#next || total === 0) return;
    const { isTTY } = this.#stream;
    this.#next = performance.now() + (isTTY ? REDRAW_MS : LOG_INTERVAL_MS);
    const percent = `${Math.floor((100 * done) / total)}%`;
    const bar = "█".repeat(Math.round((BAR_WIDTH * done) / total)).padEnd(BAR_WIDTH, "░");
    this.#stream.write(isTTY ? `\r${bar} ${percent} ${stage}\x1b[K` : `${stage}: ${percent}\n`);
    this.#drawn = isTTY;
  }

  clear(): void {
    if (this.#drawn) this.#stream.write("\r\x1b[K");
    this.#drawn = false;
  }
}
