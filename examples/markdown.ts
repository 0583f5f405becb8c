// The examples print their results as Markdown tables.

export function printRow(...cells: string[]): void {
  console.log(`| ${cells.join(" | ")} |`);
}

export function printHeadings(...headings: string[]): void {
  printRow(...headings);
  printRow(...headings.map(() => "---"));
}
