import { rounded } from "../dom.js";
import { Panel } from "../panel.js";
import { SCENE } from "../protocol.js";
import { sceneOptions, type SceneState, state } from "../state.js";

/** The slider must answer at once, so it works on at most this many pixels on a side. */
const LIVE_SIDE = 1024;
/** At the slider's far end, the area is this many coarse pixels across. */
const LEAST_PIXELS = 6;

const panel = new Panel("sensor");
let shown: SceneState | undefined;

function middleOf(scene: SceneState): SceneState {
  const { area } = scene;
  if (Math.max(area.width, area.height) <= LIVE_SIDE) return scene;
  const width = Math.min(area.width, LIVE_SIDE);
  const height = Math.min(area.height, LIVE_SIDE);
  const column = area.column + Math.floor((area.width - width) / 2);
  const row = area.row + Math.floor((area.height - height) / 2);
  return { ...scene, whole: false, area: { column, row, width, height } };
}

/** The slider runs evenly in ratio, from the scene's own pixel to a few across the area. */
function readResolution(scene: SceneState): number {
  const slider = panel.field("resolution");
  const { width, height } = middleOf(scene).area;
  const widest = Math.max(1, Math.min(width, height) / LEAST_PIXELS);
  const resolution = Math.max(
    rounded(scene.pixelSize, 7),
    rounded(scene.pixelSize * widest ** slider.valueAsNumber, 2),
  );
  const text = `${resolution} ${scene.unit}`;
  (slider.previousElementSibling as HTMLElement).textContent = text;
  slider.ariaValueText = text;
  return resolution;
}

function run(live: boolean): void {
  const { scene } = state;
  if (!scene) return panel.showError("run", "Open a scene first.");
  shown = scene;
  const cropped = middleOf(scene) !== scene;
  panel.field("run").hidden = !cropped;
  (panel.form.querySelector("[data-cropped]") as HTMLElement).hidden = !cropped;
  const options = {
    ...sceneOptions(live ? middleOf(scene) : scene),
    resolution: readResolution(scene),
    psf: panel.psf(),
  };
  const outputs = { out: "coarse.tif", report: "sensor.html" };
  void panel.attempt("resolution", async (signal) => {
    await panel.run({ command: "degrade", input: SCENE, options, outputs }, signal);
  });
}

export function enterSensor(): void {
  if (!state.scene || shown === state.scene) return;
  panel.results.classList.add("stale");
  run(true);
}

panel.on("click", ["run"], () => run(false));
panel.on("input", ["resolution", "psf", "mtf"], () => {
  if (state.scene) readResolution(state.scene);
  panel.whenFree(() => run(true));
});
