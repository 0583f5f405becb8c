import { commandLineOf } from "../src/commands/command-line.js";
import type { Opened, Order } from "./protocol.js";
import { state } from "./state.js";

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
  const named = Object.entries<Order["options"][string]>(all).map(([name, value]) => [
    name,
    typeof value === "object" && "opened" in value ? nameOf(value) : value,
  ]);
  return commandLineOf(command, input ? [nameOf(input)] : [], Object.fromEntries(named));
}
