import { commandLineOf } from "../src/commands/command-line.js";
import type { Opened, Invocation } from "./protocol.js";
import { state } from "./state.js";

/** The name of an open file. One that starts with a hyphen gets "./", or it would be taken for a flag. */
function nameOf({ opened }: Opened): string {
  const name = opened === "scene" ? state.scene?.name : state.plots;
  return (name ?? "").replace(/^-/, "./-");
}

export function commandLine({ command, input, options, outputs }: Invocation): string {
  const readsScene = [input, options.secondary].some(
    (value) => (value as Opened | undefined)?.opened === "scene",
  );
  const all = {
    ...options,
    nodata: readsScene ? state.scene?.nodata : undefined,
    backend: state.backend === "auto" ? undefined : state.backend,
    ...outputs,
  };
  const named = Object.entries<Invocation["options"][string]>(all).map(([name, value]) => [
    name,
    typeof value === "object" && "opened" in value ? nameOf(value) : value,
  ]);
  return commandLineOf(command, input ? [nameOf(input)] : [], Object.fromEntries(named));
}
