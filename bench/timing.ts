export function median(values: readonly number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}

/** The median of some runs in seconds, and the last run's outcome. */
export async function timed<Outcome>(
  runs: number,
  action: () => Outcome | Promise<Outcome>,
): Promise<{ seconds: number; outcome: Outcome }> {
  const times: number[] = [];
  for (;;) {
    const started = performance.now();
    const outcome = await action();
    if (times.push(performance.now() - started) === runs) return { seconds: median(times) / 1000, outcome };
  }
}

export function printTable(headings: readonly string[], rows: readonly (readonly string[])[]): void {
  console.log(
    `\n${[headings, headings.map(() => "---"), ...rows].map((row) => `| ${row.join(" | ")} |`).join("\n")}`,
  );
}
