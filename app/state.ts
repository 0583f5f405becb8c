import type { Flag } from "../src/workspace/invocation.js";
import type { SortedFile } from "../src/workspace/sorting.js";
import type { ImageFacts, Reading } from "../src/workspace/workspace.js";

export type ViewName =
  | "scene"
  | "plots"
  | "pattern"
  | "sensor"
  | "map"
  | "fill"
  | "downscale"
  | "heterogeneity"
  | "more"
  | "bench";

/** What the views share. A change replaces `scene`, so a view can tell whether its results are of the present one. */
export const state: {
  scene?: Reading & { readonly facts: ImageFacts };
  plots?: Reading;
  readonly files: Map<string, SortedFile["kind"]>;
  backend: string;
  view: ViewName;
} = { files: new Map(), backend: "auto", view: "scene" };

/** The options that say how the scene is read, and those that say it of the plots. Other views inherit them. */
export const OF_SCENE =
  "band with variable cloudMask nodata scale offset where mask maskValues maskBits area window".split(" ");
export const OF_PLOTS = "value x y crs layer sheet nodata".split(" ");

export function textOf(flags: readonly Flag[], wanted: string): string | undefined {
  return flags.find(([name]) => name === wanted)?.[1];
}

export function only(flags: readonly Flag[], names: readonly string[]): Flag[] {
  return flags.filter(([name]) => names.includes(name));
}

export function without(flags: readonly Flag[], names: readonly string[]): Flag[] {
  return flags.filter(([name]) => !names.includes(name));
}

/** The scene with no masks, for its grid alone. */
export function sceneGrid(): Reading | undefined {
  return state.scene && { input: state.scene.input, flags: only(state.scene.flags, ["variable"]) };
}

const changes = new EventTarget();
type Change = "scene" | "view" | "layers";

export function announce(change: Change): void {
  changes.dispatchEvent(new Event(change));
}

export function onChange(change: Change, listener: () => void): void {
  changes.addEventListener(change, listener);
}
