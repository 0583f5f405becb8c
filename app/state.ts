import type { Window } from "variogrid";
import type { Invocation } from "./protocol.js";

export interface SceneState {
  /** As the command line would name it. */
  readonly name: string;
  readonly nodata?: number;
  readonly pixelSize: number;
  readonly unit: string;
  readonly band: string;
  readonly area: Window;
  /** Whether the area is all of the scene. */
  readonly whole: boolean;
}

/** What the views share. A change replaces `scene`, so a view can tell whether its results are of the present one. */
export const state: { scene?: SceneState; plots?: string; backend: string } = { backend: "auto" };

export function sceneOptions({ band, area, whole }: SceneState): Invocation["options"] {
  return { band, window: whole ? undefined : [area.column, area.row, area.width, area.height] };
}
