import type { Opened, Order } from "./protocol.js";
import { state } from "./state.js";

/** For a POSIX shell, in which nothing inside single quotes has a meaning. */
function quoted(word: string): string {
  return /^[\w.,:=+/@-]+$/.test(word) ? word : `'${word.replaceAll("'", String.raw`'\''`)}'`;
}

function nameOf({ opened }: Opened): string {
  return ((opened === "scene" ? state.scene?.name : state.plots) ?? "").replace(/^-/, "./-");
}

export function commandLine({ command, input, options, outputs }: Order): string {
  const readsScene = [input, options.secondary].some(
    (value) => (value as Opened | undefined)?.opened === "scene",
  );
  const all = {
    ...options,
    nodata: readsScene ? state.scene?.nodata : undefined,
    backend: state.backend === "auto" ? undefined : state.backend,
    ...outputs,
  };
  const flags = Object.entries<Order["options"][string]>(all).flatMap(([name, value]) => {
    if (value === undefined) return [];
    const flag = `--${name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
    return value === true
      ? [flag]
      : [flag, typeof value === "object" && "opened" in value ? nameOf(value) : String(value)];
  });
  return ["variogrid", command, ...(input ? [nameOf(input)] : []), ...flags].map(quoted).join(" ");
}
