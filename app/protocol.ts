import type { Progress } from "variogrid";
import type { Service } from "./service.js";

export type ViewName = "scene" | "pattern" | "sensor" | "map" | "bench";

/** Stands for a file that the worker has open. */
export interface Opened {
  readonly opened: "scene" | "plots";
}
export const SCENE: Opened = { opened: "scene" };
export const PLOTS: Opened = { opened: "plots" };

/** A command. The worker runs it and the page spells it, so the two cannot differ. */
export interface Order {
  readonly view: ViewName;
  readonly command: "analyze" | "degrade" | "krige" | "cokrige" | "simulate" | "bench";
  readonly input?: Opened;
  readonly options: Readonly<Record<string, string | number | true | readonly number[] | Opened | undefined>>;
  /** The name of each file to write. */
  readonly outputs: { readonly out: string; readonly summary?: string; readonly report: string };
}

export type Call = { id: number; method: keyof Service; argument: unknown } | { id: number; cancel: true };

export type Answer =
  | { id: number; progress: Progress }
  | { id: number; value: unknown }
  | { id: number; error: { code: string; message: string } };
