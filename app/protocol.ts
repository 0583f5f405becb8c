import type { Progress } from "variogrid";
import type { Service } from "./service.js";

export type ViewName = "scene" | "pattern" | "sensor" | "map" | "bench";

/** Stands for a file that the worker has open. */
export interface Opened {
  readonly opened: "scene" | "plots";
}
export const SCENE: Opened = { opened: "scene" };
export const PLOTS: Opened = { opened: "plots" };

/** A command to run. The command line that the page shows is made from the same object, so the two cannot differ. */
export interface Invocation {
  readonly view: ViewName;
  readonly command: "analyze" | "degrade" | "krige" | "cokrige" | "simulate" | "bench";
  readonly input?: Opened;
  readonly options: Readonly<
    Record<string, string | number | boolean | readonly number[] | Opened | undefined>
  >;
  /** The name of each file to write. */
  readonly outputs: { readonly out: string; readonly summary?: string; readonly report: string };
}

export type Call = { id: number; method: keyof Service; argument: unknown } | { id: number; cancel: true };

export type Answer =
  | { id: number; progress: Progress }
  | { id: number; value: unknown }
  | { id: number; error: { code: string; message: string } };
