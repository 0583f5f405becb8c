export function median(values: readonly number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}

/** The median of some runs in seconds, and the last run's outcome. */
export async function timed<Outcome>(
  runs: number,
  action: () => Outcome | Promise<Outcome>,
): Promise<{ seconds: number; outcome: Outcome }> {
  const times: number[] = [];
  while (true) {
    const started = performance.now();
    const outcome = await action();
    times.push(performance.now() - started);
    if (times.length === runs) return { seconds: median(times) / 1000, outcome };
  }
}

/** What a table calls a back end: "CPU", or the adapter's name. */
export function backendLabel({ kind, adapter }: { kind: string; adapter: string }): string {
  return kind === "cpu" ? "CPU" : adapter;
}

/** In Markdown, after an empty line. */
export function printTable(headings: readonly string[], rows: readonly (readonly string[])[]): void {
  const rule = headings.map(() => "---");
  const lines = [headings, rule, ...rows].map((row) => `| ${row.join(" | ")} |`);
  console.log(`\n${lines.join("\n")}`);
}
