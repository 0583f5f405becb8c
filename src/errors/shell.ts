/** A word of a command line for a POSIX shell, in which nothing inside single quotes has a meaning. */
export function quoted(word: string): string {
  return /^[\w.,:=+/@-]+$/.test(word) ? word : `'${word.replaceAll("'", String.raw`'\''`)}'`;
}
