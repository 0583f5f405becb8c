import { type Target, writeText } from "../../io/sinks.js";
import type { Result } from "../../jobs/result.js";
import type { ByteSink } from "../../platform/bytes.js";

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
