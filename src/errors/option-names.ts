// Messages name an option as a program writes it. The command line turns that into its flag.

/** How a message names an option: `lagWidth`, or with a value `backend: "cpu"`. */
export function option(name: string, value?: string | number | boolean): string {
  if (value === undefined) return `\`${name}\``;
  return `\`${name}: ${typeof value === "string" ? JSON.stringify(value) : value}\``;
}

/** `lagWidth` gives --lag-width. */
export function flagOf(name: string): string {
  return `--${name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
}

/** The flag that sets an option to false: `nugget` gives --no-nugget. */
export function negatedFlagOf(name: string): string {
  return flagOf(name).replace("--", "--no-");
}

/** Matches what `option` writes, and captures the name and the value. */
const MENTION = /`([a-z][A-Za-z]*)(?:: ("[^`]*"|[\w.+-]+))?`/g;

/** A message as a terminal's user should read it. Only the given options are rewritten, so other text stays as it is. */
export function withFlags(message: string, names: ReadonlySet<string>): string {
  return message.replace(MENTION, (mention: string, name: string, value: string | undefined) => {
    if (!names.has(name)) return mention;
    const flag = flagOf(name);
    if (value === undefined || value === "true") return flag;
    if (value === "false") return negatedFlagOf(name);
    return `${flag} ${value.replace(/^"([\w.,:+-]+)"$/, "$1")}`;
  });
}
