import type { Window } from "variogrid";
import type { Flag } from "../../src/workspace/invocation.js";
import { rounded } from "../dom.js";
import { Panel } from "../panel.js";
import { OF_SCENE, onChange, state, textOf, without } from "../state.js";
import { windowOf } from "./area.js";

type Scene = NonNullable<typeof state.scene>;

/** The slider must answer at once, so it works on at most this many pixels on a side. */
const LIVE_SIDE = 1024;
/** At the slider's far end, the area is this many coarse pixels across. */
const LEAST_PIXELS = 6;

const panel = new Panel("sensor", ["scene"]);
const { form } = panel;
let shown: Scene | undefined;

/** The middle of the scene's window. Polygons may lie anywhere in it, so with those it is the whole window. */
function middleOf({ flags, facts }: Scene): Window & { isCropped: boolean } {
  const area = windowOf(textOf(flags, "window"), facts);
  const side = textOf(flags, "area") ? Infinity : LIVE_SIDE;
  const width = Math.min(area.width, side);
  const height = Math.min(area.height, side);
  const column = area.column + Math.floor((area.width - width) / 2);
  const row = area.row + Math.floor((area.height - height) / 2);
  return { column, row, width, height, isCropped: width * height < area.width * area.height };
}

/** The slider runs evenly in ratio, from the scene's own pixel to a few across the area. */
function scaleOf(scene: Scene): { finest: number; ratio: number } {
  const { width, height } = middleOf(scene);
  return {
    finest: Math.max(...scene.facts.pixelSize),
    ratio: Math.max(1, Math.min(width, height) / LEAST_PIXELS),
  };
}

function followSlider(scene: Scene): void {
  const { finest, ratio } = scaleOf(scene);
  const size = Math.max(rounded(finest, 7), rounded(finest * ratio ** form.field("size").valueAsNumber, 2));
  form.field("resolution").value = String(size);
  form.field("size").ariaValueText = `${size} ${scene.facts.unit}`;
}

function run(live: boolean): void {
  const { scene } = state;
  if (!scene) return panel.showError("run", "Open a scene first.");
  if (!form.text("resolution") || (shown && shown.input !== scene.input)) followSlider(scene);
  shown = scene;
  const { finest, ratio } = scaleOf(scene);
  const { column, row, width, height, isCropped } = middleOf(scene);
  form.field("size").valueAsNumber =
    Math.log(Number(form.text("resolution")) / finest) / Math.log(ratio) || 0;
  form.field("run").hidden = !isCropped;
  (form.element.querySelector("[data-cropped]") as HTMLElement).hidden = !isCropped;
  (form.element.querySelector("[data-unit]") as HTMLElement).textContent = `, in ${scene.facts.unit}`;
  const middle: Flag[] = [
    ...without(scene.flags, ["window"]),
    ["window", [column, row, width, height].join()],
  ];
  void panel.attempt("resolution", async (signal) => {
    await panel.run(scene.input, live && isCropped ? middle : scene.flags, signal);
  });
}

function enter(): void {
  if (state.view !== "sensor" || !state.scene || shown === state.scene) return;
  panel.results.classList.add("stale");
  run(true);
}

form.build("degrade", ["psf"], [...OF_SCENE, "layer", "sheet"]);
panel.rerun = enter;
onChange("view", enter);
onChange("scene", enter);
form.on("click", ["run"], () => run(false));
form.on("input", ["size", "psf", "mtf"], (name) => {
  if (name === "size" && state.scene) followSlider(state.scene);
  panel.whenFree(() => run(true));
});
form.on("change", null, (name) => {
  if (!["size", "psf", "mtf"].includes(name)) run(true);
});
