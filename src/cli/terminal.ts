import type { Progress } from "../jobs/job.js";
import type { TextTable } from "../report/text-table.js";

const MAX_ROWS = 26;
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

/** A long table keeps its first rows, and ever fewer of the later ones. */
export function tableLines(
  { headings, rows, textColumns = 0, note }: TextTable,
  { whole = false } = {},
): string[] {
  const thinned = !whole && rows.length > MAX_ROWS;
  const indexOf = (i: number): number => i + Math.round((rows.length - MAX_ROWS) * (i / (MAX_ROWS - 1)) ** 3);
  const shown = [
    headings,
    ...(thinned ? Array.from({ length: MAX_ROWS }, (_, i) => rows[indexOf(i)]) : rows),
  ];
  const widths = headings.map((_, column) =>
    shown.reduce((most, row) => Math.max(most, row[column].length), 0),
  );
  const pad = (cell: string, i: number): string =>
    i < textColumns ? cell.padEnd(widths[i]) : cell.padStart(widths[i]);
  return [
    ...shown.map((row) => row.map(pad).join("  ").trimEnd()),
    ...(note ? [note] : []),
    ...(thinned ? [`${MAX_ROWS} of ${rows.length} rows. For all of them use --json or --out FILE.csv.`] : []),
  ];
}

export function wrap(text: string, width = 100): string[] {
  return text.match(new RegExp(`\\S.{0,${width - 1}}(?=\\s|$)|\\S+`, "g")) ?? [];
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
