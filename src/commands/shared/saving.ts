import { type Target, writeText } from "../../io/sinks.js";
import { FORMAT_VERSION } from "../../io/stored-model.js";
import type { Job, JobOptions, Spread } from "../../jobs/job.js";
import type { BackendInfo } from "../../kernels/backend.js";
import type { ByteSink } from "../../platform/bytes.js";
import type { InputOptions } from "./inputs.js";



export type { Input } from "./inputs.js";

export interface CommandOptions extends JobOptions, InputOptions {
  /** Where to write a self-contained HTML report. */
  readonly report?: Target;
}

export interface SavedOptions extends CommandOptions {
  /** Where to save the result: its table if the path ends in .csv, and otherwise all of it as JSON. */
  readonly out?: Target;
}

/** What every result has. Results are plain data, and the command line prints them as they are. */
export interface Result {
  /** "variogrid-" and the command's name. */
  readonly format: string;
  readonly formatVersion: number;
  readonly backend: BackendInfo;
  readonly warnings: readonly string[];
  /** Where the tiles were computed, if other processes took part. `backend` is then that of the rest of the work. */
  readonly spread?: Spread;
}

export function resultOf<Fields>(command: string, job: Job, fields: Fields): Result & Fields {
  const warnings = [...new Set(job.warnings)];
  return {
    format: `variogrid-${command}`,
    formatVersion: FORMAT_VERSION,
    ...fields,
    backend: job.backend.info,
    warnings,
    ...(job.exchange && { spread: job.exchange.spread }),
  };
}

export function namesCsv(target: Target | undefined): boolean {
  return /\.csv$/i.test((typeof target === "string" ? target : target?.path) ?? "");
}

export async function saveResult(
  sink: ByteSink | undefined,
  result: Result,
  rows: readonly object[],
): Promise<void> {
  if (!sink) return;
  if (!namesCsv(sink)) return writeText(sink, `${JSON.stringify(result, null, 2)}\n`);
  const { recordsToCsv } = await import("../../io/csv-writer.js");
  await writeText(sink, recordsToCsv(rows));
}

/** The plotting libraries take longer to load than many jobs take to run, so they load only for a report. */
export async function saveReport(
  sink: ByteSink | undefined,
  render: (reports: typeof import("../../report/index.js")) => string | Promise<string>,
): Promise<void> {
  if (sink) await writeText(sink, await render(await import("../../report/index.js")));
}
