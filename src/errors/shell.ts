// Commands that messages suggest must work when they are pasted.

/** For a POSIX shell, in which nothing inside single quotes has a meaning. */
export function shellWord(text: string): string {
  return /^[\w.,:=+/@-]+$/.test(text) ? text : `'${text.replaceAll("'", String.raw`'\''`)}'`;
}

/** A file's name as an argument. One that starts with a dash would be taken for a flag. */
export function shellFile(name: string): string {
  return shellWord(name.startsWith("-") ? `./${name}` : name);
}
