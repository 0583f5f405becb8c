// Messages quote at most a line's worth of a file.

const QUOTE_LENGTH = 60;
const LIST_LENGTH = 300;

export function excerpt(text: string, length = QUOTE_LENGTH): string {
  const line = text.slice(0, length + 1).replace(/\p{Cc}+/gu, " ");
  return text.length > length ? `${line.slice(0, length)}…` : line;
}

/** As many of the names as make a short list. */
export function listOf(names: readonly string[]): string {
  const listed: string[] = [];
  let length = 0;
  for (const name of names) {
    if (length > LIST_LENGTH) return `${listed.join(", ")} and ${names.length - listed.length} more`;
    listed.push(excerpt(name));
    length += listed[listed.length - 1].length + 2;
  }
  return listed.join(", ");
}
